//! The stretches of tokens that blocks are merged from.

use std::ops::Range;

use super::tokens::{Histogram, Token};
use crate::cpu;
use crate::entropy::split::{self, merge};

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
}

impl split::Stretch for Stretch {
    #[inline(always)]
    fn joined(&self, next: &Self) -> Option<Self> {
        if self.is_noise() || next.is_noise() {
            return None;
        }
        let mut histogram = self.histogram.clone();
        histogram += &next.histogram;
        Some(Self {
            bytes: self.bytes.start..next.bytes.end,
            tokens: self.tokens.start..next.tokens.end,
            histogram,
        })
    }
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
