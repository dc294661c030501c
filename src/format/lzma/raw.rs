//! Reads LZMA that is not cut into chunks, as .lzma, lzip and ZIP have it.

use crate::codec::lz77::History;
use crate::codec::lzma::{Halt, Interval, MAX_SYMBOL_LEN, Model, Properties, RangeDecoder};
use crate::error::{Damage, Result};
use crate::format::shared::require;
use crate::io::{Flow, Input, Sink};

/// The most output of one step. The first steps have less, so that a short stream touches little memory.
const PIECE_LEN: u64 = 256 << 10;
const MIN_WINDOW: u64 = 4 << 10;

pub struct RawLzma {
    model: Box<Model>,
    interval: Interval,
    history: History,
    /// Without a stated size, there must be an end marker. With one, there may be.
    stated_len: Option<u64>,
    pub len: u64,
}

impl RawLzma {
    /// Reads the first bytes of the range coder.
    pub fn start(
        input: &mut Input,
        properties: u8,
        window: usize,
        stated_len: Option<u64>,
    ) -> Result<Self> {
        let offset = input.offset();
        let properties = Properties::from_byte(properties).map_err(|damage| damage.at(offset))?;
        let interval = Interval::start(input.read_array()?).ok_or(Damage::Header.at(offset))?;
        let history = History::new(window.max(MIN_WINDOW as usize));
        Ok(Self { model: Model::new(properties), interval, history, stated_len, len: 0 })
    }

    pub fn step(&mut self, input: &mut Input, sink: &mut Sink) -> Result<Flow> {
        let left = self.stated_len.map_or(u64::MAX, |len| len - self.len);
        if left == 0 && self.interval.is_closed() {
            return Ok(Flow::Last);
        }
        input.has_arrived(MAX_SYMBOL_LEN)?;
        let bytes = input.buffered();
        // Near the end of what has arrived, one symbol is tried on a copy of the model.
        let mut trial = (bytes.len() < MAX_SYMBOL_LEN).then(|| self.model.clone());
        let len = if trial.is_some() {
            1
        } else {
            left.clamp(1, self.len.clamp(MIN_WINDOW, PIECE_LEN)) as usize
        };
        let (mut coder, mut cursor) = (
            RangeDecoder { interval: self.interval, bytes, position: 0 },
            self.history.cursor(len),
        );
        let model = trial.as_mut().unwrap_or(&mut self.model);
        let halt = model.decode(
            &mut coder,
            bytes.len().saturating_sub(MAX_SYMBOL_LEN),
            &mut cursor,
            self.len,
            len,
        );
        let (used, end, arrived) = (coder.position, cursor.position, bytes.len());
        if used > arrived {
            let has_more = input.peek(arrived + 1)?.len() > arrived;
            return require(has_more, Damage::Truncated, input.offset() + arrived as u64)
                .map(|()| Flow::More);
        }
        self.interval = coder.interval;
        trial.into_iter().for_each(|model| self.model = model);
        input.consume(used);
        let data = self.history.keep_up_to(end);
        sink(&data[..left.min(data.len() as u64) as usize])?;
        require(data.len() as u64 <= left, Damage::Length, input.offset())?;
        self.len += data.len() as u64;
        let is_last = halt.map_err(|damage| damage.at(input.offset()))? == Halt::EndMarker;
        let is_whole =
            self.interval.is_closed() && self.stated_len.is_none_or(|len| len == self.len);
        require(!is_last || is_whole, Damage::Length, input.offset())
            .map(|()| Flow::last_if(is_last))
    }
}
