//! The .rzc container: a header, independent blocks, an end record. docs/formats.md has the layout.

mod decode;
mod encode;
mod hop;
mod ledger;
mod record;
mod salvage;

pub use decode::RzcDecoder;
pub use encode::encoder;
pub use hop::hop_to;
pub use record::{Header, MethodId, Record};
pub use salvage::salvage;

use super::Certainty;
use super::shared::is_text;
use crate::codec::BlockDecoder;
use crate::error::Result;
use crate::io::Input;

pub const MAGIC: [u8; 4] = *b"\x89RZC";

/// Finds the codec for a block, if this version has it.
pub type CodecLookup = fn(MethodId) -> Option<BlockDecoder>;

/// Whether the magic ahead starts a stream. In text, a letter would follow in the place of the version.
pub fn probe(input: &mut Input, certainty: Certainty) -> Result<bool> {
    Ok(certainty != Certainty::Certain
        || input.peek(5)?.get(4..5).is_some_and(|version| !is_text(version)))
}
