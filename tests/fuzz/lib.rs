//! What the fuzz targets share.

use std::io::{self, Read};
use std::num::NonZeroUsize;

use rzcompress::{Decoder, Error, Options, decompress};

/// Keeps bombs from slowing the fuzzer down.
pub const MAX_OUTPUT: u64 = 1 << 20;

/// What one read brings is decoded on one thread, so reads must shrink as jobs do.
pub struct ShortReads<'a>(pub &'a [u8]);

impl Read for ShortReads<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(256).read(buffer)
    }
}

pub fn options() -> Options {
    Options::default().threads(NonZeroUsize::MIN).max_output(MAX_OUTPUT)
}

/// Decodes `stream`, which may fail for any reason but a fault of ours.
pub fn decode(stream: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut data = Vec::new();
    checked(stream, &mut data, options).map(|()| data)
}

fn checked(stream: &[u8], data: &mut Vec<u8>, options: &Options) -> Result<(), Error> {
    let result = decompress(ShortReads(stream), data, options);
    match result {
        Err(Error::Damaged { offset, .. }) => assert!(offset <= stream.len() as u64),
        Ok(_) | Err(Error::UnknownFormat { .. } | Error::OutputLimit(_)) => {}
        Err(ref error) => panic!("{error}"),
    }
    result.map(drop)
}

/// Decodes `body` behind a format's `magic`: on one thread, on few and on many, with the same result.
pub fn decode_behind(magic: &[u8], body: &[u8]) {
    let stream = [magic, body].concat();
    let [one, few, many] = [1, 2, 4].map(|count| {
        let (mut data, threads) = (Vec::new(), NonZeroUsize::new(count).expect("not zero"));
        let result = checked(&stream, &mut data, &options().threads(threads));
        (result.map_err(|error| error.to_string()), data)
    });
    assert_eq!((&one.0, &one.0), (&few.0, &many.0));
    assert!(one.1 == few.1 && one.1 == many.1);
}

/// Decodes a .rzc block of `len` bytes, behind a header whose check is made true.
pub fn decode_payload(method: u8, payload: &[u8], len: usize) {
    let [data_len, payload_len] = [len, payload.len()].map(|len| (len as u32 - 1).to_le_bytes());
    let fields = [&[method, 0][..], &data_len[..3], &payload_len[..3], &[0; 4]].concat();
    let check = crc32fast::hash(&fields).to_le_bytes();
    let _ = decode(&[b"\x89RZC\x01\0\0\0", &fields[..], &check[..3], payload].concat(), &options());
}

/// Where we take the first stream of `stream` for whole, the `reference` must give the same data.
/// We may be stricter than it is.
pub fn compare(stream: &[u8], reference: impl Read) {
    decode_behind(&[], stream);
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let mut decoder = Decoder::one_stream(stream, &options()).expect("no salvage");
    if decoder.read_to_end(&mut ours).is_ok() {
        match reference.take(MAX_OUTPUT + 1).read_to_end(&mut theirs) {
            Ok(_) => assert!(ours == theirs),
            // It has refused a header, as for a large window, or the end of the stream.
            Err(_) => assert!(ours.starts_with(&theirs)),
        }
    }
}
