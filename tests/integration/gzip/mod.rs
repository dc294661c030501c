//! gzip, BGZF and pack.

mod pack;
mod round_trip;
pub mod streams;
mod tools;

use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use rzcompress::{Method, Options};

use crate::support::{level, packed};

fn ours(data: &[u8], number: u8) -> Vec<u8> {
    packed(data, &Options::new(Method::Gzip).level(level(number)))
}

pub fn theirs(data: &[u8], number: u32) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(number));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

pub fn read_by_them(stream: &[u8]) -> Vec<u8> {
    let mut data = Vec::new();
    MultiGzDecoder::new(stream).read_to_end(&mut data).unwrap();
    data
}
