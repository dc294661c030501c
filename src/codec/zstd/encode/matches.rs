//! What the parsers share: their output, the hash of a position, and the comparison of two.

use std::hint::cold_path;

use super::Recipe;
use crate::cpu::simd::{self, difference_mask};

/// An entry of a table has a position in its high 24 bits. The low 8 are more bits of the hash, which
/// reject most false candidates without a look at the data.
pub type Entry = u32;
pub const MAX_DATA_LEN: usize = 1 << 24;
/// No shorter match is taken from a table.
pub const SHORTEST: usize = 4;
/// Searching stops this many bytes before the end, so that whole words can be loaded.
pub const MARGIN: usize = 12;
/// How many bytes one vector comparison covers.
const COMPARED: usize = 32;

/// Finds the matches of one chunk.
pub trait Parser {
    /// Forgets earlier chunks, and takes in the `data` before `start`.
    fn prepare(&mut self, data: &[u8], start: usize, recipe: &Recipe);

    /// Adds the matches from `start` to the end of `data`.
    fn parse(&mut self, data: &[u8], start: usize, matches: &mut Matches);
}

/// A match, and the number of literals before it.
#[derive(Clone, Copy)]
pub struct Found {
    pub literals: u32,
    pub len: u32,
    pub distance: u32,
}

/// The matches of one segment.
#[derive(Default)]
pub struct Matches {
    found: Vec<Found>,
    /// Where the last one ends.
    pub end: usize,
    /// The two latest distances of the chunk. None is greater than a position that is still to come.
    pub recent: [usize; 2],
}

impl Matches {
    pub fn reset(&mut self) {
        self.recent = [1, 1];
    }

    pub fn start_at(&mut self, start: usize) {
        self.found.clear();
        self.end = start;
    }

    pub fn found(&self) -> &[Found] {
        &self.found
    }

    /// Adds a match at `start`, and returns its end.
    #[inline(always)]
    pub fn push(&mut self, start: usize, len: usize, distance: usize) -> usize {
        self.found.push(Found {
            literals: (start - self.end) as u32,
            len: len as u32,
            distance: distance as u32,
        });
        let [first, second] = self.recent;
        (self.end, self.recent) =
            (start + len, [distance, if distance == first { second } else { first }]);
        self.end
    }

    /// Like [`Self::push`], but the match also takes the literals before it that fit.
    #[inline(always)]
    pub fn push_widened(
        &mut self,
        data: &[u8],
        start: usize,
        len: usize,
        distance: usize,
    ) -> usize {
        let more = equal_len_before(data, start - distance, start, start - self.end);
        self.push(start - more, len + more, distance)
    }

    /// Takes the second latest distance for as long as that matches right behind the last match. Such
    /// a sequence is the cheapest of the format. `enter` is told where each starts.
    #[inline(always)]
    pub fn alternate(&mut self, data: &[u8], mut enter: impl FnMut(usize)) -> usize {
        while self.end + MARGIN < data.len()
            && starts_alike(data, self.end - self.recent[1], self.end)
        {
            enter(self.end);
            self.push(
                self.end,
                equal_len(data, self.end - self.recent[1], self.end),
                self.recent[1],
            );
        }
        self.end
    }
}

/// Hashes the first few bytes at a position.
#[derive(Clone, Copy, Default)]
pub struct Hasher {
    factor: u64,
    shift: u32,
}

/// The slot of a table, and below it the 8 bits for the entry.
#[derive(Clone, Copy)]
pub struct Hash(u32);

impl Hasher {
    /// For keys of 3 to 8 bytes, and a table of `1 << bits` slots.
    pub fn new(key_len: u32, bits: u32) -> Self {
        Self { factor: 0x9E37_79B1_85EB_CA87 << (64 - 8 * key_len), shift: 56 - bits }
    }

    #[inline(always)]
    pub fn of(self, word: u64) -> Hash {
        Hash((word.wrapping_mul(self.factor) >> self.shift) as u32)
    }
}

impl Hash {
    #[inline(always)]
    pub fn slot(self) -> usize {
        self.0 as usize >> 8
    }

    #[inline(always)]
    pub fn tag(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub fn entry(self, position: usize) -> Entry {
        (position as u32) << 8 | u32::from(self.tag())
    }

    /// Whether the `entry` probably has this hash.
    #[inline(always)]
    pub fn fits(self, entry: Entry) -> bool {
        entry as u8 == self.tag()
    }
}

#[inline(always)]
pub fn position_in(entry: Entry) -> usize {
    entry as usize >> 8
}

/// Positions fit 32 bits. Saying so spares the check for an overflow.
#[inline(always)]
fn bytes_at<const N: usize>(data: &[u8], position: usize) -> [u8; N] {
    simd::bytes_at(data, position as u32 as usize)
}

#[inline(always)]
pub fn word_at(data: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(bytes_at(data, position))
}

/// Whether the [`SHORTEST`] bytes at both positions are equal.
#[inline(always)]
pub fn starts_alike(data: &[u8], earlier: usize, position: usize) -> bool {
    bytes_at::<SHORTEST>(data, earlier) == bytes_at(data, position)
}

/// The number of equal bytes at `earlier` and at `position`.
#[inline(always)]
pub fn equal_len(data: &[u8], earlier: usize, position: usize) -> usize {
    if position as u32 as usize + COMPARED <= data.len()
        && let differences @ 1.. =
            difference_mask(&bytes_at(data, earlier), &bytes_at(data, position))
    {
        return differences.trailing_zeros() as usize;
    }
    cold_path();
    let mut len = 0;
    while position + len + COMPARED <= data.len() {
        if let differences @ 1.. =
            difference_mask(&bytes_at(data, earlier + len), &bytes_at(data, position + len))
        {
            return len + differences.trailing_zeros() as usize;
        }
        len += COMPARED;
    }
    len + equal_len_at_end(&data[earlier + len..], &data[position + len..])
}

#[inline(never)]
fn equal_len_at_end(first: &[u8], second: &[u8]) -> usize {
    first.iter().zip(second).take_while(|(a, b)| a == b).count()
}

/// The number of equal bytes before the two positions, up to `most`.
#[inline(always)]
fn equal_len_before(data: &[u8], earlier: usize, position: usize, most: usize) -> usize {
    if earlier >= 8
        && let difference @ 1.. = word_at(data, earlier - 8) ^ word_at(data, position - 8)
    {
        return most.min(difference.leading_zeros() as usize / 8);
    }
    cold_path();
    equal_len_at_start(&data[..earlier], &data[position - most..position])
}

#[inline(never)]
fn equal_len_at_start(first: &[u8], second: &[u8]) -> usize {
    first.iter().rev().zip(second.iter().rev()).take_while(|(a, b)| a == b).count()
}
