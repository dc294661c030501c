//! Finds the LMS suffixes. Each starts with a run of equal bytes that has greater ones on both
//! sides.
//!
//! The text is taken 64 bytes at a time, as two masks: where it stays level, and where it falls. An
//! LMS run ends where it first rises after a fall. Adding the falls to both masks carries each of
//! them over the level bytes that follow, to just that place:
//!
//! ```text
//! bytes   c a a a b
//! falls   1 0 0 0
//! level   0 1 1 0
//! carry   0 1 1 1    and the one that lands on neither mask is the run's last byte
//! ```

use std::array;

use super::text::Text;
use crate::cpu::simd::{bytes_at, equal_mask, run_len};

/// An LMS suffix. The high bits say where it starts. The low byte is the length of its first run,
/// up to 255.
#[derive(Clone, Copy)]
pub struct LmsSuffix(u32);

impl LmsSuffix {
    #[inline(always)]
    fn new(start: u32, end: u32) -> Self {
        Self(start << 8 | (end - start).min(0xFF))
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.0 as usize >> 8
    }

    /// Where the greater byte after that run is.
    #[inline(always)]
    pub fn end(self, text: Text) -> usize {
        if self.0 as u8 == u8::MAX {
            self.start() + run_len(text.from(self.start()))
        } else {
            self.least_end()
        }
    }

    /// Like [`Self::end`], but for a run of 255 bytes or more it gives an earlier place.
    #[inline(always)]
    pub fn least_end(self) -> usize {
        self.start() + usize::from(self.0 as u8)
    }
}

/// How many of the first LMS suffixes are listed again after the last, one turn of the circle
/// further.
pub const REPEATED: usize = 2;

/// Lists the LMS suffixes. The text begins with one.
#[inline(always)]
pub fn find(text: Text, suffixes: &mut Vec<LmsSuffix>) {
    suffixes.clear();
    let (mut is_falling, mut start) = (true, 0);
    for base in (0..text.len).step_by(64) {
        let (level, falls) = slopes(&bytes_at(text.from(base), 0));
        // A fall spreads across equal bytes as a carry spreads across ones.
        let sum;
        (sum, is_falling) = falls.carrying_add(falls | level, is_falling);
        let mut lasts = (sum ^ level) & !(falls | level);
        let after = |falls: u64, start| match falls.leading_zeros() {
            64 => start,
            zeros => base as u32 + 64 - zeros,
        };
        suffixes.extend((0..lasts.count_ones()).map(|_| {
            let (last, before) = (lasts.trailing_zeros(), lasts - 1);
            let start = after(falls & before & !lasts, start);
            lasts &= before;
            LmsSuffix::new(start, base as u32 + last + 1)
        }));
        start = after(falls, start);
    }
    suffixes.truncate(suffixes.partition_point(|suffix| suffix.start() < text.len));
    // Of the second repeated suffix, it only matters whether it is near.
    for index in 0..REPEATED {
        suffixes.push(LmsSuffix(suffixes[index].0.saturating_add((text.len as u32) << 8)));
    }
}

/// Masks of the bytes that equal the next, and of those that are greater.
#[inline(always)]
fn slopes(bytes: &[u8; 65]) -> (u64, u64) {
    let (mut level, mut not_falling) = (0, 0);
    for offset in [0, 16, 32, 48] {
        let (here, next) = (bytes_at::<16>(bytes, offset), bytes_at(bytes, offset + 1));
        level |= u64::from(equal_mask(&here, &next)) << offset;
        let lesser = array::from_fn(|index| here[index].min(next[index]));
        not_falling |= u64::from(equal_mask(&here, &lesser)) << offset;
    }
    (level, !not_falling)
}
