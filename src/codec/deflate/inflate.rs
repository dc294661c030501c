//! The decoder. It can pause between any two symbols, for more input or for room.

use super::alphabet::{DYNAMIC, Dialect, FIXED, FIXED_LENGTHS, STORED};
use super::fast::decode_runs;
use super::header::read_lengths;
use super::tables::{Symbol, Tables};
use crate::bits::{BitReader, Lsb};
use crate::codec::lz77::{COPY_SLACK, MAX_LEN, WINDOW, copy_match};
use crate::cpu;
use crate::error::Damage;

/// The output, behind the history that matches may reach into.
#[derive(Default)]
pub struct Window {
    bytes: Vec<u8>,
    start: usize,
    filled: usize,
    /// Decoding pauses once this is reached; the last token may pass it.
    stop: usize,
}

impl Window {
    /// Prepares for about `len` bytes that follow `history`.
    pub fn begin(&mut self, history: &[u8], len: usize, dialect: Dialect) {
        let longest = if dialect == Dialect::Deflate { MAX_LEN } else { 3 + usize::from(u16::MAX) };
        (self.start, self.filled, self.stop) = (history.len(), history.len(), history.len() + len);
        self.bytes.resize(self.bytes.len().max(self.stop + 8 + longest + COPY_SLACK), 0);
        self.bytes[..history.len()].copy_from_slice(history);
    }

    /// What was decoded since `begin`.
    pub fn output(&self) -> &[u8] {
        &self.bytes[self.start..self.filled]
    }

    /// What the next window must begin with.
    pub fn history(&self, dialect: Dialect) -> &[u8] {
        let len = if dialect == Dialect::Deflate { WINDOW } else { 2 * WINDOW };
        &self.bytes[self.filled.saturating_sub(len)..self.filled]
    }
}

/// Why decoding has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    NeedsInput,
    WindowFull,
    Finished,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    BetweenBlocks,
    Stored {
        left: usize,
    },
    Coded,
    AfterLength {
        len: usize,
    },
}

pub struct Inflater {
    dialect: Dialect,
    state: State,
    is_last_block: bool,
    tables: Box<Tables>,
    has_fixed_tables: bool,
}

impl Inflater {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            state: State::default(),
            is_last_block: false,
            tables: Tables::new(dialect),
            has_fixed_tables: false,
        }
    }

    /// Decodes from `reader` into `window`, and leaves the reader after the last whole symbol. Once
    /// a stream has finished, the next call begins another.
    pub fn inflate(
        &mut self,
        reader: &mut BitReader<Lsb>,
        window: &mut Window,
    ) -> Result<Pause, Damage> {
        cpu::dispatch(
            #[inline(always)]
            || loop {
                if self.is_last_block && matches!(self.state, State::BetweenBlocks) {
                    self.is_last_block = false;
                    return Ok(Pause::Finished);
                }
                if matches!(self.state, State::Coded) {
                    let Window { bytes, filled, stop, .. } = window;
                    if let Some(len) = decode_runs(&self.tables, reader, bytes, filled, *stop) {
                        self.state = State::AfterLength { len };
                    }
                }
                if window.filled >= window.stop {
                    return Ok(Pause::WindowFull);
                }
                // A step counts only if it turns out to have had all its bits.
                let mut ahead = *reader;
                let step = self.step(&mut ahead, window);
                if ahead.overran() {
                    return Ok(Pause::NeedsInput);
                }
                *reader = ahead;
                step?;
            },
        )
    }

    /// Takes one header, symbol or piece of a stored block. Changes nothing if the reader overruns.
    #[inline(always)]
    fn step(&mut self, reader: &mut BitReader<Lsb>, window: &mut Window) -> Result<(), Damage> {
        match self.state {
            State::BetweenBlocks => self.read_header(reader)?,
            State::Stored { left: 0 } => self.state = State::BetweenBlocks,
            State::Stored { left } => {
                let len = left.min(window.stop - window.filled).min(reader.bytes_left().max(1));
                let bytes = reader.take_bytes(len).ok_or(Damage::Truncated)?;
                window.bytes[window.filled..][..len].copy_from_slice(bytes);
                window.filled += len;
                self.state = State::Stored { left: left - len };
            }
            State::Coded => self.decode_symbol(reader, window)?,
            State::AfterLength { len } => self.finish_match(reader, window, len)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn read_header(&mut self, reader: &mut BitReader<Lsb>) -> Result<(), Damage> {
        let is_last = reader.read(1) == 1;
        let (state, lengths) = match reader.take(2) {
            STORED => {
                reader.align();
                let (len, complement) = (reader.read(16), reader.take(16));
                if len ^ complement != 0xFFFF {
                    return Err(Damage::StoredLength);
                }
                (State::Stored { left: len as usize }, None)
            }
            FIXED => (State::Coded, (!self.has_fixed_tables).then_some(FIXED_LENGTHS)),
            DYNAMIC => (State::Coded, Some(read_lengths(reader, self.dialect)?)),
            _ => return Err(Damage::BlockType),
        };
        if !reader.overran() {
            (self.state, self.is_last_block) = (state, is_last);
            if let Some(lengths) = lengths {
                self.tables.build(&lengths);
                self.has_fixed_tables = lengths == FIXED_LENGTHS;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn decode_symbol(
        &mut self,
        reader: &mut BitReader<Lsb>,
        window: &mut Window,
    ) -> Result<(), Damage> {
        reader.refill();
        match self.tables.take_symbol(reader).ok_or(Damage::UndefinedCode)? {
            _ if reader.overran() => {}
            Symbol::EndOfBlock => self.state = State::BetweenBlocks,
            Symbol::Length(len) => self.state = State::AfterLength { len },
            Symbol::Literal(byte) => {
                window.bytes[window.filled] = byte;
                window.filled += 1;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn finish_match(
        &mut self,
        reader: &mut BitReader<Lsb>,
        window: &mut Window,
        len: usize,
    ) -> Result<(), Damage> {
        reader.refill();
        let distance = self.tables.take_distance(reader).ok_or(Damage::UndefinedCode)?;
        if distance > window.filled {
            return Err(Damage::Distance);
        }
        if !reader.overran() {
            copy_match(&mut window.bytes, window.filled, distance, len);
            (window.filled, self.state) = (window.filled + len, State::Coded);
        }
        Ok(())
    }
}
