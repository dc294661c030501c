//! Predicts the byte of the next run: its high half, then its low half.
//!
//! After the sort, a byte is likely if it was frequent lately, but how long "lately" is changes all
//! the time. So counts fade at several speeds, and others follow what came after the bytes before.
//! A choice's score is a weighted sum of the logarithms of its counts, and the weights learn by
//! gradient descent. All sixteen choices are scored at once, so a half costs one step where a binary
//! coder takes four.

use super::coder::{BIT, EVEN, Forecast, only};
use crate::cpu::lanes::{Floats, Lanes};
use crate::cpu::zeroed::zeroable;

/// Sixteen rows for the low half, one for each high half, and then the row for that.
type Rows = [Floats; 17];
const HIGH: usize = 16;

const SPEEDS: usize = 4;
/// For each speed, how much more a new count weighs than the one before. The light model uses the
/// first three speeds.
const GROWTH: [[f32; SPEEDS]; 2] = [[1.25, 1.025, 1.001, 1.0], [1.4, 1.012, 1.0004, 1.08]];
/// For each speed, the count that every byte starts with, in units of a new count.
const FLOORS: [f32; SPEEDS] = [0.05, 0.005, 0.01, 0.025];
const FOLLOWER_FLOOR: f32 = 0.02;
const FOLLOWER_RATES: [f32; 2] = [0.06, 0.04];
/// The first weights of the inputs: three speeds and the followers of the last byte, then the
/// fourth speed and the followers of the byte before.
const FIRST_WEIGHTS: [[f32; 8]; 2] =
    [[0.25, 0.35, 0.3, 0.3, 0., 0., 0., 0.], [0.15, 0.3, 0.25, 0.3, 0.25, 0.05, 0., 0.]];
/// How fast the weights learn: during the first runs, in the light model, and in the heavy one.
const RATES: [f32; 3] = [0.006 / BIT, 0.004 / BIT, 0.002 / BIT];
const WARM_UP: u32 = 2000;
const BIAS_RATE: f32 = 0.02 * BIT;

pub struct ByteModel {
    counts: [Rows; SPEEDS],
    /// What a new count weighs. Letting that grow makes the old ones fade without touching them.
    units: [f32; SPEEDS],
    followers: [[Rows; 256]; 2],
    /// Scores that are learned directly, by the last byte.
    biases: [Rows; 256],
    /// The weights for each half of a byte. The light model has one set. The heavy one adds one of
    /// the first sixteen sets to one of the others.
    weights: [[[f32; 8]; 64]; 2],
    runs: u32,
    /// The bytes of the last run and the one before.
    pub recent: [usize; 2],
    /// The cost of the last byte, and sixteen times the running mean before that.
    pub cost: u32,
    mean_cost: u32,
    sets: [usize; 2],
}

zeroable!(ByteModel {
    counts,
    units,
    followers,
    biases,
    weights,
    runs,
    recent,
    cost,
    mean_cost,
    sets
});

/// What the scores of a half were made from.
pub struct Inputs<L> {
    row: usize,
    logarithms: [L; 8],
}

impl ByteModel {
    pub fn new<const HEAVY: bool>() -> Box<Self> {
        let mut model: Box<Self> = bytemuck::zeroed_box();
        model.followers[..1 + usize::from(HEAVY)]
            .as_flattened_mut()
            .fill([Floats([FOLLOWER_FLOOR; 16]); 17]);
        model
            .weights
            .iter_mut()
            .for_each(|sets| sets[..16].fill(FIRST_WEIGHTS[usize::from(HEAVY)]));
        model.units = [1.0; SPEEDS];
        model
    }

    /// Counts the `byte` of a run, whose predecessor had this `class`, and prepares for the next.
    #[inline(always)]
    pub fn count<L: Lanes, const HEAVY: bool>(&mut self, byte: u8, class: usize) {
        let (high, low) = (usize::from(byte >> 4), usize::from(byte & 15));
        for (speed, growth) in
            GROWTH[usize::from(HEAVY)][..3 + usize::from(HEAVY)].iter().enumerate()
        {
            let (rows, unit) = (&mut self.counts[speed], &mut self.units[speed]);
            *unit *= growth;
            rows[HIGH].add_scaled(only::<L>(high), *unit);
            rows[high].add_scaled(only::<L>(low), *unit);
        }
        // The first speed is the fastest.
        if self.units[0] > 1e12 {
            self.rescale();
        }
        self.recent = [byte.into(), self.recent[0]];
        self.runs += 1;
        if HEAVY {
            self.sets = [
                (self.mean_cost as usize / 128).min(15),
                16 + 8 * class.min(3) + (self.cost as usize / 16).min(7),
            ];
            self.mean_cost = self.mean_cost - self.mean_cost / 16 + std::mem::take(&mut self.cost);
        }
    }

