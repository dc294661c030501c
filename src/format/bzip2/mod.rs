//! bzip2: a header, blocks that are not byte-aligned, and a checksum of their checksums.

mod checksum;
mod decode;
mod encode;
mod fill;
mod follow;
mod queue;
mod salvage;
mod scan;
mod threads;

use super::Certainty;
use super::shared::is_text;
use crate::error::Result;
use crate::io::Input;
use checksum::{BlockChecksum, combine};
pub use decode::Bzip2Decoder;
pub use encode::encoder;
pub use salvage::salvage;

pub const MAGIC: [u8; 3] = *b"BZh";

const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
const END_MAGIC: u64 = 0x1772_4538_5090;
const MAGIC_BITS: u32 = 48;
/// The digit after the magic counts these.
const BLOCK_LEN_UNIT: usize = 100_000;

/// How many bytes the probe looks at. They reach into a block's origin pointer, whose top byte is
/// never a letter.
const TELLING_LEN: usize = 15;

/// Whether the magic ahead starts a stream.
pub fn probe(input: &mut Input, certainty: Certainty) -> Result<bool> {
    Ok(starts_stream(input.peek(4)?)
        && (certainty != Certainty::Certain || goes_on_as_stream(input.peek(TELLING_LEN)?)))
}

/// Whether a block starts or a stream ends somewhere in `bytes`.
pub fn has_magic(bytes: &[u8]) -> bool {
    scan::find_magic(bytes, 0).is_some()
}

/// Whether `bytes` start with the magic and a block size.
pub fn starts_stream(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(&MAGIC), Some([b'1'..=b'9', ..]))
}

/// Whether a block or an end follows the header, even a damaged one. The block magic alone is no
/// proof, since it is the text `1AY&SY`.
fn goes_on_as_stream(head: &[u8]) -> bool {
    let resembles = |magic: u64| {
        let pairs =
            head.iter().skip(4).zip(&magic.to_be_bytes()[2..]).filter(|(a, b)| a == b).count();
        pairs >= 4
    };
    (resembles(BLOCK_MAGIC) || resembles(END_MAGIC))
        && !is_text(&head[..head.len().min(TELLING_LEN)])
}
