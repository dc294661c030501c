//! Reads an LSB-first stream from its end, as zstd does.

use super::BitWord;
use crate::cpu::simd::bytes_at;

/// How many bytes of any value must follow a stream, so that whole words can be loaded.
pub const BACKWARD_PADDING: usize = 8;

#[derive(Clone, Copy)]
pub struct BackwardReader<'a> {
    pub bytes: &'a [u8],
    /// The number of bits left. It wraps around if more are taken.
    pub left: usize,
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

    /// The next 56 bits or more, the first of them at the top. `None` if fewer are left.
    #[inline(always)]
    pub fn peek_whole(&self) -> Option<u64> {
        let start = self.left.wrapping_sub(56) / 8;
        let word = self.bytes.get(start..start + 8)?.try_into().ok()?;
        Some(u64::from_le_bytes(word) << 1 << (!self.left % 8))
    }

    /// Like [`Self::peek_whole`], but zeros follow the last bit.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let last_bits = || u64::from_le_bytes(bytes_at(self.bytes, 0)) << 1 << (63 - self.left);
        self.peek_whole().or_else(|| (self.left < 56).then(last_bits)).unwrap_or(0)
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
