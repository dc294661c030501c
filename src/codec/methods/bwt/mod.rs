//! `-m bwt`: the block sort on large blocks, and a modelled arithmetic coder.
//!
//! A block is cut into [segments]. Each is [filter]ed, loses its long repeats to [lzp], and is
//! sorted; the last [column] of that is coded. docs/bwt.md has the format in full.
//! The stages are those of bsc and bzip3.

mod bytes;
mod coder;
mod column;
mod decode;
mod encode;
mod filter;
mod layout;
mod lengths;
mod lzp;
mod segments;

pub use decode::decode;
pub use encode::Encoder;
