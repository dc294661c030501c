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
use crate::error::Result;
use crate::format::shared::{Decode, Step, Stride};
use crate::io::{Flow, Input, Sink};
use crate::pipeline::job_len;
use tracker::BlockTracker;

pub use blocks::BlockReader;

/// A stream goes to the threads after this many bytes of input. A lower value starts threads for
/// streams that end too soon to gain.
const SOLO_LEN: u64 = job_len(512 << 10) as u64;
/// A stream goes to the threads at once if it starts within this many bytes of a long file.
const FIRST_STREAM: u64 = 1 << 10;
const LONG_FILE: u64 = 448 << 10;
/// A stream also goes to the threads after its first piece if this many more bytes are buffered.
const LONG_BUFFER: usize = 256 << 10;
/// The most input that one step takes without threads.
const PIECE_LEN: usize = 128 << 10;

/// The reusable state for decoding streams.
pub struct StreamInflater {
    dialect: Dialect,
    inflater: Inflater,
    window: Window,
    /// How many bits of the next byte are used.
    bit_offset: usize,
    /// The checksum of the bytes that this decoder has made.
    hasher: Hasher,
    pub tracker: BlockTracker,
    /// The offset at which the stream began or came back from the threads; `None` between streams.
    solo_start: Option<u64>,
    /// How many bytes of input the next step needs.
    wanted: usize,
}

impl Decode for StreamInflater {
    /// The last step leaves the input at the next whole byte, and the CRC-32 in the `details`.
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        let (offset, is_new) = (input.offset(), self.solo_start.is_none());
        if is_new {
            self.restart(offset);
        }
        let solo_len = offset - self.solo_start.unwrap_or(offset);
        // In a file, the first stream is probably the only one.
        let is_long = solo_len > SOLO_LEN
            || is_new
                && offset < FIRST_STREAM
                && input.expected_len().is_some_and(|len| len > LONG_FILE)
            || solo_len > PIECE_LEN as u64 / 2 && input.buffered().len() > LONG_BUFFER;
        let flow = if is_long
            && self.dialect == Dialect::Deflate
            && let Some(threads) = stride.parallel()
        {
            let flow = threads::decode(self, input, threads, sink)?;
            (self.solo_start, self.wanted) = (Some(input.offset()), 0);
            flow
        } else {
            self.step_alone(input, stride, sink)?
        };
        if flow == Flow::Last {
            (self.solo_start, details.crc) = (None, Some(self.hasher.clone().finalize()));
        }
        Ok(flow)
    }
}

impl StreamInflater {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            inflater: Inflater::new(dialect),
            window: Window::new(dialect),
            bit_offset: 0,
            hasher: Hasher::new(),
            tracker: BlockTracker::default(),
            solo_start: None,
            wanted: 0,
        }
    }

    /// Goes on in the middle of a stream, with a block that starts at this `bit` of the input.
    pub fn resume(&mut self, bit: u64, history: &[u8]) {
        self.inflater.restart();
        self.window.set_history(history);
        (self.bit_offset, self.solo_start, self.wanted) = (bit as usize % 8, Some(bit / 8), 1);
    }

    fn restart(&mut self, offset: u64) {
        self.inflater.restart();
        self.window.clear();
        self.hasher.reset();
        (self.bit_offset, self.solo_start, self.wanted) = (0, Some(offset), 1);
        self.tracker.note_block(8 * offset, &self.window);
    }

    fn step_alone(&mut self, input: &mut Input, stride: Stride, sink: &mut Sink) -> Result<Flow> {
        let (offset, ahead) = (input.offset(), input.peek_whole(self.wanted)?);
        let bytes = &ahead[..ahead.len().min(PIECE_LEN)];
        let (used, pause) = self.feed(bytes, offset, stride, sink)?;
        self.wanted = if pause == Pause::NeedsInput { bytes.len() - used + 1 } else { 0 };
        input.consume(used);
        Ok(Flow::last_if(pause == Pause::Finished))
    }

    /// Decodes `bytes`, and returns how many it has used. With a short stride it stops when the
    /// window is full.
    fn feed(
        &mut self,
        bytes: &[u8],
        offset: u64,
        stride: Stride,
        sink: &mut Sink,
    ) -> Result<(usize, Pause)> {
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
                Pause::Full if matches!(stride, Stride::Long(_)) => {}
                Pause::BlockEnd => {
                    self.tracker.note_block(8 * offset + position as u64, &self.window)
                }
                pause => {
                    return Ok((
                        self.stop_at(position, Flow::last_if(pause == Pause::Finished)),
                        pause,
                    ));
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
