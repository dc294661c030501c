//! Decodes one DEFLATE stream from the input, for gzip and ZIP.

mod blocks;
mod checksums;
mod joiner;
mod region;
mod threads;
mod tracker;

use crc32fast::Hasher;

use crate::bits::BitReader;
use crate::codec::deflate::{Dialect, Inflater, Pause, Window};
use crate::error::{Damage, Result};
use crate::io::{Flow, Input, Sink};
use crate::pipeline::job_len;
use crate::settings::Threads;
pub use blocks::BlockReader;
use tracker::BlockTracker;

/// A stream goes to the threads after this many bytes of input.
const SOLO_LEN: u64 = job_len(512 << 10) as u64;
/// Or at once, if it starts so early in a file that is so long.
const FIRST_STREAM: u64 = 1 << 10;
const LONG_FILE: u64 = 192 << 10;

/// The reusable state for decoding streams.
pub struct StreamInflater {
    inflater: Inflater,
    window: Window,
    /// How many bits of the next byte are used.
    bit_offset: usize,
    /// Of the bytes that this decoder has made.
    hasher: Hasher,
    pub tracker: BlockTracker,
}

impl StreamInflater {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            inflater: Inflater::new(dialect),
            window: Window::new(dialect),
            bit_offset: 0,
            hasher: Hasher::new(),
            tracker: BlockTracker::default(),
        }
    }

    /// Decodes a stream, leaves `input` at the next whole byte, and returns the data's CRC-32.
    pub fn decode(
        &mut self,
        input: &mut Input,
        threads: Threads,
        sink: &mut Sink,
    ) -> Result<Hasher> {
        self.inflater.restart();
        self.window.clear();
        self.bit_offset = 0;
        self.hasher.reset();
        self.tracker.note_block(8 * input.offset(), &self.window);
        let (mut start, mut wanted, mut is_first_try) = (input.offset(), 1, true);
        loop {
            let offset = input.offset();
            // Of a file, the first stream is probably the only one.
            let is_long =
                start < FIRST_STREAM && input.expected_len().is_some_and(|len| len > LONG_FILE);
            if (offset - start > SOLO_LEN || is_long && is_first_try) && threads.allow(2) {
                if threads::decode(self, input, threads, sink)? == Flow::Last {
                    return Ok(self.hasher.clone());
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
                return Ok(self.hasher.clone());
            }
        }
    }

    /// Decodes as much of `bytes` as it can, and returns how many it is done with.
    fn feed(&mut self, bytes: &[u8], offset: u64, sink: &mut Sink) -> Result<(usize, Flow)> {
        let mut reader = BitReader::at(bytes, self.bit_offset);
        self.inflater.pauses_after_blocks = self.tracker.indexer.is_some();
        loop {
            let (piece, result) =
                self.window.fill(|cursor| self.inflater.inflate(&mut reader, cursor));
            if !piece.is_empty() {
                self.hasher.update(piece);
                self.tracker.plain_offset += piece.len() as u64;
                sink(piece)?;
            }
            let position = reader.position();
            match result
                .map_err(|damage| damage.at(offset + position.saturating_sub(1) as u64 / 8))?
            {
                Pause::Full => {}
                Pause::BlockEnd => {
                    self.tracker.note_block(8 * offset + position as u64, &self.window)
                }
                pause => {
                    let flow = Flow::last_if(pause == Pause::Finished);
                    return Ok((self.stop_at(position, flow), flow));
                }
            }
        }
    }

    /// Returns how many bytes it is done with.
    fn stop_at(&mut self, position: usize, flow: Flow) -> usize {
        self.bit_offset = position % 8;
        if flow == Flow::Last { position.div_ceil(8) } else { position / 8 }
    }
}
