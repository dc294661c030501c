//! The pack reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| rzcompress_fuzz::decode_behind(b"\x1F\x1E", body));
