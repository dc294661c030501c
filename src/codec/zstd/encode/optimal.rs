//! The parser of the highest levels. It finds the cheapest path through a segment, at the prices that
//! the segment before has shown.
//!
//! Each position keeps only its cheapest arrival, with the repeat offsets of that path. The candidates
//! come from up to three tables, with ever longer keys, so that a common prefix does not crowd out a
//! long match.

use std::array;

use super::Recipe;
use super::matches::{Matches, Parser, equal_len};
use super::rows::{ROW_MARGIN, Rows};
use super::symbols::{
    Histogram, LENGTH, LITERALS, OFFSET, Recent, Symbols, length_code, literals_code,
};
use crate::codec::zstd::fse::MAX_SYMBOLS;
use crate::cpu;
use crate::entropy::{count_bytes, log2};

/// The keys of the second table and the third, in bytes.
const LONGER_KEYS: [u32; 2] = [8, 12];
/// A match of this length is taken at once. A higher value is slower on repetitive data.
const NICE_LEN: usize = 160;
/// A longer match is taken in parts, which are joined again.
const LONGEST_STEP: usize = 4095;
const SHORTEST: usize = 3;
/// The units of a price in one bit.
const BIT: f32 = 32.0;
/// The first segment has no prices to go by, so it gets this many passes more.
const FIRST_PASSES: usize = 2;

/// The last step of the cheapest path to a position, packed so that the least number is the best. A
/// literal has the length 1.
///
/// ```text
/// | price: 28 | length: 12 | distance: 24 |
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    #[inline(always)]
    fn new(price: u32, len: usize, distance: u32) -> Self {
        Self(u64::from(price) << 36 | (len as u64) << 24 | u64::from(distance))
    }

    #[inline(always)]
    fn parts(self) -> (u32, usize, u32) {
        ((self.0 >> 36) as u32, self.0 as usize >> 24 & LONGEST_STEP, self.0 as u32 & 0xFF_FFFF)
    }
}

/// What the cheapest path to a position has left behind.
#[derive(Clone, Copy, Default)]
struct Trail {
    recent: Recent,
    literals: u32,
}

#[derive(Default)]
pub struct Optimal {
    tables: Vec<Rows>,
    passes: usize,
    /// The lengths and the distances of the matches at each position, in rising order of both, and where
    /// those of each position end.
    offers: Vec<[u32; 2]>,
    ends: Vec<u32>,
    arrivals: Vec<Arrival>,
    trails: Vec<Trail>,
    symbols: Symbols,
    /// The statistics and the repeat offsets at the end of the segment before.
    history: Option<(Histogram, Recent)>,
}

struct Prices {
    bytes: [u32; 256],
    codes: [[u32; MAX_SYMBOLS]; 3],
    lengths: [u32; NICE_LEN],
}

impl Prices {
    fn new(histogram: &Histogram) -> Self {
        fn ideal<const N: usize>(counts: &[u32; N], least: f32) -> [u32; N] {
            let total = log2(counts.iter().sum::<u32>() as f32 + N as f32 / 2.0);
            counts.map(|count| ((total - log2(count as f32 + 0.5)).clamp(least, 11.0) * BIT) as u32)
        }
        // A Huffman code takes a whole bit at least.
        let (bytes, codes) = (
            ideal(&histogram.bytes, 1.0),
            histogram.codes.each_ref().map(|counts| ideal(counts, 0.0)),
        );
        let mut prices = Self { bytes, codes, lengths: [0; _] };
        prices.lengths =
            array::from_fn(|len| prices.field(LENGTH, length_code(len.max(SHORTEST) as u32)));
        prices
    }

    #[inline(always)]
    fn field(&self, field: usize, [code, width]: [u8; 2]) -> u32 {
        self.codes[field][usize::from(code) % MAX_SYMBOLS] + BIT as u32 * u32::from(width)
    }

    #[inline(always)]
    fn literals(&self, count: u32) -> u32 {
        self.field(LITERALS, literals_code(count))
    }

    #[inline(always)]
    fn offset(&self, value: u32) -> u32 {
        self.field(OFFSET, [value.ilog2() as u8; 2])
    }
}

impl Optimal {
    pub fn with(&mut self, tables: usize, passes: usize) -> &mut Self {
        self.tables.resize_with(tables, Rows::default);
        self.passes = passes;
        self
    }

    /// Lists the matches at each position from `start` on.
    #[inline(always)]
    fn gather(&mut self, data: &[u8], start: usize) {
        self.offers.clear();
        self.ends.clear();
        let mut longest = [0; 2];
        for position in start..data.len() {
            if longest[0] > NICE_LEN as u32 {
                longest[0] -= 1;
                self.offers.push(longest);
            } else if position > 0 && position + ROW_MARGIN < data.len() {
                longest = [SHORTEST as u32, 0];
                for table in &mut self.tables {
                    for earlier in table.candidates::<true>(data, position) {
                        let (len, distance) = (longest[0] as usize, (position - earlier) as u32);
                        if distance > longest[1]
                            && data.get(earlier + len) == data.get(position + len)
                            && let more = equal_len(data, earlier, position)
                            && more > len
                        {
                            longest = [more as u32, distance];
                            self.offers.push(longest);
                        }
                    }
                }
            }
            self.ends.push(self.offers.len() as u32);
        }
    }

