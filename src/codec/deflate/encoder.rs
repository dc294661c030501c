//! The levels, and the way from bytes through tokens to blocks.

use std::mem;
use std::ops::Range;

pub use super::block::Ending;
use super::block::{Coding, stored_bits, write_blocks, write_stored};
use super::noise::NoiseTest;
use super::refine::Refiner;
use super::split::{Stretch, merge_by_estimate};
use super::tokens::{Histogram, Prices, Token};
use crate::bits::{BitWriter, Lsb};
use crate::codec::lz77::{
    Chains, Greedy, Lazy, LazyLanes, MAX_LEN, MIN_LEN, Match, Purpose, TokenSink, WINDOW,
    parse_lazily, repeat_len,
};
use crate::codec::params::Level;
use crate::cpu;

/// Blocks end, and prices are renewed, about every so many bytes. Shorter stretches follow the data
/// more closely, and take longer to merge.
const STRETCH_LEN: usize = 8 << 10;
/// A repeat of at least this many bytes is neither searched nor indexed. A lower value is faster,
/// but hides matches from later data.
const LONG_REPEAT: usize = 2 << 10;

/// What a new block must save, in bits. It is more than a header takes, since each block also costs
/// the decoder time.
const BLOCK_OVERHEAD: f32 = 600.0;
/// The same for level 1, where making a code takes as long as parsing a few KiB.
const FAST_BLOCK_OVERHEAD: f32 = 4000.0;

/// Shorter inputs are not parsed in lanes, since each lane's end cuts a match.
const MIN_LEN_FOR_LANES: usize = 24 << 10;

/// How the levels from 2 up search.
struct Recipe {
    key_len: u32,
    lazy: Lazy,
    /// How deep the lanes look, at the levels that parse long inputs with them.
    lane_depth: Option<u32>,
    /// How often each block is parsed again, optimally, at the prices of the parse before.
    passes: usize,
    /// How deep the search for those passes goes.
    optimal_depth: u32,
}

impl Recipe {
    fn of(level: Level) -> Self {
        let (key_len, first_depth, second_depth, passes, optimal_depth) = match level.get() {
            ..=2 => (6, 2, 0, 0, 0),
            3 => (6, 2, 1, 0, 0),
            4 => (6, 2, 2, 0, 0),
            5 => (6, 2, 3, 0, 0),
            6 => (6, 2, 4, 0, 0),
            7 => (6, 4, 12, 0, 0),
            8 => (5, 24, 64, 0, 0),
            9 => (5, 128, 400, 0, 0),
            10 => (6, 4, 8, 2, 40),
            11 => (6, 4, 8, 4, 150),
            12.. => (6, 4, 8, 14, 700),
        };
        let min_len_in_text = if level.get() < 7 { 4 } else { 3 };
        Self {
            key_len,
            lazy: Lazy { first_depth, second_depth, min_len_in_text },
            lane_depth: [1, 1, 1, 2, 2, 3, 4].get(usize::from(level.get())).copied(),
            passes,
            optimal_depth,
        }
    }
}

/// The reusable state for compressing chunks. Each level makes only the tables that it uses.
#[derive(Default)]
pub struct Deflater {
    greedy: Option<Box<Greedy>>,
    lanes: Option<Box<LazyLanes>>,
    refiner: Refiner,
    tokens: Vec<Token>,
    blocks: Vec<Stretch>,
}

impl Deflater {
    /// Appends blocks for `data[start..]`, with the bytes before as history, up to a byte boundary.
    pub fn compress(
        &mut self,
        data: &[u8],
        start: usize,
        level: Level,
        ending: Ending,
        writer: &mut BitWriter<Lsb>,
    ) {
        let mut code: fn(&Histogram) -> Coding = Coding::new;
        match level.get() {
            0 => return write_stored(&data[start..], ending, writer),
            1 => self.parse_greedily(data, start),
            _ => {
                let recipe = Recipe::of(level);
                self.parse_lazily(data, start, &recipe);
                // Where nearly all matches have the greatest length, more passes gain nothing.
                let is_repeat = self.tokens.len() < (data.len() - start) / (MAX_LEN - 8);
                if recipe.passes > 0 && !is_repeat && self.shrinks() {
                    self.parse_optimally(data, start, &recipe);
                    code = Coding::smallest;
                }
            }
        }
        write_blocks(data, &self.tokens, &self.blocks, code, ending, writer);
    }

    fn parse_greedily(&mut self, data: &[u8], start: usize) {
        let (greedy, guess) = (
            self.greedy.get_or_insert_with(bytemuck::zeroed_box),
            Histogram::guess(&data[start..]),
        );
        let key_len = |literals: &Histogram| if literals.suggests_text() { 6 } else { 4 };
        greedy.reset();
        parse_in_stretches(
            data,
            start,
            Greedy::STRETCH_LEN,
            Some(NoiseTest::new()),
            &mut self.tokens,
            &mut self.blocks,
            #[inline(always)]
            |wanted_from, span, previous, tokens| {
                greedy.skip_to(wanted_from);
                greedy.parse(data, span, key_len(previous.unwrap_or(&guess)), tokens)
            },
        );
        merge_by_estimate(&mut self.blocks, FAST_BLOCK_OVERHEAD);
    }

