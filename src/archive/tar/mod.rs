//! tar: a header of 512 bytes before each entry's data, which is padded to whole blocks.
//!
//! We read v7, ustar, GNU and pax, with their four kinds of sparse files. We write ustar, and pax
//! records for what does not fit.

mod body;
mod extended;
mod header;
mod leftovers;
mod reader;
mod sparse;
mod write;

pub use header::{BLOCK_LEN, flag_of, kind_of, starts_with_header};
pub use reader::Reader;
pub use write::{Packer, Resize};

/// tar pads an archive to a multiple of this many bytes, and some readers expect that.
const RECORD_LEN: u64 = 20 * BLOCK_LEN as u64;
/// The longest name, and the longest target of a link.
pub const MAX_NAME_LEN: usize = 256 << 10;
/// The longest pax header.
const MAX_EXTENDED_LEN: u64 = 8 << 20;
/// The most extents of a sparse file.
pub const MAX_EXTENTS: usize = 1 << 20;
/// The largest size or time that is accepted. A sum of a few such numbers cannot overflow.
const MAX_NUMBER: i64 = 1 << 61;

fn padded(len: u64) -> u64 {
    len.next_multiple_of(BLOCK_LEN as u64)
}