    /// Finds the cheapest arrival at each position from `start` on.
    #[inline(always)]
    fn search(&mut self, data: &[u8], start: usize, recent: Recent, prices: &Prices) {
        let len = data.len() - start;
        self.arrivals.clear();
        self.arrivals.resize(len + NICE_LEN, Arrival(u64::MAX));
        self.trails.resize(len + 1, Trail::default());
        // A path has always paid for the number of its pending literals.
        (self.arrivals[0], self.trails[0]) =
            (Arrival::new(prices.literals(0), 0, 0), Trail { recent, literals: 0 });
        let mut index = 0;
        while index < len {
            let (position, Trail { recent, literals }) = (start + index, self.trails[index]);
            let (price, ahead) = (self.arrivals[index].parts().0, &mut self.arrivals[index..]);
            let literal =
                price + prices.bytes[usize::from(data[position])] + prices.literals(literals + 1)
                    - prices.literals(literals);
            ahead[1] = ahead[1].min(Arrival::new(literal, 1, 0));

            let (mut step, mut reached) = (1, SHORTEST - 1);
            let mut offer = |len: usize, distance: u32, value: u32, shortest: usize| {
                let price = price + prices.offset(value) + prices.literals(0);
                if len >= NICE_LEN && len.min(LONGEST_STEP) > step {
                    step = len.min(LONGEST_STEP);
                    ahead[step] = Arrival::new(
                        price + prices.field(LENGTH, length_code(step as u32)),
                        step,
                        distance,
                    );
                } else if len < NICE_LEN {
                    for (len, arrival) in ahead[..=len].iter_mut().enumerate().skip(shortest) {
                        *arrival =
                            Arrival::new(price + prices.lengths[len], len, distance).min(*arrival);
                    }
                }
            };
            let within_step = &data[..data.len().min(position + LONGEST_STEP)];
            for (value, distance) in (1..).zip(recent.choices(literals)) {
                if (1..=position).contains(&(distance as usize))
                    && let len = equal_len(within_step, position - distance as usize, position)
                    && len > reached
                {
                    offer(len, distance, value, SHORTEST);
                    reached = len;
                }
            }
            let first = index.checked_sub(1).map_or(0, |before| self.ends[before]);
            for &[len, distance] in &self.offers[first as usize..self.ends[index] as usize] {
                if len as usize > reached {
                    offer(len as usize, distance, distance + 3, reached + 1);
                    reached = len as usize;
                }
            }

            index += step;
            let (_, len, distance) = self.arrivals[index].parts();
            let mut trail = self.trails[index - len];
            if len > 1 {
                trail.recent.value_of(distance, trail.literals);
            }
            self.trails[index] =
                Trail { literals: if len > 1 { 0 } else { trail.literals + 1 }, ..trail };
        }
    }

    /// Replaces the `matches` by those of the cheapest path over `len` bytes from `start`.
    fn trace(&self, start: usize, len: usize, matches: &mut Matches) {
        let (mut path, mut index) = (Vec::<[usize; 3]>::new(), len);
        while index > 0 {
            let (_, len, distance) = self.arrivals[index].parts();
            index -= len;
            match path.last_mut() {
                _ if len == 1 => {}
                Some(next) if next[0] == index + len && next[2] == distance as usize => {
                    *next = [index, len + next[1], next[2]]
                }
                _ => path.push([index, len, distance as usize]),
            }
        }
        matches.start_at(start);
        path.iter()
            .rev()
            .for_each(|&[index, len, distance]| _ = matches.push(start + index, len, distance));
    }
}

impl Parser for Optimal {
    fn prepare(&mut self, data: &[u8], start: usize, recipe: &Recipe) {
        self.history = None;
        let keys = [recipe.key_len].into_iter().chain(LONGER_KEYS);
        for (table, key_len) in self.tables.iter_mut().zip(keys) {
            cpu::dispatch!(|| table.prepare::<true>(data, start, key_len, recipe.table_bits, 1));
        }
    }

    fn parse(&mut self, data: &[u8], start: usize, matches: &mut Matches) {
        cpu::dispatch!(|| self.gather(data, start));
        let passes = self.passes + if self.history.is_none() { FIRST_PASSES } else { 0 };
        let guess = || {
            (
                Histogram { bytes: count_bytes(&data[start..]), ..Histogram::default() },
                Recent::default(),
            )
        };
        let (mut histogram, recent) = self.history.take().unwrap_or_else(guess);
        for _ in 0..passes {
            let prices = Prices::new(&histogram);
            cpu::dispatch!(|| self.search(data, start, recent, &prices));
            self.trace(start, data.len() - start, matches);
            histogram = self
                .symbols
                .code(data, start..data.len(), matches.found(), recent, usize::MAX)
                .remove(0)
                .histogram;
        }
        self.history = Some((histogram, self.trails[data.len() - start].recent));
    }
}
