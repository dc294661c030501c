//! The fastest match finder: for every other position of a stretch, the latest one that hashes
//! alike.
//!
//! Only the exchange with the table is done a position at a time. The hashes before it and the
//! distances after it become vector code. No candidate is tested for its age: a difference of
//! positions, cut to the window, is always a valid distance, and a stale one will not match.

use std::mem;
use std::ops::Range;

use super::{MAX_LEN, WINDOW, bytes_at};
use crate::cpu;
use crate::cpu::simd::difference_mask;
use crate::cpu::zeroed::zeroable;

/// One bit less is 1% larger, and no faster: the waits for the table overlap.
const HASH_BITS: u32 = 15;
/// A window, a stretch and a match after it have positions of 16 bits, which need no checks.
pub const STRETCH_LEN: usize = 30 << 10;
const VIEW_LEN: usize = 1 << u16::BITS;
/// How many bytes one vector comparison covers.
pub const LOOKAHEAD: usize = 32;
/// Stretches are multiples of this.
pub const BATCH: usize = 16;
/// So many positions stay in the fastest cache from step to step.
const PIECE_LEN: usize = 1 << 10;

/// The low bits of the latest position with each hash. Only the start is used; the size spares checks.
type Table = [u16; 1 << u16::BITS];

/// A stretch, from [`WINDOW`] on, behind its history.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub bytes: &'a [u8; VIEW_LEN + LOOKAHEAD],
    /// For each odd position.
    pub distances: &'a [u16; VIEW_LEN / 2],
    /// The bytes after this are stale.
    end: usize,
}

pub struct Candidates {
    latest: Table,

    distances: [u16; VIEW_LEN / 2],
    /// For a view that the data does not fill.
    padded: [u8; VIEW_LEN + LOOKAHEAD],
    indexed: usize,
}

zeroable!(Candidates { latest, distances, padded, indexed });

impl Candidates {
    pub fn reset(&mut self) {
        // A match may start a byte before its candidate, so position 0 is never one.
        self.latest[..1 << HASH_BITS].fill(1);
        self.indexed = 1;
    }

    pub fn skip_to(&mut self, position: usize) {
        self.indexed = self.indexed.max(position);
    }

    /// `span` must not start at 0, and must have a [`LOOKAHEAD`] after it.
    pub fn find<'a>(&'a mut self, data: &'a [u8], span: Range<usize>, key_len: u32) -> View<'a> {
        let Self { latest, distances, padded, indexed } = self;
        let first = span.start.saturating_sub(WINDOW);
        let (origin, seen) = (WINDOW + first - span.start, &data[first..]);
        let bytes = seen.first_chunk().filter(|_| origin == 0).unwrap_or_else(|| {
            let len = seen.len().min(padded.len() - origin);
            padded[origin..][..len].copy_from_slice(&seen[..len]);
            padded
        });

        let history = (*indexed).max(first).min(span.start)..span.start;
        *indexed = span.end;
        cpu::dispatch!(|| insert(latest, data, history, key_len));
        let found = &mut distances[WINDOW / 2..][..span.len() / 2];
        cpu::dispatch!(|| exchange(latest, data, span.start, key_len, found));
        View { bytes, distances, end: origin + seen.len() }
    }
}

/// Enters every other position of `span`, which will do for the history.
#[inline(always)]
fn insert(latest: &mut Table, data: &[u8], span: Range<usize>, key_len: u32) {
    let mut slots = [0; PIECE_LEN / 2];
    for start in span.clone().step_by(PIECE_LEN) {
        let slots =
            hash_pairs(&data[start..], PIECE_LEN.min(span.end - start), key_len, &mut slots);
        for (index, &slot) in slots.iter().enumerate() {
            latest[usize::from(slot)] = (start + 2 * index) as u16;
        }
    }
}

/// Enters the positions from `start` on, and fills in the `distances` of the odd ones.
#[inline(always)]
fn exchange(latest: &mut Table, data: &[u8], start: usize, key_len: u32, distances: &mut [u16]) {
    const PAIRS: usize = BATCH / 2;
    let [even, odd] = &mut [[0; PIECE_LEN / 2]; 2];
    for (piece, start) in distances.chunks_mut(PIECE_LEN / 2).zip((start..).step_by(PIECE_LEN)) {
        let even =
            hash_pairs(&data[start..], 2 * piece.len(), key_len, even).as_chunks::<PAIRS>().0;
        let odd =
            hash_pairs(&data[start + 1..], 2 * piece.len(), key_len, odd).as_chunks::<PAIRS>().0;
        let mut position = start as u16;
        for (batch, (even, odd)) in
            piece.as_chunks_mut::<PAIRS>().0.iter_mut().zip(even.iter().zip(odd))
        {
            for index in 0..PAIRS {
                latest[usize::from(even[index])] = position;
                batch[index] =
                    mem::replace(&mut latest[usize::from(odd[index])], position.wrapping_add(1));
                position = position.wrapping_add(2);
            }
        }
        position = start as u16;
        for entry in piece {
            *entry = position.wrapping_sub(*entry) % WINDOW as u16 + 1;
            position = position.wrapping_add(2);
        }
    }
}

/// The hashes of every other one of the first `len` positions. Those are sums of 16-bit products.
#[inline(always)]
fn hash_pairs<'a>(bytes: &[u8], len: usize, key_len: u32, slots: &'a mut [u16]) -> &'a [u16] {
    let (slots, pairs) = (&mut slots[..len / 2], &bytes.as_chunks::<2>().0[..len / 2 + 2]);
    // A factor with eight low zeros ignores the later byte of its pair.
    let last_factor = (0x6F4Bu32 << (8 * (6 - key_len))) as u16;
    for index in 0..slots.len() {
        let term =
            |ahead: usize, factor| u16::from_le_bytes(pairs[index + ahead]).wrapping_mul(factor);
        let sum = term(0, 0x9E37).wrapping_add(term(1, 0x3B95)).wrapping_add(term(2, last_factor));
        slots[index] = sum >> (u16::BITS - HASH_BITS);
    }
    slots
}

impl View<'_> {
    /// A bit for each byte in lookahead that differs between the two positions.
    #[inline(always)]
    pub fn differences(&self, earlier: u16, position: u16) -> u32 {
        let lookahead = |at: u16| bytes_at(self.bytes, at.into());
        difference_mask(&lookahead(earlier), &lookahead(position))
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
