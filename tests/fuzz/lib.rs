//! What the fuzz targets share.

use std::num::NonZeroUsize;

use rzcompress::{Error, Options, decompress};

/// Keeps bombs from slowing the fuzzer down.
pub const MAX_OUTPUT: u64 = 1 << 20;

pub fn options() -> Options {
    Options::default().threads(NonZeroUsize::MIN).max_output(MAX_OUTPUT)
}

/// Decodes `stream`, which may fail for any reason but a fault of ours.
pub fn decode(stream: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut data = Vec::new();
    let result = decompress(stream, &mut data, options);
    match result {
        Err(Error::Damaged { offset, .. }) => assert!(offset <= stream.len() as u64),
        Ok(_) | Err(Error::UnknownFormat { .. } | Error::OutputLimit(_)) => {}
        Err(ref error) => panic!("{error}"),
    }
    result.map(|_| data)
}

/// Decodes `body` behind a format's `magic`.
pub fn decode_behind(magic: &[u8], body: &[u8]) {
    let _ = decode(&[magic, body].concat(), &options());
}
