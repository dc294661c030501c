//! A table with the 16 latest positions for each hash, in one line of the cache.
//!
//! A new entry pushes the others along, so the nearest comes first. One vector comparison of the tags
//! finds the candidates.

use std::iter;

use super::matches::{Entry, Hash, Hasher, position_in, word_at};
use crate::cpu::simd::{difference_mask, prefetch_at};

const ROW_LEN: usize = 16;
/// The row for the position this many bytes ahead is fetched in advance.
const LOOKAHEAD: usize = 8;
/// No position is entered or searched this close to the end of the data.
pub const ROW_MARGIN: usize = LOOKAHEAD + 20;
/// Of a longer match, only so many positions are entered, half of them at each end.
const MOST_ENTERED: usize = 192;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([Entry; ROW_LEN]);

/// Only a table that is used with `IS_LONG` can have keys of more than 8 bytes.
#[derive(Default)]
pub struct Rows {
    rows: Vec<Row>,
    hasher: Hasher,
    /// For keys of more than 8 bytes: where the word is that is mixed with the first.
    second_word: usize,
    /// The positions before this one are entered, or left out.
    entered: usize,
}

impl Rows {
    /// Empties the table for `1 << bits` positions, and enters every so many of those before `start`.
    #[inline(always)]
    pub fn prepare<const IS_LONG: bool>(
        &mut self,
        data: &[u8],
        start: usize,
        key_len: u32,
        bits: u32,
        step: usize,
    ) {
        let bits = bits - ROW_LEN.ilog2();
        self.rows.clear();
        self.rows.resize(1 << bits, Row::default());
        (self.hasher, self.second_word) =
            (Hasher::new(key_len.min(8), bits), key_len.saturating_sub(8) as usize);
        for position in (0..start.min(data.len().saturating_sub(ROW_MARGIN))).step_by(step) {
            self.enter::<IS_LONG>(data, position);
        }
        self.entered = start;
    }

    #[inline(always)]
    fn hash<const IS_LONG: bool>(&self, data: &[u8], position: usize) -> Hash {
        let second = if IS_LONG && self.second_word > 0 {
            word_at(data, position + self.second_word)
        } else {
            0
        };
        self.hasher
            .of(word_at(data, position)
                ^ second.wrapping_mul(0xC2B2_AE3D_27D4_EB4F).rotate_left(32))
    }

    /// Returns the row as it was, and the hash.
    #[inline(always)]
    fn enter<const IS_LONG: bool>(&mut self, data: &[u8], position: usize) -> (Row, Hash) {
        prefetch_at(&self.rows, self.hash::<IS_LONG>(data, position + LOOKAHEAD).slot());
        let hash = self.hash::<IS_LONG>(data, position);
        let row = &mut self.rows[hash.slot()];
        let old = *row;
        row.0[1..].copy_from_slice(&old.0[..ROW_LEN - 1]);
        row.0[0] = hash.entry(position).to_le();
        (old, hash)
    }

    /// Asks for the bytes of the candidates that `position` has so far, without a branch on their number.
    #[inline(always)]
    pub fn prefetch_candidates(&self, data: &[u8], position: usize) {
        let hash = self.hash::<false>(data, position);
        let mut fitting = self.rows[hash.slot()].0;
        for entry in &mut fitting {
            *entry = if hash.fits(u32::from_le(*entry)) { u32::from_le(*entry) >> 8 } else { 0 };
        }
        // The hint keeps the loop above as vector code.
        for earlier in std::hint::black_box(&fitting) {
            prefetch_at(data, *earlier as usize);
        }
    }

    /// Leaves out the positions before this one that are not entered yet.
    #[inline(always)]
    pub fn skip_to(&mut self, position: usize) {
        self.entered = self.entered.max(position);
    }

    /// Enters all up to the `position`, which must be later than that of the last call. Returns the
    /// earlier positions that probably start alike, the nearest first.
    #[inline(always)]
    pub fn candidates<const IS_LONG: bool>(
        &mut self,
        data: &[u8],
        position: usize,
    ) -> impl Iterator<Item = usize> + use<IS_LONG> {
        if position - self.entered > MOST_ENTERED {
            for earlier in self.entered..self.entered + MOST_ENTERED / 2 {
                self.enter::<IS_LONG>(data, earlier);
            }
            self.entered = position - MOST_ENTERED / 2;
        }
        for earlier in self.entered..position {
            self.enter::<IS_LONG>(data, earlier);
        }
        self.entered = position + 1;
        let (Row(entries), hash) = self.enter::<IS_LONG>(data, position);
        let halves: [[u8; 32]; 2] = bytemuck::cast(entries);
        let tags = [hash.tag(); 32];
        let differences = u64::from(difference_mask(&halves[0], &tags))
            | u64::from(difference_mask(&halves[1], &tags)) << 32;
        // The tag is the first of the four bytes of an entry.
        let mut fitting = !differences & 0x1111_1111_1111_1111;
        iter::from_fn(
            #[inline(always)]
            move || {
                let entry = *entries.get(fitting.trailing_zeros() as usize / 4)?;
                fitting &= fitting - 1;
                Some(position_in(u32::from_le(entry)))
            },
        )
    }
}
