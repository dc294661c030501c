//! Move-to-front: each byte is named by how many others have come since it last did.

use super::{RUN_A, RUN_B};
use crate::cpu::simd::{bytes_at, difference_mask, equal_mask};

/// The move-to-front list. Its first 16 bytes, where nearly all moves happen, are held as one
/// number.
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

/// The digits of a run of zeros, four at a time. A run is counted in base two with the digits 1 and
/// 2. Those are the bits of its length plus one, without the top bit.
static DIGITS: [[u16; 4]; 16] = {
    let (mut digits, mut index) = ([[RUN_A; 4]; 16], 0);
    while index < 64 {
        if (index / 4) >> (index % 4) & 1 == 1 {
            digits[index / 4][index % 4] = RUN_B;
        }
        index += 1;
    }
    digits
};

/// Sets `symbols` to those for `column`, whose distinct bytes are `used`.
#[inline(always)]
pub fn encode(column: &[u8], used: &[u8], symbols: &mut Vec<u16>) {
    symbols.resize(column.len() + 4, 0);
    let (room, mut len) = (&mut symbols[..], 0);
    let count_zeros = |room: &mut [u16], len: &mut usize, zeros: usize| {
        let (mut bits, mut at) = (zeros + 1, *len);
        *len += bits.ilog2() as usize;
        loop {
            room[at..at + 4].copy_from_slice(&DIGITS[bits % 16]);
            (bits, at) = (bits / 16, at + 4);
            if bits < 2 {
                break;
            }
        }
    };
    let (mut recency, mut run_start) = (Recency::new(used), 0);
    for (base, chunk) in (0..).step_by(64).zip(column.chunks(64)) {
        let mut changes = changes(chunk, recency.first());
        while changes != 0 {
            let offset = changes.trailing_zeros() as usize;
            count_zeros(room, &mut len, base + offset - run_start);
            let place = recency.find(chunk[offset]);
            recency.promote(place, chunk[offset]);
            room[len] = place as u16 + 1;
            (len, run_start, changes) = (len + 1, base + offset + 1, changes & (changes - 1));
        }
    }
    count_zeros(room, &mut len, column.len() - run_start);
    symbols.truncate(len);
}

/// A mask of those of up to 64 `bytes` that differ from the one before.
#[inline(always)]
fn changes(bytes: &[u8], before: u8) -> u64 {
    let Ok(bytes) = <&[u8; 64]>::try_from(bytes) else {
        let differs = |index: usize| {
            bytes[index] != index.checked_sub(1).map_or(before, |index| bytes[index])
        };
        return (0..bytes.len()).map(|index| u64::from(differs(index)) << index).sum();
    };
    let from =
        |start| u64::from(difference_mask(&bytes_at(bytes, start), &bytes_at(bytes, start + 1)));
    u64::from(bytes[0] != before) | from(0) << 1 | from(31) << 32
}
