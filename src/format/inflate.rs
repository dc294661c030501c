//! Decodes one DEFLATE stream from the input, for gzip and ZIP.
//!
//! A long stream goes to all threads. Each worker reads a region and decodes it from a guessed
//! block start, without knowing the bytes that matches refer to. In order, the gap before the guess
//! is decoded and the guess replayed, checksummed and written, while others work on the next
//! regions.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::bits::BitReader;
use crate::codec::deflate::{Dialect, Guess, Inflater, Pause, Sequence, Window};
use crate::error::{Damage, Result};
use crate::io::{Chunk, Flow, Input, Sink};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

/// A stream goes to the threads after this many bytes of input.
const SOLO_LEN: u64 = 512 << 10;
/// Or at once, if it starts so early in a file that is so long.
const FIRST_STREAM: u64 = 1 << 10;
const LONG_FILE: u64 = 192 << 10;
/// Regions start small, and are then about a quarter of what came before.
const REGION_LENS: (usize, usize) = (96 << 10, 512 << 10);
/// After a guess that failed, so many regions go without: the search costs more than stored data.
const REST_REGIONS: usize = 8;

/// The reusable state for decoding streams.
pub struct StreamInflater {
    inflater: Inflater,
    window: Window,
    /// How many bits of the next byte are used.
    bit_offset: usize,
}

impl StreamInflater {
    pub fn new(dialect: Dialect) -> Self {
        Self { inflater: Inflater::new(dialect), window: Window::new(dialect), bit_offset: 0 }
    }

    /// Decodes a stream, and leaves `input` at the next whole byte.
    pub fn decode(&mut self, input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
        self.inflater.restart();
        self.window.clear();
        self.bit_offset = 0;
        let (mut start, mut wanted, mut is_first_try) = (input.offset(), 1, true);
        loop {
            let offset = input.offset();
            // Of a file, the first stream is probably the only one.
            let is_long =
                start < FIRST_STREAM && input.expected_len().is_some_and(|len| len > LONG_FILE);
            if (offset - start > SOLO_LEN || is_long && is_first_try) && threads.allow(2) {
                if self.decode_on_threads(input, threads, sink)? == Flow::Last {
                    return Ok(());
                }
                (start, wanted, is_first_try) = (input.offset(), 1, false);
                continue;
            }
            let bytes = input.peek(wanted)?;
            if bytes.len() < wanted {
                return Err(Damage::Truncated.at(offset + bytes.len() as u64));
            }
            let (used, flow) = self.feed(bytes, offset, sink)?;
            wanted = bytes.len() - used + 1;
            input.consume(used);
            if flow == Flow::Last {
                return Ok(());
            }
        }
    }

    /// Decodes as much of `bytes` as it can, and returns how many it is done with.
    fn feed(&mut self, bytes: &[u8], offset: u64, sink: &mut Sink) -> Result<(usize, Flow)> {
        let mut reader = BitReader::at(bytes, self.bit_offset);
        loop {
            let (piece, result) =
                self.window.fill(|cursor| self.inflater.inflate(&mut reader, cursor));
            sink(piece)?;
            let position = reader.position();
            match result
                .map_err(|damage| damage.at(offset + position.saturating_sub(1) as u64 / 8))?
            {
                Pause::Full => {}
                pause => return Ok(self.stop_at(position, pause)),
            }
        }
    }

    fn stop_at(&mut self, position: usize, pause: Pause) -> (usize, Flow) {
        self.bit_offset = position % 8;
        if pause == Pause::Finished {
            (position.div_ceil(8), Flow::Last)
        } else {
            (position / 8, Flow::More)
        }
    }

    /// Goes on until the stream ends, or the input ends or pauses.
    fn decode_on_threads(
        &mut self,
        input: &mut Input,
        threads: Threads,
        sink: &mut Sink,
    ) -> Result<Flow> {
        let start = input.offset();
        let (is_finished, rest) = (AtomicBool::new(false), AtomicUsize::new(0));
        let mut joiner = Joiner {
            stream: self,
            sink,
            pending: Vec::new(),
            offset: input.offset(),
            flow: Flow::More,
        };
        // A region is too large to park, so its worker waits for its turn.
        Pipeline { threads, backlog: 0, memory: 6 }.run(
            |region: &mut Region| {
                if is_finished.load(Relaxed) {
                    region.bytes.clear();
                    return Ok(Flow::Last);
                }
                let len = (input.offset() - start) as usize / 4;
                input.next_arrived(&mut region.bytes, len.clamp(REGION_LENS.0, REGION_LENS.1))
            },
            |region, emitter| {
                let is_resting =
                    rest.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_ok();
                region.guess = None;
                if !is_resting && !emitter.is_awaited() {
                    region.guess =
                        Guess::make(&region.bytes, &mut region.sequences, || emitter.is_awaited());
                    if region.guess.is_none() {
                        rest.store(REST_REGIONS, Relaxed);
                    }
                }
                emitter.emit(region)
            },
            |region: &Region| {
                joiner.join(region)?;
                is_finished.store(joiner.flow == Flow::Last, Relaxed);
                Ok(())
            },
        )?;
        input.unread(&joiner.pending);
        Ok(joiner.flow)
    }
}

#[derive(Clone, Default)]
struct Region {
    bytes: Chunk,
    sequences: Vec<Sequence>,
    guess: Option<Guess>,
}

/// Follows the true course of the stream through the regions.
struct Joiner<'a, 'b> {
    stream: &'a mut StreamInflater,
    sink: &'a mut Sink<'b>,
    /// The input that is not used yet, and its offset.
    pending: Vec<u8>,
    offset: u64,
    flow: Flow,
}

impl Joiner<'_, '_> {
    fn join(&mut self, region: &Region) -> Result<()> {
        let Some(guess) = &region.guess else { return self.feed(&region.bytes) };
        // Given no more than the first byte of a block, the decoder must stop in front of it.
        let (gap, rest) = region.bytes.split_at(guess.start / 8 + 1);
        self.feed(gap)?;
        let StreamInflater { inflater, window, bit_offset } = self.stream;
        let has_arrived = self.pending.len() == 1
            && *bit_offset == guess.start % 8
            && inflater.is_between_blocks();
        if self.flow == Flow::Last || !has_arrived || !window.can_replay() {
            return self.feed(rest);
        }
        let mut sequences = &region.sequences[..guess.sequence_count];
        while !sequences.is_empty() {
            (self.sink)(window.replay(&mut sequences))?;
        }
        inflater.clone_from(&guess.inflater);
        let used;
        (used, self.flow) = self.stream.stop_at(guess.end, guess.pause);
        self.offset += (used - guess.start / 8) as u64;
        self.pending.clear();
        self.feed(&region.bytes[used..])
    }

    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        self.pending.extend_from_slice(bytes);
        if self.flow == Flow::More {
            let used;
            (used, self.flow) = self.stream.feed(&self.pending, self.offset, self.sink)?;
            self.pending.drain(..used);
            self.offset += used as u64;
        }
        Ok(())
    }
}
