//! Both kinds of index: made for a gzip file, then damaged or replaced, then used for a range.
#![no_main]

use std::fs::File;
use std::io::Write;
use std::sync::Arc;

use rzcompress::internal::{IndexMaker, Job, Seekable, Threads};

fn file_of(bytes: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    file
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[start, threads, place, mask, split, ref rest @ ..] = input else { return };
    // With a split, the first bytes take the place of as many in the index.
    let (patch, body) = rest.split_at(rest.len().min(split.into()));
    let (stream, start) = ([b"\x1F\x8B", body].concat(), usize::from(start).pow(2) * 4);
    let damage = |mut index: Vec<u8>| {
        let at = usize::from(place) * (1 + usize::from(threads / 4)) % index.len();
        index[at] ^= mask;
        index.splice(at..index.len().min(at + patch.len()), patch.iter().copied());
        file_of(&index)
    };
    let threads = Threads::Exactly((1 + usize::from(threads % 4)).try_into().unwrap());
    let job = Job { threads, max_output: Some(rzcompress_fuzz::MAX_OUTPUT), ..Job::default() };
    let (file, maker, mut range) = (file_of(&stream), Arc::new(IndexMaker::default()), Vec::new());
    let summary =
        Job { indexer: Some(maker.clone()), ..job.clone() }.decompress(&stream[..], &*maker);
    let (_, index) =
        maker.finish(Some(&file), None, summary.map_or(0, |summary| summary.bytes_written));
    let result = Seekable::new(&file, stream.len() as u64, |_| {}).and_then(|mut seekable| {
        seekable.set_index(damage(index));
        seekable.decompress(&(start as u64..u64::MAX), &file, &mut range, &job)?;
        seekable.measure()
    });
    if let (Ok(whole), []) = (rzcompress_fuzz::decode(&stream, &job.into()), patch) {
        result.unwrap();
        assert!(range == whole[start.min(whole.len())..]);
    }
});
