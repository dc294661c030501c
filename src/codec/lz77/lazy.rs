//! The lazy parser: a match is taken only if none that starts with it or just after it is better.
//!
//! Any better match covers the byte where the present one ends. So the second look follows the
//! chain of the key that ends with that byte, which leaves out all the matches that end sooner, and
//! serves three starting points at once.
//!
//! Every candidate is measured and compared without a branch: that work hides in the wait for the
//! next link, where a test that could spare it would often be mispredicted.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{
    BIT, Chains, Forecast, MAX_LEN, MIN_LEN, Match, TokenSink, WINDOW, bytes_at, match_len,
};
use crate::cpu::simd::difference_mask;

/// After this many positions without a match the step grows by one, and so on.
const MISSES_PER_STEP: usize = 128;
/// A match must save this much, since it keeps others from starting inside it.
const MARGIN: u32 = BIT + BIT / 2;
/// How many bytes one vector comparison covers.
const LOOKAHEAD: usize = 32;

/// How many candidates each look may take from its chain.
#[derive(Clone, Copy)]
pub struct Lazy {
    pub first_depth: u32,
    /// With 0, the parser is greedy.
    pub second_depth: u32,
    /// 3 or 4; the latter spares a table.
    pub min_len_in_text: usize,
}

/// A match behind its rough worth in bits, so that the better of two is the greater number.
/// `delay` literals come first, and `end` counts them too.
///
/// ```text
/// 47     32 29    28 24    16 15         0
/// |  worth  | delay |   end   | !distance |
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rated(u64);

impl Rated {
    const NONE: Self = Self(0);

    /// A byte more saves about four bits, twice the distance costs one, and a literal seven.
    #[inline(always)]
    fn new(delay: usize, end: usize, distance: usize) -> Self {
        let nearness = u64::from((distance as u32).leading_zeros());
        let gains =
            end as u64 * (4 << 32 | 1 << 16) + (nearness << 32) + u64::from(!(distance as u16));
        Self(gains - delay as u64 * ((7 << 32) - (1 << 28)))
    }

    #[inline(always)]
    fn only_if(self, condition: bool) -> Self {
        select_unpredictable(condition, self, Self::NONE)
    }

    #[inline(always)]
    fn delay(self) -> usize {
        (self.0 >> 28) as usize & 3
    }

    #[inline(always)]
    fn end(self) -> usize {
        (self.0 >> 16) as usize & 0x1FF
    }

    #[inline(always)]
    fn distance(self) -> usize {
        usize::from(!(self.0 as u16))
    }

    #[inline(always)]
    fn found(self) -> Match {
        Match { len: self.end() - self.delay(), distance: self.distance() }
    }
}

/// Parses the tokens that start in `span`, and returns where the last ends.
#[inline(always)]
pub fn parse_lazily(
    chains: &mut Chains,
    data: &[u8],
    span: Range<usize>,
    lazy: Lazy,
    prices: &impl Forecast,
    sink: &mut impl TokenSink,
) -> usize {
    let min_len = if prices.suggests_text() { lazy.min_len_in_text } else { MIN_LEN };
    let (mut position, mut match_end) = (span.start, span.start);
    while position < span.end {
        chains.reach(data, position, min_len);
        let mut best = first_look(chains, data, position, min_len, lazy.first_depth);
        if best == Rated::NONE || !pays(best.found(), &data[position..], prices) {
            sink.literal(data[position]);
            position += 1;
            if position - match_end >= MISSES_PER_STEP {
                let next = span.end.min(position + (position - match_end) / MISSES_PER_STEP);
                data[position..next].iter().for_each(|&byte| sink.literal(byte));
                position = next;
            }
            continue;
        }
        while lazy.second_depth > 0 && best.end() < MAX_LEN {
            let better = second_look(chains, data, position, best, lazy.second_depth);
            if better == best {
                break;
            }
            data[position..position + better.delay()].iter().for_each(|&byte| sink.literal(byte));
            position += better.delay();
            best = Rated::new(0, better.found().len, better.distance());
            chains.reach(data, position, min_len);
        }
        sink.copy(best.found());
        position += best.end();
        match_end = position;
    }
    position
}

