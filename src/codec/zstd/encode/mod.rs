//! Compresses a chunk into blocks of zstd.
//!
//! A parser finds the matches in each segment of 128 KiB. `symbols` turns them into the format's codes,
//! and `block` cuts the segment where their statistics change, and writes the blocks. The parsers
//! follow the strategies of libzstd: one candidate, two, a lazy choice among a row, and shortest paths.

mod block;
mod fast;
mod lazy;
mod matches;
mod optimal;
mod prefix;
mod rows;
mod states;
mod symbols;

use super::MAX_BLOCK_LEN;
use crate::bits::{BitWriter, Lsb};
use crate::codec::params::Level;
use crate::io::Flow;
use block::BlockWriter;
use fast::{DoubleFast, Fast};
use lazy::Lazy;
use matches::{MAX_DATA_LEN, Matches, Parser};
use optimal::Optimal;

/// How a level works.
#[derive(Clone, Copy)]
pub struct Recipe {
    /// The most new bytes in a chunk.
    pub chunk_len: usize,
    /// So many bytes before a chunk are searched too. More cost time, and save size at its start.
    pub overlap: usize,
    /// What a thread needs, in MiB.
    pub memory: usize,
    strategy: Strategy,
    /// The binary logarithm of the positions in a table.
    table_bits: u32,
    /// How many bytes are hashed. Longer keys find fewer and longer matches, in less time.
    key_len: u32,
    /// Blocks may end about every so many bytes. Shorter stretches are slower, and find better ends.
    stretch_len: usize,
}

#[derive(Clone, Copy)]
enum Strategy {
    Fast,
    DoubleFast,
    /// With so many candidates at each position, and so many looks ahead.
    Lazy {
        depth: u32,
        looks: usize,
    },
    /// With so many tables, and so many passes over each segment.
    Optimal {
        tables: usize,
        passes: usize,
    },
}

impl Recipe {
    pub fn of(level: Level) -> Self {
        use Strategy::*;
        // The sizes are in KiB.
        #[rustfmt::skip]
        let (strategy, table_bits, key_len, chunk_len, overlap, stretch_len, memory) = match level.get() {
            ..=1 => (Fast,                             15, 7, 2048,  128, 64,  6),
            2 =>    (Fast,                             16, 6, 2048,  256, 32,  6),
            3 =>    (DoubleFast,                       17, 5, 4096, 1024, 32, 18),
            4 =>    (DoubleFast,                       18, 5, 4096, 1024, 16, 20),
            5 =>    (Lazy { depth: 8, looks: 0 },      19, 5, 4096, 1024, 16, 20),
            6 =>    (Lazy { depth: 8, looks: 1 },      19, 5, 4096, 1024,  8, 20),
            7 =>    (Lazy { depth: 16, looks: 1 },     20, 5, 4096, 1024,  8, 20),
            8 =>    (Lazy { depth: 16, looks: 2 },     20, 5, 4096, 1024,  8, 20),
            9 =>    (Lazy { depth: 16, looks: 2 },     21, 5, 6144, 2048,  8, 26),
            10 =>   (Optimal { tables: 1, passes: 1 }, 21, 5, 6144, 2048,  4, 34),
            11 =>   (Optimal { tables: 2, passes: 1 }, 21, 5, 6144, 2048,  4, 42),
            12.. => (Optimal { tables: 3, passes: 2 }, 22, 5, 6144, 2048,  4, 76),
        };
        let [chunk_len, overlap, stretch_len] =
            [chunk_len, overlap, stretch_len].map(|kib| kib << 10);
        Self { chunk_len, overlap, memory, strategy, table_bits, key_len, stretch_len }
    }

    /// No match reaches further back, so the parsers need not look at distances.
    pub fn window(&self) -> usize {
        self.chunk_len + self.overlap
    }

    /// A short input gets smaller tables, which are quicker to clear, and shorter keys.
    fn for_len(self, len: usize) -> Self {
        let key_len =
            if len <= 2 * MAX_BLOCK_LEN { (self.key_len - 1).max(4) } else { self.key_len };
        Self { table_bits: self.table_bits.min(len.max(256).ilog2() + 2), key_len, ..self }
    }
}

/// Where a chunk is in its frame.
#[derive(Clone, Copy)]
pub struct Place {
    /// The index of its first byte, behind the overlap.
    pub start: usize,
    pub is_first: bool,
    pub flow: Flow,
}

/// The reusable state of one thread.
#[derive(Default)]
pub struct Compressor {
    fast: Fast,
    double_fast: DoubleFast,
    lazy: Lazy,
    optimal: Optimal,
    matches: Matches,
    blocks: BlockWriter,
}

impl Compressor {
    /// Writes the blocks for `data` from the start of its `place` on. They rely on no repeat offset
    /// and no table of an earlier chunk.
    pub fn compress(
        &mut self,
        data: &[u8],
        place: Place,
        recipe: Recipe,
        writer: &mut BitWriter<Lsb>,
    ) {
        assert!(data.len() <= MAX_DATA_LEN);
        let recipe = recipe.for_len(data.len());
        let parser: &mut dyn Parser = match recipe.strategy {
            Strategy::Fast => &mut self.fast,
            Strategy::DoubleFast => &mut self.double_fast,
            Strategy::Lazy { depth, looks } => self.lazy.with(depth, looks),
            Strategy::Optimal { tables, passes } => self.optimal.with(tables, passes),
        };
        parser.prepare(data, place.start, &recipe);
        self.matches.reset();
        self.blocks.reset(place.is_first, recipe.stretch_len);
        if data.len() == place.start && place.flow == Flow::Last {
            block::write_stored(&[], Flow::Last, writer);
        }
        for start in (place.start..data.len()).step_by(MAX_BLOCK_LEN) {
            let end = data.len().min(start + MAX_BLOCK_LEN);
            self.matches.start_at(start);
            parser.parse(&data[..end], start, &mut self.matches);
            let flow = if end == data.len() { place.flow } else { Flow::More };
            self.blocks.write(data, start..end, self.matches.found(), flow, writer);
        }
    }
}
