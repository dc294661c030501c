//! What another decoder takes as DEFLATE or bzip2, we take too, with the same result.
#![no_main]

use std::io::Read;

use rzcompress::{Damage, Error};
use rzcompress_fuzz::{MAX_OUTPUT, decode, options};

fn read(decoder: impl Read) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let len = decoder.take(MAX_OUTPUT).read_to_end(&mut data).ok()?;
    (len < MAX_OUTPUT as usize).then_some(data)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"BZh") {
        let mut decoder = bzip2::bufread::BzDecoder::new(input);
        let Some(expected) = read(&mut decoder) else { return };
        match decode(&input[..decoder.total_in() as usize], &options()) {
            Err(Error::Damaged { cause: Damage::Randomised, .. }) => {}
            result => assert_eq!(result.unwrap(), expected),
        }
        return;
    }
    let mut expected = Vec::with_capacity(MAX_OUTPUT as usize);
    let mut decoder = flate2::Decompress::new(false);
    let status = decoder.decompress_vec(input, &mut expected, flate2::FlushDecompress::Finish);
    if matches!(status, Ok(flate2::Status::StreamEnd)) {
        let trailer =
            [crc32fast::hash(&expected), expected.len() as u32].map(u32::to_le_bytes).concat();
        let member =
            [b"\x1F\x8B\x08\0\0\0\0\0\0\0", &input[..decoder.total_in() as usize], &trailer]
                .concat();
        match decode(&member, &options()) {
            // Like zlib, we refuse some sets of code lengths that flate2's own decoder lets pass.
            Err(Error::Damaged { cause: Damage::CodeLengths, .. }) => {}
            result => assert_eq!(result.unwrap(), expected),
        }
    }
});
