//! LZW as .Z has it: bytes to codes of up to 16 bits, and back.
//!
//! A *segment* is the codes between two CLEARs. The table *grows* by one entry for each code until
//! it is full, and is *frozen* for the rest of the segment. If it lasts, the encoder *settles* it:
//! it builds the table anew, in a form that is faster to search.

mod buckets;
mod dictionary;
mod encoder;
mod expander;
mod lanes;
mod linked;
mod parse;
mod phrases;
mod search;
mod slots;
mod watch;

pub use dictionary::Dictionary;
pub use encoder::{CodeSink, Encoder, Reach, Strategy};
pub use expander::Expander;
pub use lanes::BLOCK_LEN;
pub use parse::Parse;

use crate::codec::params::CodeWidth;

/// A byte, CLEAR or a table entry.
pub type Code = u16;

/// Empties the table.
pub const CLEAR: Code = 256;

/// The width of a segment's first codes.
pub const FIRST_WIDTH: u32 = 9;

/// Which codes name table entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeSpace {
    /// The first entry: the code after CLEAR, or 256 in streams that have none.
    pub first_entry: usize,
    /// One past the last entry.
    pub end: usize,
}

impl CodeSpace {
    pub const fn with_clear(width: CodeWidth) -> Self {
        Self { first_entry: CLEAR as usize + 1, end: width.code_count() }
    }

    pub const fn without_clear(width: CodeWidth) -> Self {
        Self { first_entry: CLEAR as usize, end: width.code_count() }
    }

    /// How many of a segment's codes it takes to fill the table. Entry `i` is the phrase of code
    /// `i` and the first byte of the next, hence the extra one.
    pub const fn growth_len(self) -> usize {
        self.end - self.first_entry + 1
    }
}

/// The size in bits of a segment's first `count` codes.
fn segment_bits(count: usize, max_width: CodeWidth) -> usize {
    // Every code has the first width, and each widening adds one bit to all codes after it.
    let widened = (FIRST_WIDTH..max_width.bits().max(FIRST_WIDTH + 1))
        .map(|width| count.saturating_sub((1 << width) - usize::from(CLEAR)));
    count * FIRST_WIDTH as usize + widened.sum::<usize>()
}
