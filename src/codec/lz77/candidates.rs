//! The fastest match finder: for every other position of a stretch, the latest one that hashes
//! alike.
//!
//! Only the exchange with the table is done a position at a time. The hashes before it and the
//! distances after it become vector code. No candidate is tested for its age: a difference of
//! positions, cut to the window, is always a valid distance, and a stale one will not match.

use std::mem;
use std::ops::Range;

use super::WINDOW;
use super::slots::{Gathered, Hash, Slots};
use super::view::VIEW_LEN;
use crate::cpu;
use crate::cpu::simd::opaque;
use crate::cpu::zeroed::zeroable;

/// One bit less is 1% larger, and no faster: the waits for the table overlap.
const HASH_BITS: u32 = 15;
/// Stretches are multiples of this.
pub const BATCH: usize = 16;
/// So many positions stay in the fastest cache from step to step.
const PIECE_LEN: usize = 1 << 10;

/// The low bits of the latest position with each hash. Only the start is used; the size spares checks.
type Table = [u16; 1 << u16::BITS];

/// The distance to the candidate of each odd position in a view.
pub type Distances = [u16; VIEW_LEN / 2];

pub struct Candidates {
    latest: Table,
    distances: Distances,
    indexed: usize,
}

zeroable!(Candidates { latest, distances, indexed });

impl Candidates {
    pub fn reset(&mut self) {
        // A match may start a byte before its candidate, so position 0 is never one.
        self.latest[..1 << HASH_BITS].fill(1);
        self.indexed = 1;
    }

    pub fn skip_to(&mut self, position: usize) {
        self.indexed = self.indexed.max(position);
    }

    /// `span` must not start at 0, and must have the lookahead of a view after it.
    pub fn find(&mut self, data: &[u8], span: Range<usize>, key_len: u32) -> &Distances {
        let Self { latest, distances, indexed } = self;
        let first = span.start.saturating_sub(WINDOW);
        let hash = Hash::new(key_len, HASH_BITS);
        let history = (*indexed).max(first).min(span.start)..span.start;
        *indexed = span.end;
        cpu::dispatch!(|| insert(latest, data, history, hash));
        let found = &mut distances[WINDOW / 2..][..span.len() / 2];
        cpu::dispatch!(|| exchange(latest, data, span.start, hash, found));
        distances
    }
}

/// Enters every other position of `span`, which will do for the history.
#[inline(always)]
fn insert(latest: &mut Table, data: &[u8], span: Range<usize>, hash: Hash) {
    let mut slots = [0; PIECE_LEN / 2];
    for start in span.clone().step_by(PIECE_LEN) {
        let slots =
            hash.every_other(&data[start..], &mut slots[..PIECE_LEN.min(span.end - start) / 2]);
        for (group, slots) in slots.as_chunks().0.iter().map(Slots::of).enumerate() {
            (0..4).for_each(|index| {
                latest[slots.get(index)] = (start + 8 * group + 2 * index) as u16
            });
        }
    }
}

/// Enters the positions from `start` on, and fills in the `distances` of the odd ones.
#[inline(always)]
fn exchange(latest: &mut Table, data: &[u8], start: usize, hash: Hash, distances: &mut [u16]) {
    let [even, odd] = &mut [[0; PIECE_LEN / 2]; 2];
    for (piece, start) in distances.chunks_mut(PIECE_LEN / 2).zip((start..).step_by(PIECE_LEN)) {
        let even = hash.every_other(&data[start..], &mut even[..piece.len()]).as_chunks().0;
        let odd = hash.every_other(&data[start + 1..], &mut odd[..piece.len()]).as_chunks().0;
        // Without the hints, the compiler would spend two instructions on each position.
        let mut position = start as u64;
        for (group, (even, odd)) in piece.as_chunks_mut().0.iter_mut().zip(even.iter().zip(odd)) {
            let (even, odd, mut found) = (Slots::of(even), Slots::of(odd), Gathered::default());
            for index in 0..4 {
                latest[even.get(index)] = position as u16;
                position = opaque(position + 1);
                found.set(index, mem::replace(&mut latest[odd.get(index)], position as u16));
                position = opaque(position + 1);
            }
            *group = found.entries();
        }
        let mut position = start as u16;
        for entry in piece {
            *entry = position.wrapping_sub(*entry) % WINDOW as u16 + 1;
            position = position.wrapping_add(2);
        }
    }
}