#[inline(always)]
fn first_look(chains: &Chains, data: &[u8], position: usize, min_len: usize, depth: u32) -> Rated {
    let Some(ahead) = data[position..].first_chunk::<LOOKAHEAD>().filter(|_| position > 0) else {
        return look_at_edge(chains, data, position, depth);
    };
    let mut best = rate_near(data, ahead, position, chains.nearest_four(position), min_len);
    if min_len == MIN_LEN {
        best = best.max(rate_near(data, ahead, position, chains.nearest_three(position), min_len));
    }
    if best == Rated::NONE {
        return best;
    }
    for distance in chains.candidates(position, WINDOW, depth) {
        let mut len =
            difference_mask(&bytes_at(data, position - distance), ahead).trailing_zeros() as usize;
        if len == LOOKAHEAD {
            len = match_len(data, position - distance, position);
            if len == MAX_LEN {
                return Rated::new(0, len, distance);
            }
        }
        best = best.max(Rated::new(0, len, distance).only_if(len >= MIN_LEN));
    }
    best
}

#[inline(always)]
fn second_look(chains: &Chains, data: &[u8], position: usize, current: Rated, depth: u32) -> Rated {
    let Some(ahead) = data[position..].first_chunk::<LOOKAHEAD>() else { return current };
    let mut best = current;
    if current.end() <= chains.key_len() {
        best = best.max(rate_delayed(
            data,
            ahead,
            position,
            chains.nearest_four(position + 1).min(position),
        ));
    }
    let key_start = position + (current.end() + 1).saturating_sub(chains.key_len()).max(1);
    if key_start < data.len() {
        for distance in chains.candidates(key_start, WINDOW.min(position), depth) {
            best = best.max(rate_delayed(data, ahead, position, distance));
        }
    }
    best
}

/// Looks at eight bytes only: a longer match is in the chain too.
#[inline(always)]
fn rate_near(
    data: &[u8],
    ahead: &[u8; LOOKAHEAD],
    position: usize,
    distance: usize,
    min_len: usize,
) -> Rated {
    let difference = u64::from_le_bytes(bytes_at(ahead, 0))
        ^ u64::from_le_bytes(bytes_at(data, position - distance));
    let len = difference.trailing_zeros() as usize / 8;
    Rated::new(0, len, distance).only_if(len >= min_len)
}

/// The match that starts at `position`, or as soon as possible within two bytes of it.
#[inline(always)]
fn rate_delayed(data: &[u8], ahead: &[u8; LOOKAHEAD], position: usize, distance: usize) -> Rated {
    let differences = difference_mask(&bytes_at(data, position - distance), ahead);
    let delay = (2 * (differences & 0b11) + 1).ilog2() as usize;
    let mut end = (differences & !0b11).trailing_zeros() as usize;
    if end == LOOKAHEAD {
        end = delay + match_len(data, position + delay - distance, position + delay);
    }
    Rated::new(delay, end, distance).only_if(end >= delay + MIN_LEN)
}

/// The first look at position 0 and near the end, where a vector does not fit.
#[cold]
fn look_at_edge(chains: &Chains, data: &[u8], position: usize, depth: u32) -> Rated {
    let near = [chains.nearest_three(position), chains.nearest_four(position)];
    let distances = near.into_iter().chain(chains.candidates(position, WINDOW, depth));
    let matches = distances
        .filter(|&distance| distance <= position)
        .map(|distance| (match_len(data, position - distance, position), distance));
    matches
        .map(|(len, distance)| Rated::new(0, len, distance).only_if(len >= MIN_LEN))
        .max()
        .unwrap_or(Rated::NONE)
}

/// Whether `found` is cheaper than its `bytes` would be as literals.
#[inline(always)]
fn pays(found: Match, bytes: &[u8], prices: &impl Forecast) -> bool {
    let first: u32 = bytes[..MIN_LEN].iter().map(|&byte| prices.literal(byte)).sum();
    let as_literals = first + (found.len - MIN_LEN) as u32 * prices.typical_literal();
    prices.length(found.len) + prices.distance(found.distance) + MARGIN < as_literals
}