    #[cold]
    fn rescale(&mut self) {
        for (rows, unit) in self.counts.iter_mut().zip(&mut self.units) {
            let scale = 1.0 / std::mem::replace(unit, 1.0);
            for count in bytemuck::cast_slice_mut::<_, f32>(rows) {
                *count = if *count * scale > 1e-9 { *count * scale } else { 1e-9 };
            }
        }
    }

    /// The scores for the high half of the next byte, or for its low half if `high` is known.
    #[inline(always)]
    pub fn score<L: Lanes, const HEAVY: bool>(&self, high: Option<usize>) -> (L, Inputs<L>) {
        let (row, [last, earlier]) =
            (high.map_or(HIGH, |high| high % 16), [self.recent[0] % 256, self.recent[1] % 256]);
        let log = |value: f32| L::splat(value.to_bits() as i32 as f32);
        let mut logarithms = [L::splat(0.0); 8];
        for speed in 0..3 + usize::from(HEAVY) {
            let (rows, unit) = (&self.counts[speed], self.units[speed]);
            let floor = L::splat(FLOORS[speed] * unit);
            let mut counts = L::of(rows[row]).add(floor);
            if high.is_none() {
                // The last byte cannot come again.
                let own = only::<L>(last / 16).mul(L::splat(rows[last / 16].0[last % 16]));
                counts = counts.sub(own).max(floor);
            }
            logarithms[speed + speed / 3] = counts.bits_as_number().sub(log(unit));
        }
        logarithms[3] = L::of(self.followers[0][last][row]).bits_as_number().sub(log(1.0));
        let mut base = L::splat(EVEN);
        if high.is_some() {
            base = base.sub(only::<L>(if row == last / 16 { last % 16 } else { 16 }).mul(base));
        }
        if HEAVY {
            logarithms[5] = L::of(self.followers[1][earlier][row]).bits_as_number().sub(log(1.0));
            base = base.add(L::of(self.biases[last][row]));
        }
        let (sets, mut terms) = (&self.weights[usize::from(high.is_some())], logarithms);
        for index in 0..if HEAVY { 6 } else { 4 } {
            let (weight, more) = (sets[self.sets[0] % 64][index], sets[self.sets[1] % 64][index]);
            terms[index] = terms[index].mul(L::splat(if HEAVY { weight + more } else { weight }));
        }
        let [a, b, c, d, e, f, ..] = terms;
        let rest = if HEAVY { base.add(e.add(f)) } else { base };
        (a.add(b).add(c.add(d)).add(rest), Inputs { row, logarithms })
    }

    #[inline(always)]
    pub fn learn<L: Lanes, const HEAVY: bool>(
        &mut self,
        inputs: Inputs<L>,
        forecast: &Forecast<L>,
        half: usize,
    ) {
        let (Inputs { row, mut logarithms }, error) = (inputs, forecast.error(half));
        // After the warm-up, the light model's weights learn from only one run in eight.
        if HEAVY || self.runs < WARM_UP || self.runs.is_multiple_of(8) {
            for input in &mut logarithms[..if HEAVY { 6 } else { 4 }] {
                *input = input.mul(error);
            }
            let (slopes, sets) = (L::sums(logarithms), &mut self.weights[usize::from(row < HIGH)]);
            let rate = if self.runs < WARM_UP { RATES[0] } else { RATES[1 + usize::from(HEAVY)] };
            for order in 0..1 + usize::from(HEAVY) {
                let (weights, rate) = (&mut sets[self.sets[order] % 64], rate * [1.0, 0.5][order]);
                (0..8).for_each(|index| weights[index] += slopes[index] * rate);
            }
        }
        for (order, &rate) in FOLLOWER_RATES[..1 + usize::from(HEAVY)].iter().enumerate() {
            let followers = &mut self.followers[order][self.recent[order] % 256][row];
            let target = only::<L>(half).add(L::splat(FOLLOWER_FLOOR));
            followers.add_scaled(target.sub(L::of(*followers)), rate);
        }
        if HEAVY {
            self.cost += forecast.cost(half);
            self.biases[self.recent[0] % 256][row].add_scaled(error, BIAS_RATE);
        }
    }

    /// How much `byte` has been counted at a `speed`, as a logarithm from 0 to 15.
    #[inline(always)]
    pub fn frequency(&self, byte: u8, speed: usize) -> usize {
        let count = self.counts[speed][usize::from(byte >> 4)].0[usize::from(byte & 15)];
        let halves = (count.to_bits() as i32 - self.units[speed].to_bits() as i32) >> 22;
        (halves + [10, 3, -5, 7][speed]).clamp(0, 15) as usize
    }
}
