//! Executes sequences: copies their literals, and repeats their matches.

use std::hint::cold_path;

use super::sequences::{Repeats, Sequence};
use crate::codec::lz77::{History, HistoryCursor};
use crate::error::Damage;

/// Writes the data of one block.
pub struct Copier<'a> {
    pub cursor: HistoryCursor<'a>,
    /// The position that the block must not pass.
    pub stop: usize,
    /// It is longer than the block may be, so literals need to be counted only at the end.
    pub literals: &'a [u8],
    pub used_literals: usize,
    /// The repeat offsets before the block.
    pub repeats: Repeats,
}

impl<'a> Copier<'a> {
    /// For a block of at most `max_len` bytes.
    pub fn new(
        history: &'a mut History,
        max_len: usize,
        literals: &'a [u8],
        repeats: Repeats,
    ) -> Self {
        let cursor = history.cursor(max_len);
        Self { stop: cursor.position + max_len, cursor, literals, used_literals: 0, repeats }
    }

    #[inline(always)]
    pub fn copy(&mut self, Sequence { literals, len, offset }: Sequence) -> Result<(), Damage> {
        self.put_literals(literals as usize, len as usize)?;
        let is_copied = self.cursor.put_match(self.repeats.resolve(offset) as usize, len as usize);
        if is_copied { Ok(()) } else { Err(Damage::Distance) }
    }

    /// Adds the rest of the block's `literals_len` literals, and returns the end of the block.
    #[inline(always)]
    pub fn finish(mut self, literals_len: usize) -> Result<usize, Damage> {
        self.put_literals(literals_len.checked_sub(self.used_literals).ok_or(Damage::Length)?, 0)?;
        Ok(self.cursor.position)
    }

    /// Copies `count` literals, if there is room for them and for a match of `len` bytes.
    #[inline(always)]
    fn put_literals(&mut self, count: usize, len: usize) -> Result<(), Damage> {
        if self.cursor.position + count + len > self.stop {
            cold_path();
            return Err(Damage::Length);
        }
        self.cursor.put(&self.literals[self.used_literals..], count);
        self.used_literals += count;
        Ok(())
    }
}
