//! bzip2: a header, blocks that are not byte-aligned, and a checksum of their checksums.

mod decode;
mod encode;
mod follow;
mod scan;

use crc_fast::{CrcAlgorithm, Digest};
pub use decode::decode;
pub use encode::encode;

pub const MAGIC: [u8; 3] = *b"BZh";

const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
const END_MAGIC: u64 = 0x1772_4538_5090;
const MAGIC_BITS: u32 = 48;
/// The digit after the magic counts these.
const BLOCK_LEN_UNIT: usize = 100_000;

fn new_digest() -> Digest {
    Digest::new(CrcAlgorithm::Crc32Bzip2)
}

fn combine(stream_crc: u32, block_crc: u32) -> u32 {
    stream_crc.rotate_left(1) ^ block_crc
}
