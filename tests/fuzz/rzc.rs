//! The .rzc container and salvage; and every codec, behind a block header whose check is made true.
#![no_main]

use rzcompress_fuzz::{decode, decode_payload, options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [0x89, ..] => {
        let _ = decode(input, &options());
        let _ = decode(input, &options().salvage());
    }
    [method, growth, payload @ ..] if !payload.is_empty() => {
        decode_payload(method % 32, payload, payload.len() + 64 * usize::from(*growth));
    }
    _ => {}
});
