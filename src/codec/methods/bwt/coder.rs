//! Codes one of sixteen choices by their scores, in either direction.
//!
//! A score is a logarithm: a choice that scores one [`BIT`] more is twice as likely. The logarithm
//! and its inverse are those that a float's bits give for free, which are exact at powers of two and
//! straight between them.

use std::ops::Range;

use crate::cpu::lanes::{Floats, Lanes};
use crate::entropy::{RangeDecoder, RangeEncoder};

pub const BIT: f32 = (1 << 23) as f32;
/// The score of a weight of 1.
pub const EVEN: f32 = 127.0 * BIT;
const TOTAL_BITS: u32 = 20;
const TOTAL: u32 = 1 << TOTAL_BITS;

/// For each choice, 1 in its lane and 0 in the others; then all zeros, for no choice.
static ONLY: [Floats; 17] = {
    let (mut table, mut lane) = ([Floats([0.0; 16]); 17], 0);
    while lane < 16 {
        table[lane].0[lane] = 1.0;
        lane += 1;
    }
    table
};
/// Added to the ends of the shares, so that rounding leaves none empty.
const MARGINS: Floats =
    Floats([3., 6., 9., 12., 15., 18., 21., 24., 27., 30., 33., 36., 39., 42., 45., 48.]);

#[inline(always)]
pub fn only<L: Lanes>(choice: usize) -> L {
    L::of(ONLY[choice.min(16)])
}

/// The chance of each choice, and where its share of the range ends.
#[derive(Clone, Copy)]
pub struct Forecast<L> {
    chances: L,
    ends: L,
}

impl<L: Lanes> Forecast<L> {
    /// Each step waits for the one before, so several forecasts are made side by side. Scores count
    /// from 60 bits below [`EVEN`] to 60 above.
    #[inline(always)]
    pub fn of<const N: usize>(mut weights: [L; N]) -> [Self; N] {
        for weights in &mut weights {
            *weights = weights
                .max(L::splat(EVEN - 60.0 * BIT))
                .min(L::splat(EVEN + 60.0 * BIT))
                .number_as_bits();
        }
        let mut sums = weights;
        L::running_sums(&mut sums);
        let mut forecasts = [Self { chances: sums[0], ends: sums[0] }; N];
        for index in 0..N {
            let scale = sums[index].reciprocal_of_last();
            let ends =
                sums[index].mul(L::splat((TOTAL - 50) as f32)).mul(scale).add(L::of(MARGINS));
            forecasts[index] =
                Self { chances: weights[index].mul(scale), ends: ends.number_as_bits() };
        }
        // Without this, the compiler would delay each forecast until it is needed.
        if N > 1 {
            std::hint::black_box(&forecasts);
        }
        forecasts
    }

    #[inline(always)]
    fn share(&self, choice: usize) -> Range<u32> {
        let [start, end] = self.ends.bits_around(choice);
        start..end
    }

    /// What happened less what was expected: the way in which the scores should move.
    #[inline(always)]
    pub fn error(&self, choice: usize) -> L {
        only::<L>(choice).sub(self.chances)
    }

    /// In sixteenths of a bit.
    #[inline(always)]
    pub fn cost(&self, choice: usize) -> u32 {
        ((127 + TOTAL_BITS) << 4) - ((self.share(choice).len() as i32 as f32).to_bits() >> 19)
    }
}

/// An encoder codes the values that it is given. A decoder ignores them, and returns the true ones.
pub trait Coder {
    const KNOWS_VALUES: bool;

    fn choose<L: Lanes>(&mut self, forecast: &Forecast<L>, choice: usize) -> usize;
    fn bits(&mut self, value: u32, width: u32) -> u32;
}

/// Collects shares for the range coder, which runs later. Its branches are unpredictable, and each
/// miss would throw away the forecasts that are under way.
pub struct Backlog {
    shares: [(Range<u32>, u32); 256],
    len: usize,
}

impl Backlog {
    /// How many runs the backlog holds.
    pub const RUNS: usize = 48;

    pub fn new() -> Self {
        Self { shares: [const { (0..0, 0) }; _], len: 0 }
    }

    #[inline(always)]
    fn push(&mut self, share: Range<u32>, total_bits: u32) {
        self.shares[self.len % 256] = (share, total_bits);
        self.len += 1;
    }

    #[inline(always)]
    pub fn flush(&mut self, coder: &mut RangeEncoder) {
        for (share, total_bits) in &self.shares[..std::mem::take(&mut self.len)] {
            coder.encode(share.clone(), 1 << total_bits);
        }
    }
}

impl Coder for Backlog {
    const KNOWS_VALUES: bool = true;

    #[inline(always)]
    fn choose<L: Lanes>(&mut self, forecast: &Forecast<L>, choice: usize) -> usize {
        self.push(forecast.share(choice), TOTAL_BITS);
        choice
    }

    #[inline(always)]
    fn bits(&mut self, value: u32, width: u32) -> u32 {
        self.push(value..value + 1, width);
        value
    }
}

impl Coder for RangeDecoder<'_> {
    const KNOWS_VALUES: bool = false;

    #[inline(always)]
    fn choose<L: Lanes>(&mut self, forecast: &Forecast<L>, _: usize) -> usize {
        self.decode(
            TOTAL,
            #[inline(always)]
            |target| {
                let choice = forecast.ends.count_bits_up_to(target).min(15);
                (choice, forecast.share(choice))
            },
        )
    }

    #[inline(always)]
    fn bits(&mut self, _: u32, width: u32) -> u32 {
        self.decode(
            1 << width,
            #[inline(always)]
            |value| (value, value..value + 1),
        )
    }
}
