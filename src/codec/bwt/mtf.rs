//! Move-to-front: each byte is named by how many others have come since it last did.

use super::{RUN_A, RUN_B};
use crate::simd::{bytes_at, equal_mask, run_len};

/// The list. Its first 16 bytes, where nearly all the action is, are one number.
pub struct Recency {
    front: u128,
    /// All 256 places; the first 16 are stale.
    rest: [u8; 256],
}

/// For each place in the front, the bytes behind it.
static BEHIND: [u128; 16] = {
    let (mut masks, mut place) = ([0; 16], 0);
    while place < 15 {
        masks[place] = u128::MAX << (8 * place + 8);
        place += 1;
    }
    masks
};

impl Recency {
    pub fn new(bytes: &[u8]) -> Self {
        let mut rest = [0; 256];
        rest[..bytes.len()].copy_from_slice(bytes);
        Self { front: u128::from_le_bytes(bytes_at(&rest, 0)), rest }
    }

    #[inline(always)]
    pub fn first(&self) -> u8 {
        self.front as u8
    }

    /// The place of `byte`, which must be in the list.
    #[inline(always)]
    pub fn find(&self, byte: u8) -> usize {
        let (mut start, mut hits) = (0, equal_mask(&self.front.to_le_bytes(), &[byte; 16]));
        while hits == 0 {
            start += 16;
            hits = equal_mask(&bytes_at(&self.rest, start), &[byte; 16]);
        }
        start + hits.trailing_zeros() as usize
    }

    #[inline(always)]
    pub fn byte_at(&self, place: usize) -> u8 {
        if place < 16 { (self.front >> (8 * place)) as u8 } else { self.rest[place] }
    }

    /// Moves `byte` from `place` to the front.
    #[inline(always)]
    pub fn promote(&mut self, place: usize, byte: u8) {
        let shifted = self.front << 8 | u128::from(byte);
        if let Some(&behind) = BEHIND.get(place) {
            self.front = (self.front & behind) | (shifted & !behind);
        } else {
            self.rest.copy_within(16..place, 17);
            self.rest[16] = (self.front >> 120) as u8;
            self.front = shifted;
        }
    }
}

/// Appends the symbols for `column`, whose distinct bytes are `used`.
#[inline(always)]
pub fn encode(column: &[u8], used: &[u8], symbols: &mut Vec<u16>) {
    let (mut recency, mut position) = (Recency::new(used), 0);
    while position < column.len() {
        let byte = column[position];
        if byte != recency.first() {
            let place = recency.find(byte);
            recency.promote(place, byte);
            symbols.push(place as u16 + 1);
            position += 1;
            continue;
        }
        let run = run_len(&column[position..]);
        // In base two with the digits 1 and 2: the bits of one more, without the top one.
        symbols.extend(
            (0..(run + 1).ilog2()).map(|bit| if (run + 1) >> bit & 1 == 0 { RUN_A } else { RUN_B }),
        );
        position += run;
    }
}
