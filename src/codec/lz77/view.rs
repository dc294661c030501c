//! A stretch of the input behind its history, in an array whose 16-bit indices need no checks.

use std::hint::cold_path;

use super::{MAX_LEN, WINDOW, bytes_at};
use crate::cpu::simd::{difference_mask, opaque};

/// The most bytes in a stretch. With the window before it and a match after it, that fits a view.
pub const STRETCH_LEN: usize = 30 << 10;
pub const VIEW_LEN: usize = 1 << u16::BITS;
/// How many bytes one vector comparison covers.
pub const LOOKAHEAD: usize = 32;

/// The differences that rule a match out. One of under four bytes seldom pays.
pub const SHORTEST: u32 = 0b1111;

pub type ViewBytes = [u8; VIEW_LEN + LOOKAHEAD];

/// The stretch begins at the index [`WINDOW`].
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub bytes: &'a ViewBytes,
    /// The bytes from this index on are stale, and so are those before the start of the data.
    end: usize,
}

impl<'a> View<'a> {
    /// The stretch of `data` at `start`. Near either end of the data, that is copied to `spare`.
    pub fn new(data: &'a [u8], start: usize, spare: &'a mut ViewBytes) -> Self {
        let first = start.saturating_sub(WINDOW);
        let (origin, seen) = (WINDOW + first - start, &data[first..]);
        let bytes = seen.first_chunk().filter(|_| origin == 0).unwrap_or_else(|| {
            let len = seen.len().min(spare.len() - origin);
            spare[origin..][..len].copy_from_slice(&seen[..len]);
            spare
        });
        Self { bytes, end: origin + seen.len() }
    }

    /// A bit for each byte in lookahead that differs between the two positions.
    #[inline(always)]
    pub fn differences(&self, earlier: u16, position: u16) -> u32 {
        let lookahead = |at: u16| bytes_at(self.bytes, at.into());
        // Without the hint, the compiler would compare the two halves apart.
        opaque(difference_mask(&lookahead(earlier), &lookahead(position)).into()) as u32
    }

    /// The length of the match with these `differences`.
    #[inline(always)]
    pub fn match_len(&self, earlier: u16, position: u16, differences: u32) -> u16 {
        if differences == 0 {
            cold_path();
            return self.long_match_len(earlier, position) as u16;
        }
        differences.trailing_zeros() as u16
    }

    /// The length of a match that has a [`LOOKAHEAD`] at least.
    #[inline(always)]
    pub fn long_match_len(&self, earlier: u16, position: u16) -> u32 {
        let mut len = LOOKAHEAD as u16;
        loop {
            let more =
                self.differences(earlier.wrapping_add(len), position + len).trailing_zeros() as u16;
            len += more;
            if usize::from(more) < LOOKAHEAD || usize::from(len) >= MAX_LEN {
                return MAX_LEN.min(len.into()).min(self.end - usize::from(position)) as u32;
            }
        }
    }
}
