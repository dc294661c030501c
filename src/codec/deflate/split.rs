//! Decides where blocks end, by merging short stretches for as long as that saves bits.

use std::ops::Range;

use super::tokens::{Histogram, Token};
use crate::cpu;

/// Consecutive tokens, and the bytes that they stand for.
#[derive(Clone)]
pub struct Stretch {
    pub bytes: Range<usize>,
    pub tokens: Range<usize>,
    pub histogram: Histogram,
}

impl Stretch {
    /// The stretch of `tokens[range]`, which begins at the byte `start`.
    pub fn of(tokens: &[Token], range: Range<usize>, start: usize) -> Self {
        let len: usize = tokens[range.clone()].iter().map(|token| token.len()).sum();
        Self {
            bytes: start..start + len,
            histogram: Histogram::of(&tokens[range.clone()]),
            tokens: range,
        }
    }

    /// Whether its bytes were found not worth parsing. They are stored.
    pub fn is_noise(&self) -> bool {
        self.tokens.is_empty() && !self.bytes.is_empty()
    }

    #[inline(always)]
    fn size_with(&self, next: &Self, size: &impl Fn(&Self) -> f32) -> f32 {
        if self.is_noise() || next.is_noise() { f32::INFINITY } else { size(&self.joined(next)) }
    }

    #[inline(always)]
    fn joined(&self, next: &Self) -> Self {
        let mut histogram = self.histogram.clone();
        histogram += &next.histogram;
        Self {
            bytes: self.bytes.start..next.bytes.end,
            tokens: self.tokens.start..next.tokens.end,
            histogram,
        }
    }
}

/// A block in the making.
struct Candidate {
    stretch: usize,
    bits: f32,
    /// Its size if the next one were joined to it.
    joined_bits: f32,
}

/// Turns `stretches` into blocks by the estimate of their sizes, with `overhead` bits for each.
pub fn merge_by_estimate(stretches: &mut Vec<Stretch>, overhead: f32) {
    cpu::dispatch!(|| {
        merge(
            stretches,
            #[inline(always)]
            |stretch| stretch.histogram.estimated_bits(overhead),
        )
    });
}

/// Joins the two neighbours that gain most by `size`, until none gain.
#[inline(always)]
pub fn merge(stretches: &mut Vec<Stretch>, size: impl Fn(&Stretch) -> f32) {
    let mut blocks = Vec::with_capacity(stretches.len());

    for (index, stretch) in stretches.iter().enumerate() {
        let mut joined_bits = 0.0;
        if let Some(next) = stretches.get(index + 1) {
            joined_bits = stretch.size_with(next, &size);
        }
        blocks.push(Candidate { stretch: index, bits: size(stretch), joined_bits });
    }
    loop {
        let gains = blocks.windows(2).map(|pair| pair[0].bits + pair[1].bits - pair[0].joined_bits);
        let best = gains.enumerate().fold((None, 0.0), |best, (index, gain)| {
            if gain > best.1 { (Some(index), gain) } else { best }
        });
        let (Some(index), _) = best else { break };
        let (kept, absorbed) = (blocks[index].stretch, blocks.remove(index + 1).stretch);
        stretches[kept] = stretches[kept].joined(&stretches[absorbed]);
        blocks[index].bits = blocks[index].joined_bits;
        for first in index.saturating_sub(1)..(index + 1).min(blocks.len() - 1) {
            blocks[first].joined_bits = stretches[blocks[first].stretch]
                .size_with(&stretches[blocks[first + 1].stretch], &size);
        }
    }
    for (index, block) in blocks.iter().enumerate() {
        stretches.swap(index, block.stretch);
    }
    stretches.truncate(blocks.len());
}
