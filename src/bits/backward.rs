//! Reads an LSB-first stream from its end, as zstd does.

use super::BitWord;
use crate::cpu::simd::bytes_at;

/// How many bytes of any value must follow a stream, so that whole words can be loaded.
pub const BACKWARD_PADDING: usize = 8;

#[derive(Clone, Copy)]
pub struct BackwardReader<'a> {
    bytes: &'a [u8],
    /// The number of bits left. It wraps around if more are taken.
    left: usize,
}

impl<'a> BackwardReader<'a> {
    /// For the first `len` of the `padded` bytes. Their last set bit marks the end.
    pub fn new(padded: &'a [u8], len: usize) -> Option<Self> {
        let bytes = padded.get(..len + BACKWARD_PADDING)?;
        Some(Self {
            bytes,
            left: 8 * (len.checked_sub(1)?) + bytes[len - 1].checked_ilog2()? as usize,
        })
    }

    /// Takes `width` bits, at most 56. Of several fields in them, the one read last is the lowest.
    #[inline(always)]
    pub fn take(&mut self, width: u32) -> Option<BitWord> {
        self.skip(width);
        BitWord::at(self.bytes, self.left)
    }

    /// Takes one field.
    #[inline(always)]
    pub fn read(&mut self, width: u32) -> Option<usize> {
        self.take(width).map(|word| word.peek(width) as usize)
    }

    /// The next 56 bits or more, the first of them at the top. Zeros follow the last.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let start = (self.left / 8).wrapping_sub(7);
        match self.bytes.get(start..).and_then(<[u8]>::first_chunk) {
            Some(&word) => u64::from_le_bytes(word) << (8 - self.left % 8),
            None if self.left < 56 => {
                u64::from_le_bytes(bytes_at(self.bytes, 0)) << 1 << (63 - self.left)
            }
            None => 0,
        }
    }

    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.left = self.left.wrapping_sub(width as usize);
    }

    /// Whether exactly all bits are taken.
    pub fn is_used_up(&self) -> bool {
        self.left == 0
    }
}
