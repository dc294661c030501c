//! The zstd reader, against libzstd.
#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let stream = [b"\x28\xB5\x2F\xFD", body].concat();
    let theirs = zstd::Decoder::with_buffer(&stream[..]).expect("a decoder").single_frame();
    rzcompress_fuzz::compare(&stream, theirs);
});
