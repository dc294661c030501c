//! Both ZIP readers: the one for streams, and the one that goes by the directory.
#![no_main]

use std::io::Write;

libfuzzer_sys::fuzz_target!(|archive: &[u8]| {
    rzcompress_fuzz::decode_behind(b"", archive);
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(archive).unwrap();
    #[cfg(fuzzing)]
    rzcompress::read_archive_for_fuzzing(&file, rzcompress_fuzz::MAX_OUTPUT);
});