    fn parse_lazily(&mut self, data: &[u8], start: usize, recipe: &Recipe) {
        let mut recent = Histogram::guess(&data[start..]);
        let lane_depth = recipe.lane_depth.filter(|_| data.len() - start >= MIN_LEN_FOR_LANES);
        let mut lanes = lane_depth.map(|depth| {
            let lanes = self.lanes.get_or_insert_with(bytemuck::zeroed_box);
            lanes.reset();
            (lanes, depth)
        });
        let purpose = if lanes.is_some() {
            Purpose::Lanes
        } else {
            Purpose::Glance { key_len: recipe.key_len }
        };
        let mut chains = Chains::new(purpose, data.len());
        parse_in_stretches(
            data,
            start,
            STRETCH_LEN,
            (recipe.passes == 0).then(NoiseTest::new),
            &mut self.tokens,
            &mut self.blocks,
            #[inline(always)]
            |wanted_from, span, previous, tokens| {
                chains.skip_to(wanted_from);
                match previous {
                    Some(previous) => {
                        recent.fade();
                        recent += previous;
                    }
                    None if span.start > start => recent = Histogram::guess(&data[span.start..]),
                    None => {}
                }
                let prices = Prices::ideal(&recent);
                match &mut lanes {
                    Some((lanes, depth)) => {
                        lanes.parse(&mut chains, data, span.start, *depth, &prices, tokens)
                    }
                    None => parse_lazily(&mut chains, data, span, recipe.lazy, &prices, tokens),
                }
            },
        );
        chains.recycle();
        merge_by_estimate(&mut self.blocks, BLOCK_OVERHEAD);
    }

    /// Improves on the parse that is there.
    fn parse_optimally(&mut self, data: &[u8], start: usize, recipe: &Recipe) {
        let mut chains = Chains::new(Purpose::Search, data.len());
        self.refiner.collect_matches(&mut chains, data, start, recipe.optimal_depth);
        chains.recycle();
        self.refiner.refine(data, recipe.passes, &mut self.tokens, &mut self.blocks);
    }

    /// Whether any block is better coded than stored. If none is, more effort is wasted.
    fn shrinks(&self) -> bool {
        let shrinks =
            |block: &Stretch| Coding::new(&block.histogram).bits < stored_bits(block.bytes.len());
        !self.tokens.is_empty() && self.blocks.iter().any(shrinks)
    }
}

/// Fills `tokens` and `blocks` by calling `parse` on one stretch after another. Its first argument
/// says from where on the data is worth indexing. Stretches that `noise` recognises are not parsed.
fn parse_in_stretches(
    data: &[u8],
    mut start: usize,
    stretch_len: usize,
    mut noise: Option<NoiseTest>,
    tokens: &mut Vec<Token>,
    blocks: &mut Vec<Stretch>,
    mut parse: impl FnMut(usize, Range<usize>, Option<&Histogram>, &mut Vec<Token>) -> usize,
) {
    tokens.clear();
    blocks.clear();
    cpu::dispatch!(|| {
        let (mut parsed, mut wanted_from) = (mem::take(tokens), 0);
        while start < data.len() || blocks.is_empty() {
            let first = parsed.len();
            // After a stretch with many matches, testing for noise would be wasted.
            let is_barren =
                blocks.last().is_none_or(|last| 3 * last.tokens.len() > last.bytes.len());
            let noise_len = match &mut noise {
                Some(noise) if is_barren => noise.len_at(data, start),
                _ => 0,
            };
            let end = match long_repeat(data, start, parsed.last()) {
                _ if noise_len > 0 => {
                    wanted_from = wanted_from.max((start + noise_len).saturating_sub(WINDOW));
                    start + noise_len
                }
                Some(repeat) => {
                    push_repeat(repeat, &mut parsed);
                    wanted_from = (start + repeat.len).saturating_sub(repeat.distance + MAX_LEN);
                    start + repeat.len
                }
                None => {
                    let span = start..data.len().min(start + stretch_len);
                    parse(
                        wanted_from,
                        span,
                        blocks.last().filter(|last| !last.is_noise()).map(|last| &last.histogram),
                        &mut parsed,
                    )
                }
            };

            let histogram = Histogram::of(&parsed[first..]);
            blocks.push(Stretch { bytes: start..end, tokens: first..parsed.len(), histogram });
            start = end;
        }
        *tokens = parsed;
    });
}

/// The run at `start`, or the rest of the `last` match, if it is long.
fn long_repeat(data: &[u8], start: usize, last: Option<&Token>) -> Option<Match> {
    let distances =
        (start > 0).then_some(1).into_iter().chain(last.and_then(|last| last.distance()));
    distances
        .map(|distance| Match { len: repeat_len(data, start - distance, start), distance })
        .find(|repeat| repeat.len >= LONG_REPEAT)
}

fn push_repeat(Match { len, distance }: Match, tokens: &mut Vec<Token>) {
    let mut left = len;
    while left > 0 {
        let len = if left <= MAX_LEN { left } else { MAX_LEN.min(left - MIN_LEN) };
        tokens.copy(Match { len, distance });
        left -= len;
    }
}
