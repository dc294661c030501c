//! Both kinds of index: made for a gzip file, then damaged or replaced, then used for a range.
#![no_main]

use std::fs::File;
use std::io::Write;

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
    let options =
        rzcompress_fuzz::options().threads((1 + usize::from(threads % 4)).try_into().unwrap());
    let range =
        rzcompress::read_by_index_for_fuzzing(&file_of(&stream), &options, damage, start as u64);
    if let (Ok(whole), []) = (rzcompress_fuzz::decode(&stream, &options), patch) {
        assert!(range.unwrap() == whole[start.min(whole.len())..]);
    }
});
