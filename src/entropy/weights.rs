//! Changing weights for a large and growing alphabet.

use std::ops::Range;

use crate::cpu::simd::prefetch;

const FAN_OUT: usize = 16;

/// A tree of sums, each node one cache line. Level 0 has the weights, and the last level one node.
pub struct Weights {
    levels: Vec<Vec<Line>>,
    len: usize,
    total: u32,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([u32; FAN_OUT]);

impl Default for Weights {
    fn default() -> Self {
        Self { levels: vec![vec![Line::default()]], len: 0, total: 0 }
    }
}

impl Weights {
    pub fn total(&self) -> u32 {
        self.total
    }

    /// Adds a symbol of no weight, and returns its index.
    pub fn push(&mut self) -> u32 {
        if self.len == FAN_OUT.pow(self.levels.len() as u32) {
            let mut top = Line::default();
            top.0[0] = self.total;
            self.levels.push(vec![top]);
        }
        let mut index = self.len;
        for level in &mut self.levels {
            index /= FAN_OUT;
            level.resize(index + 1, Line::default());
        }
        self.len += 1;
        self.len as u32 - 1
    }

    #[inline(always)]
    pub fn prefetch(&self, index: u32) {
        prefetch(&self.levels[0][index as usize / FAN_OUT]);
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> u32 {
        self.levels[0][index as usize / FAN_OUT].0[index as usize % FAN_OUT]
    }

    #[inline(always)]
    pub fn set(&mut self, index: u32, weight: u32) {
        let change = weight.wrapping_sub(self.get(index));
        let mut index = index as usize;
        for level in &mut self.levels {
            let sum = &mut level[index / FAN_OUT].0[index % FAN_OUT];
            (*sum, index) = (sum.wrapping_add(change), index / FAN_OUT);
        }
        self.total = self.total.wrapping_add(change);
    }

    #[inline(always)]
    pub fn share(&self, symbol: u32) -> Range<u32> {
        let (mut index, mut start) = (symbol as usize, 0);
        for level in &self.levels {
            start += sum_before(&level[index / FAN_OUT].0, index % FAN_OUT);
            index /= FAN_OUT;
        }
        start..start + self.get(symbol)
    }

    /// The symbol whose share contains `value`, which is below the total, and that share.
    #[inline(always)]
    pub fn find(&self, value: u32) -> (u32, Range<u32>) {
        let (mut index, mut start) = (0, 0);
        for level in self.levels.iter().rev() {
            let place;
            (place, start) = locate(&level[index].0, start, value);
            index = index * FAN_OUT + place;
        }
        (index as u32, start..start + self.get(index as u32))
    }
}

/// The sum of `weights[..place]`, without a branch.
#[inline(always)]
pub fn sum_before(weights: &[u32; FAN_OUT], place: usize) -> u32 {
    static MASKS: [[u32; FAN_OUT]; 2] = [[u32::MAX; FAN_OUT], [0; FAN_OUT]];
    let masks = &MASKS.as_flattened()[FAN_OUT - place..][..FAN_OUT];
    (0..FAN_OUT).map(|other| weights[other] & masks[other]).sum()
}

/// With `weights` laid end to end from `start`: the one that `value` falls into, and where it
/// starts.
#[inline(always)]
pub fn locate(weights: &[u32; FAN_OUT], mut start: u32, value: u32) -> (usize, u32) {
    let (mut place, mut end) = (0, start);
    for &weight in weights {
        end += weight;
        place += usize::from(end <= value);
        start = std::hint::select_unpredictable(end <= value, end, start);
    }
    (place, start)
}
