//! The fastest parser for data with long matches. It does no work inside them.
//!
//! It looks up two positions at a time, and enters only those and the one after them. That is
//! igzip's way. Each token costs a mispredicted branch, so it pays only where tokens are few.

use std::mem;
use std::ops::Range;

use super::view::{SHORTEST, View};
use super::{StepSink, WINDOW, bytes_at};
use crate::cpu::zeroed::zeroable;

/// So few positions are entered that a larger table finds no more.
const HASH_BITS: u32 = 14;
/// Of data that was not parsed here, one position in so many is entered.
const HISTORY_STEP: usize = 4;
/// So many steps are passed on at a time.
const BATCH: usize = 1 << 10;

pub struct Leaps {
    /// The low bits of the latest position with each hash.
    latest: [u16; 1 << HASH_BITS],
    indexed: usize,
}

zeroable!(Leaps { latest, indexed });

/// The slot for the low six bytes of `word`.
#[inline(always)]
fn slot_of(word: u64) -> usize {
    (word.wrapping_mul(0x9E37_79B9_7F4B << 16) >> (u64::BITS - HASH_BITS)) as usize
}

impl Leaps {
    pub fn reset(&mut self) {
        self.latest.fill(0);
        self.indexed = 0;
    }

    /// Parses the tokens that start in `span`, which is the stretch of the `view`. Returns where
    /// the last ends in the view, and how many there are.
    #[inline(always)]
    pub fn parse(
        &mut self,
        view: View,
        span: Range<usize>,
        sink: &mut impl StepSink,
    ) -> (u16, usize) {
        let shift = span.start.wrapping_sub(WINDOW) as u16;
        let word_at = |at: u16| u64::from_le_bytes(bytes_at(view.bytes, at.into()));
        let unindexed = span.start.saturating_sub(self.indexed).min(WINDOW);
        for at in ((WINDOW - unindexed) as u16..WINDOW as u16).step_by(HISTORY_STEP) {
            self.latest[slot_of(word_at(at))] = at.wrapping_add(shift);
        }
        let (mut at, end) = (WINDOW as u16, (WINDOW + span.len()) as u16);
        let (mut steps, mut total) = ([[0; 2]; BATCH], 0);
        while at < end {
            let mut count = 0;
            while at < end && count < BATCH - 1 {
                let word = word_at(at);
                let slots = [0, 8, 16].map(|bits| slot_of(word >> bits));
                let position = at.wrapping_add(shift);
                let [mut distance, next_distance] = [0, 1].map(|ahead| {
                    let position = position.wrapping_add(ahead);
                    let earlier =
                        mem::replace(&mut self.latest[slots[usize::from(ahead)]], position);
                    position.wrapping_sub(earlier).wrapping_sub(1) % WINDOW as u16 + 1
                });
                let mut differences = view.differences(at.wrapping_sub(distance), at);
                if differences & SHORTEST != 0 {
                    (at, distance) = (at + 1, next_distance);
                    differences = view.differences(at.wrapping_sub(distance), at);
                    if differences & SHORTEST != 0 {
                        (steps[count], count, at) = ([2, word as u16], count + 1, at + 1);
                        continue;
                    }
                    (steps[count], count) = ([1, word as u16], count + 1);
                }
                let len = view.match_len(at.wrapping_sub(distance), at, differences);
                (steps[count], count, at) = ([len, distance], count + 1, at + len);
                self.latest[slots[2]] = position.wrapping_add(2);
            }
            let steps = &steps[..count];
            sink.take(count, |index| steps[index]);
            total += count;
        }
        self.indexed = span.start + usize::from(at) - WINDOW;
        (at, total)
    }
}
