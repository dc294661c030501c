//! The .rzc container and salvage; and every codec, behind a block header whose check is made true.
#![no_main]

use rzcompress_fuzz::{decode, options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [0x89, ..] => {
        let _ = decode(input, &options());
        let _ = decode(input, &options().salvage());
    }
    [method, growth, payload @ ..] if !payload.is_empty() => {
        let lens = [payload.len() + 64 * usize::from(*growth), payload.len()];
        let [data_len, payload_len] = lens.map(|len| (len as u32 - 1).to_le_bytes());
        let fields = [&[method % 32, 0][..], &data_len[..3], &payload_len[..3], &[0; 4]].concat();
        let check = crc32fast::hash(&fields).to_le_bytes();
        let _ =
            decode(&[b"\x89RZC\x01\0\0\0", &fields[..], &check[..3], payload].concat(), &options());
    }
    _ => {}
});
