//! The fastest parser: one candidate for each position, and the first match is taken.

use std::ops::Range;

use super::{Match, TokenSink, WINDOW, bytes_at, hash, match_len, zeroed};

/// One bit more is 1% smaller, but the table then leaves the fastest cache.
const HASH_BITS: u32 = 14;
/// After this many positions without a match the step grows by one, and so on.
const MISSES_PER_STEP: usize = 64;

pub struct Greedy {
    /// The low 16 bits of a position. A stale one points at bytes that will not match.
    latest: Box<[u16; 1 << HASH_BITS]>,
}

impl Default for Greedy {
    fn default() -> Self {
        Self { latest: zeroed() }
    }
}

#[inline(always)]
fn word_at(data: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(bytes_at(data, position))
}

impl Greedy {
    /// Forgets all but the history, which is `data[..start]`.
    pub fn reset(&mut self, data: &[u8], start: usize, key_len: u32) {
        self.latest.fill(0);
        for position in (0..start.min(data.len().saturating_sub(8))).step_by(2) {
            self.latest[hash(word_at(data, position), key_len, HASH_BITS)] = position as u16;
        }
    }

    /// Parses the tokens that start in `span`, and returns where the last ends. Keys have 4 to 6
    /// bytes; a longer one finds fewer and longer matches.
    #[inline(always)]
    pub fn parse(
        &mut self,
        data: &[u8],
        span: Range<usize>,
        key_len: u32,
        sink: &mut impl TokenSink,
    ) -> usize {
        let latest = &mut *self.latest;
        let slot = |word| hash(word, key_len, HASH_BITS);
        let stop = span.end.min(data.len().saturating_sub(8));
        let (mut position, mut match_end) = (span.start, span.start);
        while position < stop {
            let word = word_at(data, position);
            let distance = usize::from((position as u16).wrapping_sub(latest[slot(word)]));
            latest[slot(word)] = position as u16;
            let earlier = position - distance;
            // All in one test, so that there is one branch to mispredict.
            let misfit = (word_at(data, earlier) ^ word) as u32
                | ((distance as u32).wrapping_sub(1) / WINDOW as u32);
            if misfit != 0 {
                sink.literal(word as u8);
                position += 1;
                if position - match_end >= MISSES_PER_STEP {
                    let next = stop.min(position + (position - match_end) / MISSES_PER_STEP);
                    data[position..next].iter().for_each(|&byte| sink.literal(byte));
                    position = next;
                }
                continue;
            }
            let len = match_len(data, earlier, position);
            sink.copy(Match { len, distance });
            latest[slot(word >> 8)] = (position + 1) as u16;
            latest[slot(word >> 16)] = (position + 2) as u16;
            position += len;
            match_end = position;
        }
        data[position.min(span.end)..span.end].iter().for_each(|&byte| sink.literal(byte));
        position.max(span.end)
    }
}
