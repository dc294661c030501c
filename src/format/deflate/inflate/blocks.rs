//! Decodes DEFLATE a block at a time, from any bit at which one starts.

use crate::bits::BitReader;
use crate::codec::deflate::{Dialect, Inflater, Pause, Window};
use crate::error::{Damage, Result};
use crate::io::{Flow, Sink, Tape};

/// More than any header takes.
const LOOKAHEAD: usize = 1 << 10;

pub struct BlockReader {
    inflater: Inflater,
    window: Window,
    bit: u64,
}

impl Default for BlockReader {
    fn default() -> Self {
        let mut inflater = Inflater::new(Dialect::Deflate);
        inflater.pauses_after_blocks = true;
        Self { inflater, window: Window::new(Dialect::Deflate), bit: 0 }
    }
}

impl BlockReader {
    pub fn start(&mut self, bit: u64, history: &[u8]) {
        self.inflater.restart();
        self.window.set_history(history);
        self.bit = bit;
    }

    /// The bit that decoding has reached, also after an error.
    pub fn bit(&self) -> u64 {
        self.bit
    }

    pub fn history(&self) -> &[u8] {
        self.window.history()
    }

    /// Decodes one block, and tells whether it was the last of its stream.
    pub fn read(&mut self, tape: &mut Tape, sink: &mut Sink) -> Result<Flow> {
        loop {
            if let Some(flow) = self.read_some(tape.read_at(self.bit / 8, LOOKAHEAD)?, sink)? {
                return Ok(flow);
            }
        }
    }

    /// Decodes a piece of a block, and returns `None` if the block goes on. `bytes` start with the
    /// byte of [`Self::bit`]. If they are fewer than the longest header, the input has ended.
    pub fn read_some(&mut self, bytes: &[u8], sink: &mut Sink) -> Result<Option<Flow>> {
        let (offset, mut reader) = (self.bit / 8, BitReader::at(bytes, self.bit as usize % 8));
        let (piece, result) = self.window.fill(|cursor| self.inflater.inflate(&mut reader, cursor));
        self.bit = 8 * offset + reader.position() as u64;
        sink(piece)?;
        match result.map_err(|damage| damage.at(self.bit.saturating_sub(1) / 8))? {
            Pause::NeedsInput if bytes.len() < LOOKAHEAD => {
                Err(Damage::Truncated.at(offset + bytes.len() as u64))
            }
            Pause::NeedsInput | Pause::Full => Ok(None),
            Pause::BlockEnd => Ok(Some(Flow::More)),
            Pause::Finished => Ok(Some(Flow::Last)),
        }
    }
}
