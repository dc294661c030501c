//! The tar reader, with and without salvage. How the bytes arrive must make no difference.
#![no_main]

use std::io::{self, Read};

use rzcompress::{Entry, Error, Interest, Options, Visitor, read_entries};

/// The name and the data of each entry, and whether it has ended.
#[derive(Default, PartialEq)]
struct Seen(Vec<(Vec<u8>, Vec<u8>, bool)>);

impl Visitor for Seen {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        self.0.push((entry.name.clone(), Vec::new(), false));
        Ok(if self.0.len() % 3 == 0 { Interest::Skip } else { Interest::Read })
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (_, data, has_ended) = self.0.last_mut().unwrap();
        assert!(!*has_ended);
        data.extend(bytes);
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        self.0.last_mut().unwrap().2 = true;
        Ok(())
    }
}

fn read(reader: impl Read + Send, options: &Options) -> (Seen, bool) {
    let mut seen = Seen::default();
    let result = read_entries(reader, &mut seen, options);
    assert!(!matches!(result, Err(Error::Internal | Error::Read(_) | Error::Write(_))));
    (seen, result.is_ok())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // A block whose checksum field ends with a space gets the right sum, so that changes reach the fields.
    let mut archive = input.to_vec();
    for block in archive.chunks_exact_mut(512).filter(|block| block[155] == b' ') {
        block[148..156].fill(b' ');
        let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
        block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    let options = rzcompress_fuzz::options();
    assert!(read(&archive[..], &options) == read(rzcompress_fuzz::ShortReads(&archive), &options));
    read(&archive[..], &options.salvage());
});
