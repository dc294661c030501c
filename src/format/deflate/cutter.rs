//! Cuts the input of one DEFLATE stream into chunks that threads can compress, for gzip and ZIP.

use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::{Deflater, Ending};
use crate::codec::lz77::WINDOW;
use crate::codec::params::Level;
use crate::error::Result;
use crate::format::shared::{Cuts, Settings};
use crate::io::{Chunk, Flow, Input};
use crate::pipeline::Pipeline;

/// The least bytes in a chunk with content-defined cuts. On average a chunk has 16 KiB more.
/// Smaller chunks help rsync, and cost size.
const MIN_CONTENT_CHUNK: usize = 8 << 10;
const CUT_HASH_BITS: u32 = 14;

const SHORT_STREAM: usize = 250 << 10;
const STORED_BLOCK: usize = u16::MAX as usize;
const EMPTY_BLOCK: [u8; 5] = [0, 0, 0, 0xFF, 0xFF];
const LONGEST_INDEPENDENT: usize = 1 << 20;
/// A chunk has about this fraction of the input before it, so a short file still has chunks for all
/// threads.
const RAMP: usize = 8;

/// A chunk behind the window that precedes it.
#[derive(Default)]
pub struct PrimedChunk {
    bytes: Chunk,
    start: usize,
    /// The offset of the chunk's data in the input.
    pub offset: u64,
    ending: Ending,
    is_independent: bool,
    /// Whether a flush ends it.
    is_flushed: bool,
}

impl PrimedChunk {
    pub fn complete(&mut self) -> Result<()> {
        self.bytes.complete()
    }

    pub fn fresh(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    pub fn history(&self) -> &[u8] {
        &self.bytes[..self.start]
    }

    pub fn is_first(&self) -> bool {
        self.offset == 0
    }

    pub fn is_last(&self) -> bool {
        self.ending == Ending::Final
    }

    pub fn deflate(&self, deflater: &mut Deflater, level: Level, writer: &mut BitWriter<Lsb>) {
        // A short stream is quick at any level, and has little history to make up for a shallow
        // search. So it is searched harder.
        let is_short = self.is_first() && self.is_last() && self.bytes.len() < SHORT_STREAM;
        let level =
            if is_short && matches!(level.get(), 1..=9) { Level(level.get() + 1) } else { level };
        deflater.compress(&self.bytes, self.start, level, self.ending, writer);
        // Tools that recover a stream look for two empty stored blocks, and a flush ends with one.
        let wanted =
            if self.is_independent && !self.is_last() { 2 } else { usize::from(self.is_flushed) };
        if wanted > 0 {
            let has_one = writer.bytes().ends_with(&EMPTY_BLOCK[1..]);
            writer.write_bytes(&EMPTY_BLOCK.repeat(wanted - usize::from(has_one)));
        }
    }
}

pub struct Cutter {
    chunk_len: usize,
    shortest_len: usize,
    cuts: Cuts,
    independent_len: Option<usize>,
    history: Vec<u8>,
}

impl Cutter {
    pub fn new(settings: &Settings) -> Self {
        // Each cut costs a block header, and indexing the window again. The fast levels still use
        // short chunks, to stay in the cache. All sizes are multiples of a stored block.
        let stored_blocks = match settings.level.get() {
            ..=1 => 4,
            2..=9 => 8,
            10.. => 16,
        };
        Self {
            chunk_len: stored_blocks * STORED_BLOCK,
            // The top levels start with longer chunks, since for them size matters most.
            shortest_len: STORED_BLOCK * if settings.level.get() < 9 { 1 } else { stored_blocks },
            cuts: settings.cuts,
            independent_len: settings.independent_len.map(|len| len.min(LONGEST_INDEPENDENT)),
            history: Vec::new(),
        }
    }

    /// Chunks start small and grow, so that a file of a few hundred KB has work for all threads.
    fn even_len(&self, input: &mut Input) -> Result<usize> {
        if input.offset() == 0 && input.peek(SHORT_STREAM)?.len() < SHORT_STREAM {
            return Ok(SHORT_STREAM);
        }
        Ok(self.ramp(input.offset()))
    }

    fn ramp(&self, offset: u64) -> usize {
        (offset as usize / RAMP)
            .next_multiple_of(STORED_BLOCK)
            .clamp(self.shortest_len, self.chunk_len)
    }

    /// The most input that cutting the chunk at `offset` looks at.
    pub fn reach(&self, offset: u64) -> usize {
        let lookahead = match self.cuts {
            Cuts::ByContent => self.chunk_len / 4,
            _ if offset == 0 => SHORT_STREAM,
            _ => 0,
        };
        self.ramp(offset).max(lookahead) + 1
    }

    /// The chunk that the input ends with gets this `ending`.
    pub fn next(
        &mut self,
        input: &mut Input,
        chunk: &mut PrimedChunk,
        ending: Ending,
    ) -> Result<Flow> {
        let len = match self.cuts {
            Cuts::ByContent => content_cut(input.peek(self.chunk_len / 4)?, self.chunk_len / 4),
            _ if let Some(len) = self.independent_len => len,
            _ => self.even_len(input)?,
        };
        let len = len.min(self.independent_len.unwrap_or(len));
        input.require_beyond(len)?;
        chunk.is_independent = self.independent_len.is_some();
        chunk.bytes.clear();
        chunk.bytes.extend(&self.history);
        (chunk.start, chunk.offset) = (self.history.len(), input.offset());
        // The next chunk must see the very bytes that this one has.
        input.reserve_into(&mut chunk.bytes, len, WINDOW)?;
        self.history.clear();
        let flow = input.flow()?;
        chunk.ending = if flow == Flow::Last { ending } else { Ending::Open };
        chunk.is_flushed = flow == Flow::Last && ending == Ending::Open;
        if !chunk.is_independent && !chunk.is_last() {
            self.history
                .extend_from_slice(&chunk.bytes[chunk.bytes.len().saturating_sub(WINDOW)..]);
        }
        Ok(flow)
    }
}

/// The first place where a hash of the 64 bytes before it has a rare value. An edit moves only the
/// cuts near it, so the output before and after stays the same, which is what rsync needs.
fn content_cut(ahead: &[u8], max_len: usize) -> usize {
    let mut hash = 0u64;
    let mut rolled = ahead.iter().enumerate().take(max_len).skip(MIN_CONTENT_CHUNK - 64).map(
        |(index, &byte)| {
            hash =
                (hash << 1).wrapping_add((u64::from(byte) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
            (index, hash)
        },
    );
    let is_cut = |&(index, hash): &(usize, u64)| {
        index >= MIN_CONTENT_CHUNK && hash >> (64 - CUT_HASH_BITS) == 0
    };
    rolled.find(is_cut).map_or(max_len, |(index, _)| index + 1)
}

/// The threads that compress the chunks of one stream.
pub fn deflate_pipeline(settings: &Settings) -> Pipeline {
    let memory = if settings.level.get() < 10 { 4 } else { 32 };
    Pipeline { threads: settings.threads, backlog: 2, memory }
}
