//! LZMA2: LZMA in chunks that state their sizes, with stored chunks in between.
//!
//! ```text
//! 0                                                           the end
//! 1 or 2     | size − 1: 2                                    stored; 1 empties the window
//! 1rrsssss   | more of size − 1: 2 | coded size − 1: 2 | properties, if rr ≥ 2
//! ```
//!
//! `rr` tells what is reset: 1 the model, 2 its properties too, and 3 the window as well.

use crate::codec::lz77::{Decoded, History};
use crate::codec::lzma::{Halt, Interval, MAX_SYMBOL_LEN, Model, Properties, RangeDecoder};
use crate::error::Damage;

pub const MAX_HEADER_LEN: usize = 6;

/// The sizes of a chunk.
#[derive(Clone, Copy)]
pub struct Sizes {
    header_len: usize,
    /// With the header.
    pub coded_len: usize,
    /// 0 for the end.
    pub plain_len: usize,
}

/// The size of the header that starts with `control`.
pub fn header_len(control: u8) -> usize {
    match control {
        1 | 2 => 3,
        0x80..0xC0 => 5,
        0xC0.. => MAX_HEADER_LEN,
        _ => 1,
    }
}

impl Sizes {
    /// `None` if `bytes` do not start with a whole header.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let header = bytes.get(..header_len(*bytes.first()?))?;
        let size = |at: usize| 1 + usize::from(u16::from_be_bytes([header[at], header[at + 1]]));
        let (payload_len, plain_len) = match header[0] {
            0 => (0, 0),
            1 | 2 => (size(1), size(1)),
            control @ 0x80.. => (size(3), (usize::from(control & 31) << 16) + size(1)),
            _ => return None,
        };
        Some(Self { header_len: header.len(), coded_len: header.len() + payload_len, plain_len })
    }
}

pub struct Lzma2 {
    window: usize,
    history: History,
    /// `None` until a chunk has brought properties for this window.
    model: Option<Box<Model>>,
    /// The bytes since the window was emptied; `None` before that has happened.
    done: Option<u64>,
}

impl Lzma2 {
    pub fn new(window: usize) -> Self {
        Self { window, history: History::default(), model: None, done: None }
    }

    /// Returns the data of a `chunk`, which may be cut short behind its header.
    pub fn decode(&mut self, chunk: &[u8], sizes: Sizes) -> Result<Decoded<'_>, Damage> {
        let (header, payload) = chunk.split_at(sizes.header_len);
        match header[0] {
            0 => return Ok(Decoded { data: &[], damage: None }),
            1 | 0xE0.. => {
                self.history.reset(self.window);
                (self.model, self.done) = (None, Some(0));
            }
            _ => {}
        }
        let done = self.done.ok_or(Damage::BlockType)?;
        self.done = Some(done + sizes.plain_len as u64);
        match *header {
            [0..0x80, ..] => {
                return Ok(Decoded { data: self.history.append(payload), damage: None });
            }
            [0xC0..=0xFF, .., properties] => {
                self.model =
                    Some(Model::new(Properties::from_byte(properties).or(Err(Damage::Header))?))
            }
            [0xA0..=0xFF, ..] => {
                self.model = self.model.take().map(|model| Model::new(model.properties))
            }
            _ => {}
        }
        let model = self.model.as_mut().ok_or(Damage::BlockType)?;
        let (&start, bytes) = payload.split_first_chunk().ok_or(Damage::Length)?;
        let mut coder = RangeDecoder {
            interval: Interval::start(start).ok_or(Damage::Header)?,
            bytes,
            position: 0,
        };
        let mut cursor = self.history.cursor(sizes.plain_len);
        let (start, end) = (cursor.position, cursor.position + sizes.plain_len);
        let is_cut = chunk.len() < sizes.coded_len;
        let last_start = bytes.len().saturating_sub(if is_cut { MAX_SYMBOL_LEN } else { 0 });
        let mut halt = Ok(Halt::Limit);
        if last_start > 0 || !is_cut {
            halt = model.decode(&mut coder, last_start, &mut cursor, done, sizes.plain_len);
        }
        // Near a cut, each symbol counts only if it has needed no byte behind the cut.
        while is_cut && halt == Ok(Halt::Limit) && cursor.position < end {
            let before = cursor.position;
            halt = model.decode(
                &mut coder,
                bytes.len(),
                &mut cursor,
                done + (before - start) as u64,
                1,
            );
            if coder.position > bytes.len() {
                (cursor.position, halt) = (before, Err(Damage::Truncated));
            }
        }
        let is_exact = halt == Ok(Halt::Limit)
            && cursor.position == end
            && coder.position == bytes.len()
            && coder.interval.is_closed();
        let (reached, damage) =
            (cursor.position, halt.err().or((!is_exact).then_some(Damage::Length)));
        Ok(Decoded { data: self.history.keep_up_to(reached), damage })
    }
}
