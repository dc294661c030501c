//! The parser of the middle levels. It takes the best match of a row, unless one of the next positions
//! has a better one.

use std::hint::select_unpredictable;
use std::mem;

use super::Recipe;
use super::matches::{Matches, Parser, SHORTEST, equal_len, starts_alike};
use super::rows::{ROW_MARGIN, Rows};
use crate::cpu;

/// A byte that a match covers is worth about this many bits. A higher value prefers long matches to near ones.
const BYTE_WORTH: i32 = 4;
/// By how many bits a match one byte on, or two, must be better.
const DELAY_COSTS: [i32; 2] = [4, 7];
/// The step grows by one for every `1 << SKIP_BITS` bytes without a match.
const SKIP_BITS: u32 = 8;
/// From this step on, the positions in between are not entered.
const HASTY_STEP: usize = 4;
/// Of the overlap, only every so many positions are entered.
const OVERLAP_STEP: usize = 2;

#[derive(Default)]
pub struct Lazy {
    rows: Rows,
    depth: u32,
    looks: usize,
}

/// A match with its worth, packed so that the greatest number is the best, and then the nearest.
///
/// ```text
/// | worth in bits, plus 32: 22 | distance, inverted: 24 | length: 18 |
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice(u64);

impl Choice {
    const NONE: Self = Self(0);

    #[inline(always)]
    fn new(len: usize, distance: usize, distance_bits: u32) -> Self {
        let worth = BYTE_WORTH as u64 * len as u64 + 32 - u64::from(distance_bits);
        Self(select_unpredictable(
            len >= SHORTEST,
            worth << 42 | (distance as u64 ^ 0xFF_FFFF) << 18 | len as u64,
            0,
        ))
    }

    #[inline(always)]
    fn worth(self) -> i32 {
        (self.0 >> 42) as i32
    }

    #[inline(always)]
    fn len(self) -> usize {
        self.0 as usize & 0x3_FFFF
    }

    #[inline(always)]
    fn distance(self) -> usize {
        !self.0 as usize >> 18 & 0xFF_FFFF
    }
}

impl Lazy {
    pub fn with(&mut self, depth: u32, looks: usize) -> &mut Self {
        (self.depth, self.looks) = (depth, looks);
        self
    }

    /// Enters the `position`, and returns its best match.
    #[inline(always)]
    fn best_at(&mut self, data: &[u8], position: usize, recent: [usize; 2]) -> Choice {
        let mut best = Choice::NONE;
        for earlier in self.rows.candidates::<false>(data, position).take(self.depth as usize) {
            let distance = position - earlier;
            best = best.max(Choice::new(
                equal_len(data, earlier, position),
                distance,
                (distance + 3).ilog2(),
            ));
        }
        for (bits, distance) in (0..).zip(recent) {
            if starts_alike(data, position - distance, position) {
                best = best.max(Choice::new(
                    equal_len(data, position - distance, position),
                    distance,
                    bits,
                ));
            }
        }
        best
    }
}

impl Parser for Lazy {
    fn prepare(&mut self, data: &[u8], start: usize, recipe: &Recipe) {
        let Recipe { key_len, table_bits, .. } = *recipe;
        cpu::dispatch!(|| self.rows.prepare::<false>(
            data,
            start,
            key_len,
            table_bits,
            OVERLAP_STEP
        ));
    }

    fn parse(&mut self, data: &[u8], start: usize, shared: &mut Matches) {
        cpu::dispatch!(|| {
            let (mut this, mut matches) = (mem::take(self), mem::take(shared));
            let (mut position, limit) = (start.max(1), data.len().saturating_sub(ROW_MARGIN));
            while position < limit {
                // Most time goes to waiting for candidates, so each search asks for those of the next.
                this.rows.prefetch_candidates(data, position + 1);
                let mut best = this.best_at(data, position, matches.recent);
                if best == Choice::NONE {
                    let step = 1 + ((position - matches.end) >> SKIP_BITS);
                    position += step;
                    if step >= HASTY_STEP {
                        this.rows.skip_to(position.min(limit));
                    }
                    continue;
                }
                let mut delay = 0;
                while delay < this.looks && position + delay + 1 < limit {
                    let next = position + delay + 1;
                    if delay + 1 < this.looks {
                        this.rows.prefetch_candidates(data, next + 1);
                    }
                    let later = this.best_at(data, next, matches.recent);
                    if later.worth() > best.worth() + DELAY_COSTS[delay] {
                        (best, position, delay) = (later, next, 0);
                    } else {
                        delay += 1;
                    }
                }
                matches.push_widened(data, position, best.len(), best.distance());
                position = matches.alternate(data, |_| {});
                if position < limit {
                    this.rows.prefetch_candidates(data, position);
                }
            }
            (*self, *shared) = (this, matches);
        });
    }
}
