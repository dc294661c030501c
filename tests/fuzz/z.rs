//! The .Z reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| rzcompress_fuzz::decode_behind(b"\x1F\x9D", body));
