//! The parsers of the lowest levels. A table holds one position for each hash, the first match is
//! taken, and only a few positions within it are entered.

use std::hint::select_unpredictable;
use std::mem;

use super::Recipe;
use super::matches::{
    Entry, Hash, Hasher, MARGIN, Matches, Parser, SHORTEST, equal_len, position_in, starts_alike,
    word_at,
};
use crate::cpu;
use crate::cpu::simd::prefetch_at;

const MAX_SLOTS: usize = 1 << 18;
/// The step grows by one for every `1 << SKIP_BITS` bytes without a match. Fewer bits get through noise
/// sooner, and miss more of the matches behind it.
const SKIP_BITS: u32 = 8;
/// Of the overlap, only every so many positions are entered. A match that is found late still widens
/// to its start.
const OVERLAP_STEP: usize = 3;

#[derive(Default)]
struct Table {
    entries: Vec<Entry>,
    hasher: Hasher,
}

/// A table in a form whose slots need no checks.
struct Slots<'a>(&'a mut [Entry; MAX_SLOTS], Hasher);

impl Table {
    fn prepare(&mut self, data: &[u8], start: usize, key_len: u32, bits: u32) {
        match self.entries.get_mut(..1 << bits) {
            Some(used) => used.fill(0),
            None => self.entries = vec![0; MAX_SLOTS],
        }
        self.hasher = Hasher::new(key_len, bits);
        let mut slots = self.slots();
        (0..start.min(data.len().saturating_sub(MARGIN)))
            .step_by(OVERLAP_STEP)
            .for_each(|position| slots.enter(data, position));
    }

    #[inline(always)]
    fn slots(&mut self) -> Slots<'_> {
        Slots(self.entries.first_chunk_mut().expect("it is prepared"), self.hasher)
    }
}

impl Slots<'_> {
    /// Enters the `position`, whose bytes are `word`. Returns its hash, and the entry that was there.
    #[inline(always)]
    fn exchange(&mut self, word: u64, position: usize) -> (Hash, Entry) {
        let hash = self.1.of(word);
        (hash, mem::replace(&mut self.0[hash.slot() % MAX_SLOTS], hash.entry(position)))
    }

    /// Like [`Self::exchange`], but also asks for the bytes of the candidate. They then arrive while the CPU
    /// recovers from the branch on whether there is one.
    #[inline(always)]
    fn look_up(&mut self, data: &[u8], position: usize) -> (Hash, Entry) {
        let (hash, entry) = self.exchange(word_at(data, position), position);
        prefetch_at(data, select_unpredictable(hash.fits(entry), position_in(entry), position));
        (hash, entry)
    }

    #[inline(always)]
    fn prefetch(&self, data: &[u8], position: usize) {
        prefetch_at(self.0, self.1.of(word_at(data, position)).slot());
    }

    #[inline(always)]
    fn enter(&mut self, data: &[u8], position: usize) {
        self.exchange(word_at(data, position), position);
    }
}

/// The length and the distance of the match that a table has offered for `position`, if it is one.
#[inline(always)]
fn verified(data: &[u8], position: usize, (hash, entry): (Hash, Entry)) -> Option<(usize, usize)> {
    if !hash.fits(entry) {
        return None;
    }
    let len = equal_len(data, position_in(entry), position);
    (len >= SHORTEST).then(|| (len, position - position_in(entry)))
}

/// Looks up two neighbouring positions in each round.
#[derive(Default)]
pub struct Fast(Table);

impl Parser for Fast {
    fn prepare(&mut self, data: &[u8], start: usize, recipe: &Recipe) {
        self.0.prepare(data, start, recipe.key_len, recipe.table_bits);
    }

    fn parse(&mut self, data: &[u8], start: usize, shared: &mut Matches) {
        cpu::dispatch!(|| {
            let (mut slots, mut matches) = (self.0.slots(), mem::take(shared));
            let mut position = start.max(1);
            while position + MARGIN < data.len() {
                let first = slots.look_up(data, position);
                let second = slots.look_up(data, position + 1);
                let repeat = matches.recent[0];
                let (at, (len, distance)) =
                    if starts_alike(data, position + 2 - repeat, position + 2) {
                        (
                            position + 2,
                            (equal_len(data, position + 2 - repeat, position + 2), repeat),
                        )
                    } else if let Some(found) = verified(data, position, first) {
                        (position, found)
                    } else if let Some(found) = verified(data, position + 1, second) {
                        (position + 1, found)
                    } else {
                        position += 2 + ((position - matches.end) >> (SKIP_BITS - 1));
                        continue;
                    };
                let end = matches.push_widened(data, at, len, distance);
                if end + MARGIN >= data.len() {
                    break;
                }
                slots.enter(data, position + 2);
                slots.enter(data, end - 2);
                position = matches.alternate(
                    data,
                    #[inline(always)]
                    |at| slots.enter(data, at),
                );
            }
            *shared = matches;
        });
    }
}

/// Has a table of long keys, which goes first, and one of short keys.
#[derive(Default)]
pub struct DoubleFast {
    long: Table,
    short: Table,
}

impl Parser for DoubleFast {
    fn prepare(&mut self, data: &[u8], start: usize, recipe: &Recipe) {
        self.long.prepare(data, start, 8, recipe.table_bits);
        self.short.prepare(data, start, recipe.key_len, recipe.table_bits - 1);
    }

    fn parse(&mut self, data: &[u8], start: usize, shared: &mut Matches) {
        cpu::dispatch!(|| {
            let (mut long, mut short) = (self.long.slots(), self.short.slots());
            let (mut matches, mut position) = (mem::take(shared), start.max(1));
            while position + MARGIN < data.len() {
                let (by_long, by_short) =
                    (long.look_up(data, position), short.look_up(data, position));
                long.prefetch(data, position + 1);
                let (next, repeat) = (position + 1, matches.recent[0]);
                let (at, (len, distance)) = if starts_alike(data, next - repeat, next) {
                    (next, (equal_len(data, next - repeat, next), repeat))
                } else if let Some(found) = verified(data, position, by_long) {
                    (position, found)
                } else if let Some(found) = verified(data, position, by_short) {
                    // A long match may start one byte on.
                    match verified(data, next, long.exchange(word_at(data, next), next)) {
                        Some(longer) if longer.0 > found.0 => (next, longer),
                        _ => (position, found),
                    }
                } else {
                    position += 1 + ((position - matches.end) >> SKIP_BITS);
                    continue;
                };
                let end = matches.push_widened(data, at, len, distance);
                if end + MARGIN >= data.len() {
                    break;
                }
                long.enter(data, position + 2);
                long.enter(data, end - 2);
                short.enter(data, position + 2);
                short.enter(data, end - 1);
                position = matches.alternate(
                    data,
                    #[inline(always)]
                    |at| {
                        long.enter(data, at);
                        short.enter(data, at);
                    },
                );
            }
            *shared = matches;
        });
    }
}
