//! The top levels: parses, codes and block boundaries are improved in turn, each given the others.

use std::mem;

use super::block::{Coding, stored_bits};
use super::split::{Stretch, merge_by_estimate};
use super::tokens::{Histogram, Prices, Token};
use crate::codec::lz77::{Chains, MatchList};
use crate::cpu;
use crate::entropy::split::merge;

/// How many tokens a stretch has in the first split. Fewer find better boundaries, and take longer.
const STRETCH_TOKENS: usize = 256;

/// The part of a header that does not grow with the number of symbols, in bits.
const BLOCK_OVERHEAD: f32 = 150.0;

#[derive(Default)]
pub struct Refiner {
    matches: MatchList,
    trial: Vec<Token>,
    best: Vec<Token>,
    previous: Vec<Token>,
}

impl Refiner {
    pub fn collect_matches(&mut self, chains: &mut Chains, data: &[u8], start: usize, depth: u32) {
        cpu::dispatch!(|| self.matches.collect(chains, data, start..data.len(), depth));
    }

    /// Improves `tokens` and their `blocks` with about `passes` optimal parses.
    pub fn refine(
        &mut self,
        data: &[u8],
        passes: usize,
        tokens: &mut Vec<Token>,
        blocks: &mut Vec<Stretch>,
    ) {
        let early = passes.div_ceil(2);
        self.parse_blocks(data, early, tokens, blocks);
        let resplit = split(tokens, blocks[0].bytes.start);
        let total = |blocks: &[Stretch]| blocks.iter().map(exact_bits).sum::<usize>();
        if total(&resplit) < total(blocks) {
            *blocks = resplit;
        }
        move_boundaries(tokens, blocks);
        self.parse_blocks(data, passes - early, tokens, blocks);
        move_boundaries(tokens, blocks);
        merge(blocks, |block| exact_bits(block) as f32);
    }

    fn parse_blocks(
        &mut self,
        data: &[u8],
        passes: usize,
        tokens: &mut Vec<Token>,
        blocks: &mut [Stretch],
    ) {
        mem::swap(tokens, &mut self.previous);
        tokens.clear();
        for block in blocks {
            self.best.clear();
            self.best.extend(&self.previous[block.tokens.clone()]);
            self.parse_block(data, passes, block);
            block.tokens = tokens.len()..tokens.len() + self.best.len();
            tokens.extend(&self.best);
        }
    }

    /// Parses a block again and again. The first passes use ideal prices, which let the statistics
    /// move freely. When that stops paying, the passes use the prices of the real code.
    fn parse_block(&mut self, data: &[u8], passes: usize, block: &mut Stretch) {
        let mut best = Coding::smallest(&block.histogram);
        let mut is_drifting = true;
        for pass in 0..passes {
            is_drifting &= pass + 1 < passes || passes < 3;
            let prices = if is_drifting {
                Prices::ideal(&block.histogram)
            } else {
                Prices::exact(&block.histogram, &best.lengths)
            };
            self.trial.clear();
            cpu::dispatch!(|| self.matches.parse(
                data,
                block.bytes.clone(),
                &prices,
                &mut self.trial
            ));
            let histogram = Histogram::of(&self.trial);
            let coding = Coding::smallest(&histogram);
            let is_progress = coding.bits + best.bits / 10_000 < best.bits;
            if coding.bits < best.bits {
                (best, block.histogram) = (coding, histogram);
                mem::swap(&mut self.best, &mut self.trial);
            }
            if !is_progress && !mem::take(&mut is_drifting) {
                return;
            }
        }
    }
}

fn exact_bits(block: &Stretch) -> usize {
    Coding::smallest(&block.histogram).bits.min(stored_bits(block.bytes.len()))
}

fn split(tokens: &[Token], mut start: usize) -> Vec<Stretch> {
    let mut blocks = Vec::new();
    for first in (0..tokens.len()).step_by(STRETCH_TOKENS) {
        let stretch = Stretch::of(tokens, first..tokens.len().min(first + STRETCH_TOKENS), start);
        start = stretch.bytes.end;
        blocks.push(stretch);
    }
    merge_by_estimate(&mut blocks, BLOCK_OVERHEAD);
    merge(&mut blocks, |block| exact_bits(block) as f32);
    blocks
}

/// Moves each boundary by ever smaller steps, for as long as that saves bits.
fn move_boundaries(tokens: &[Token], blocks: &mut [Stretch]) {
    for index in 1..blocks.len() {
        let [left, right] = &mut blocks[index - 1..=index] else { unreachable!("two blocks") };
        let size = |left: &Stretch, right: &Stretch| {
            Coding::new(&left.histogram).bits + Coding::new(&right.histogram).bits
        };
        let mut bits = size(left, right);
        for step in [1024, -1024, 256, -256, 64, -64, 16, -16, 4, -4] {
            while let Some((new_left, new_right)) = moved(tokens, left, right, step) {
                let new_bits = size(&new_left, &new_right);
                if new_bits >= bits {
                    break;
                }
                (*left, *right, bits) = (new_left, new_right, new_bits);
            }
        }
    }
}

/// The two blocks with their boundary `step` tokens later, unless that empties one.
fn moved(
    tokens: &[Token],
    left: &Stretch,
    right: &Stretch,
    step: isize,
) -> Option<(Stretch, Stretch)> {
    let old = left.tokens.end;
    let new = old
        .checked_add_signed(step)
        .filter(|&new| left.tokens.start < new && new < right.tokens.end)?;
    let passed = Stretch::of(tokens, old.min(new)..old.max(new), 0);
    let (mut left, mut right) = (left.clone(), right.clone());
    let (gainer, loser) = if step > 0 { (&mut left, &mut right) } else { (&mut right, &mut left) };
    gainer.histogram += &passed.histogram;
    loser.histogram.0.iter_mut().zip(passed.histogram.0).for_each(|(count, less)| *count -= less);
    let byte = left.bytes.end.wrapping_add_signed(step.signum() * passed.bytes.end as isize);
    (left.tokens.end, right.tokens.start, left.bytes.end, right.bytes.start) =
        (new, new, byte, byte);
    Some((left, right))
}
