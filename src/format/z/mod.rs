//! The .Z format of `compress`: a three-byte header, then LZW codes of growing width.

mod clears;
mod decode;
mod encode;
mod helpers;
mod intake;
mod joins;
mod packer;
mod reader;
mod splitter;
mod unpacker;

pub use decode::ZDecoder;
pub use encode::encoder;

use crate::codec::lzw::{CodeSpace, FIRST_WIDTH};
use crate::codec::params::CodeWidth;

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];

// The flag byte.
const WIDTH_MASK: u8 = 0x1F;
const RESERVED_FLAGS: u8 = 0x60;
const BLOCK_MODE: u8 = 0x80;

/// Codes come in groups of eight, so a group has as many bytes as a code has bits. After a CLEAR
/// or a widening, the rest of the group is padding.
const GROUP: usize = 8;

/// Knows how wide the next codes of a stream are.
#[derive(Clone, Copy)]
struct Schedule {
    space: CodeSpace,
    max_width: u32,
    width: u32,
    /// Codes since the last CLEAR.
    count: usize,
}

impl Schedule {
    /// The classic dialect, in which even a 9-bit table widens its codes once it is full.
    fn new(space: CodeSpace, max_width: CodeWidth) -> Self {
        Self {
            space,
            max_width: max_width.bits().max(FIRST_WIDTH + 1),
            width: FIRST_WIDTH,
            count: 0,
        }
    }

    /// How many more codes have the present width, unless one is a CLEAR.
    fn codes_at_width(&self) -> usize {
        if self.width == self.max_width {
            return usize::MAX;
        }
        (1 << self.width) - self.space.first_entry + 1 - self.count
    }

    fn advance(&mut self, codes: usize) {
        self.width += u32::from(codes == self.codes_at_width());
        self.count += codes;
    }

    fn clear(&mut self) {
        (self.width, self.count) = (FIRST_WIDTH, 0);
    }
}

/// The index of the first code that satisfies `test`, which gets the index too.
#[inline(always)]
fn find_code(codes: &[u16], test: impl Fn(u16, u16) -> bool) -> Option<usize> {
    debug_assert!(codes.len() <= CODES_AT_A_TIME);
    // A pass without an early exit becomes vector code, and nearly always finds nothing.
    let mut index = 0u16;
    let any = codes.iter().fold(false, |any, &code| {
        index += 1;
        any | test(index - 1, code)
    });
    any.then(|| (0..).zip(codes).position(|(index, &code)| test(index, code)))?
}

/// The most codes that are packed or unpacked in one go.
const CODES_AT_A_TIME: usize = 2048;
