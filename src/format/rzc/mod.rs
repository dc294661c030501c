//! The .rzc container: a header, independent blocks, an end record. docs/formats.md has the layout.

mod decode;
mod encode;
mod hop;
mod ledger;

mod record;
mod salvage;

pub use decode::{decode, decode_blocks};
pub use encode::encode;
pub use hop::{BlockStart, hop_to};
pub use record::{Header, MethodId, Record};
pub use salvage::salvage;

use crate::codec::BlockDecoder;

pub const MAGIC: [u8; 4] = *b"\x89RZC";

/// Finds the codec for a block, if this version has it.
pub type CodecLookup = fn(MethodId) -> Option<BlockDecoder>;
