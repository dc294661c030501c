//! The zlib reader, and the trial that tells its streams from other data.
#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| rzcompress_fuzz::decode_behind(b"x", body));
