//! The bzip2 reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| rzcompress_fuzz::decode_behind(b"BZh", body));
