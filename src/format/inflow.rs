//! Feeds a DEFLATE decoder from the input, for gzip and ZIP.

use crate::bits::BitReader;
use crate::codec::deflate::{Dialect, Inflater, Pause, Window};
use crate::error::{Damage, Result};
use crate::io::{Flow, Input};

/// Pieces grow to this size, which leaves room in the cache for input and tables.
const PIECE_LEN: usize = 256 << 10;

pub struct Inflow {
    inflater: Inflater,
    dialect: Dialect,
    history: Vec<u8>,
    /// How many bits of the input's next byte are used.
    bit_offset: usize,
    /// How many bytes of input it takes to get any further.
    wanted: usize,
}

impl Inflow {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            inflater: Inflater::new(dialect),
            dialect,
            history: Vec::new(),
            bit_offset: 0,
            wanted: 1,
        }
    }

    /// Decodes the next piece of a stream into `window`, from the input that is at hand. After the
    /// last piece, `input` is at the next whole byte, and another stream may begin.
    pub fn next_piece(&mut self, input: &mut Input, window: &mut Window) -> Result<Flow> {
        window.begin(&[], 0, self.dialect);
        let offset = input.offset();
        let bytes = input.peek(self.wanted)?;
        if bytes.len() < self.wanted {
            return Err(Damage::Truncated.at(offset + bytes.len() as u64));
        }
        window.begin(&self.history, PIECE_LEN.min(4096 + 16 * bytes.len()), self.dialect);
        let mut reader = BitReader::at(bytes, self.bit_offset);
        let result = self.inflater.inflate(&mut reader, window);
        let (position, available) = (reader.position(), bytes.len());
        let pause =
            result.map_err(|damage| damage.at(offset + position.saturating_sub(1) as u64 / 8))?;
        self.history.clear();
        if pause == Pause::Finished {
            input.consume(position.div_ceil(8));
            (self.bit_offset, self.wanted) = (0, 1);
            return Ok(Flow::Last);
        }
        input.consume(position / 8);
        self.bit_offset = position % 8;
        self.wanted = if pause == Pause::NeedsInput { available - position / 8 + 1 } else { 1 };
        self.history.extend_from_slice(window.history(self.dialect));
        Ok(Flow::More)
    }
}
