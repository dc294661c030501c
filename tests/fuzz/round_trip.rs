//! Every method, with any parameters and any size of reads, gives its input back. libzstd reads our zstd too.
#![no_main]

use std::io::{self, Read};

use rzcompress::{
    CodeWidth, Error, Format, Level, Method, Options, WordSize, compress, decompress,
};

struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [method, kind, value, read_len, repeats, data @ ..] = input else { return };
    let options =
        Options::new(Method::all().nth(usize::from(*method) % Method::all().count()).unwrap());
    let options = match kind % 4 {
        0 => options,
        1 => options.level(Level::new(value % 13).unwrap()),
        2 => options.code_width(CodeWidth::new(9 + value % 14).unwrap()),
        _ => options.word_size(WordSize::new(8 << (value % 11)).unwrap()),
    };
    let (data, read_len) =
        (data.repeat(1 + usize::from(*repeats % 8)), 1 + usize::from(*read_len).pow(2));
    let (mut packed, mut restored) = (Vec::new(), Vec::new());
    match compress(Trickle(&data, read_len), &mut packed, &options) {
        Err(Error::InvalidOption(_)) => return,
        result => result.unwrap(),
    };
    let summary = decompress(Trickle(&packed, read_len), &mut restored, &options).unwrap();
    assert!(restored == data && summary.warnings.is_empty());
    if summary.format() == Some(Format::Zstd) {
        assert!(zstd::decode_all(&packed[..]).unwrap() == data);
    }
});
