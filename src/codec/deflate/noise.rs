//! Recognises data that DEFLATE cannot shrink, such as photos and archives, without searching it.
//!
//! A piece is noise if its bytes are evenly spread and it repeats nothing in the window. Repeats
//! are looked for only at *anchors*, the places that hold one chosen byte. A copy of some earlier
//! bytes has its anchors at the same places, so one look in 256 finds any long repeat.

use std::ops::Range;

use crate::codec::lz77::WINDOW;
use crate::cpu::simd::{bytes_at, difference_mask};

/// How many bytes are judged at a time. A few hundred bytes of text are enough to make such a piece
/// uneven.
pub const PIECE_LEN: usize = 8 << 10;
/// Only the first half of each group of this many bytes is counted, which halves the time.
const GROUP_LEN: usize = 64;
/// The greatest value of Pearson's statistic that counts as even. Random bytes have a mean of 255
/// and a deviation of 23. A higher limit would store data that could shrink.
const MAX_CHI_SQUARED: u32 = 350;
const ANCHOR: u8 = 0xA7;
const SLOT_BITS: u32 = 10;

pub struct NoiseTest {
    /// The low bits of the latest anchor's position, by the hash of its bytes.
    anchors: [u16; 1 << SLOT_BITS],
    /// All anchors before this position are entered, as far as they matter.
    scanned: usize,
}

impl NoiseTest {
    pub fn new() -> Self {
        Self { anchors: [0; _], scanned: 0 }
    }

    /// The size of the noise at `start`. Positions must not go back.
    #[inline(always)]
    pub fn len_at(&mut self, data: &[u8], start: usize) -> usize {
        let mut end = start;
        while end < data.len() {
            // The last piece overlaps the one before it.
            let next = data.len().min(end + PIECE_LEN);
            let Some(piece) = data[start..next].last_chunk() else { break };
            if !is_even(piece) {
                break;
            }
            self.has_repeat(data, self.scanned.max(end.saturating_sub(WINDOW))..end);
            if self.has_repeat(data, end..next) {
                break;
            }
            end = next;
        }
        end - start
    }

    /// Enters the anchors in `span`. Returns whether one has the same eight bytes as an earlier one.
    #[inline(always)]
    fn has_repeat(&mut self, data: &[u8], span: Range<usize>) -> bool {
        let mut is_found = false;
        self.scanned = span.end;
        for start in (span.start..span.end.min(data.len().saturating_sub(64 + 8))).step_by(64) {
            let others = |at| u64::from(difference_mask(&bytes_at(data, at), &[ANCHOR; 32]));
            let mut places = !(others(start) | others(start + 32) << 32);
            while places != 0 {
                let position = start + places.trailing_zeros() as usize;
                places &= places - 1;
                let word = u64::from_le_bytes(bytes_at(data, position));
                let slot = word.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS);
                let earlier = std::mem::replace(&mut self.anchors[slot as usize], position as u16);
                let distance = usize::from((position as u16).wrapping_sub(earlier));
                is_found |= (1..=WINDOW.min(position)).contains(&distance)
                    && bytes_at(data, position - distance) == word.to_le_bytes();
            }
        }
        is_found
    }
}

#[inline(always)]
fn is_even(piece: &[u8; PIECE_LEN]) -> bool {
    const EXPECTED: u32 = PIECE_LEN as u32 / 2 / 256;
    let mut counts = [0u32; 256];
    for group in piece.as_chunks::<GROUP_LEN>().0 {
        group[..GROUP_LEN / 2].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    counts.iter().map(|count| count.abs_diff(EXPECTED).pow(2)).sum::<u32>()
        <= MAX_CHI_SQUARED * EXPECTED
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_ends_before_text_or_a_repeat() {
        let mut noise = vec![0; 8 * PIECE_LEN];
        fastrand::Rng::with_seed(1).fill(&mut noise);
        let len_of = |data: &[u8]| NoiseTest::new().len_at(data, 0) / PIECE_LEN;
        assert_eq!(len_of(&noise), 8);

        let mut with_text = noise.clone();
        with_text[3 * PIECE_LEN + 99..][..600].copy_from_slice(&b"the quick brown fox ".repeat(30));
        assert_eq!(len_of(&with_text), 3);

        let mut with_repeat = noise;
        with_repeat.copy_within(2 * PIECE_LEN..2 * PIECE_LEN + 2000, 5 * PIECE_LEN + 7);
        assert_eq!(len_of(&with_repeat), 5);
    }
}
