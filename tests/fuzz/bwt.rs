//! `-m bwt`: any payload behind a true block header, and a round trip through each model.
#![no_main]

use rzcompress::{Level, Method, compress};
use rzcompress_fuzz::{decode, decode_payload, options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [0, level, data @ ..] => {
        let (level, mut packed) = (Level::new(1 + level % 9).unwrap(), Vec::new());
        let settings = rzcompress::Options::new(Method::Bwt).level(level);
        compress(data, &mut packed, &settings).unwrap();
        assert!(decode(&packed, &options()).unwrap() == data);
    }
    // The block is as long as its first segment says, if that takes two bytes.
    [_, payload @ ..] if payload.len() > 4 => {
        let len = usize::from(payload[2] % 128) + 128 * usize::from(payload[3]);
        decode_payload(26, payload, len.max(payload.len()));
    }
    _ => {}
});
