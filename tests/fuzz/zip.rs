//! Both ZIP readers: the one for streams, and the one that goes by the directory.
#![no_main]

use std::io::{self, Write};

use rzcompress::internal::{Archive, Job, Threads};

libfuzzer_sys::fuzz_target!(|archive: &[u8]| {
    rzcompress_fuzz::decode_behind(b"", archive);
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(archive).unwrap();
    for salvage in [false, true] {
        let job = Job { salvage, max_output: Some(rzcompress_fuzz::MAX_OUTPUT), ..Job::default() };
        let Ok(archive) = Archive::of_zip(&file, &job, |_| {}) else { continue };
        let entries = archive.listed().iter().filter(|entry| entry.len <= job.max_output);
        for data in entries.filter_map(|entry| entry.extras.data.as_ref()) {
            _ = data.write_to(io::sink(), Threads::ONE);
        }
    }
});
