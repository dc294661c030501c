//! The decoder. It can pause between any two symbols, for more input or for room.

use super::alphabet::{DYNAMIC, Dialect, FIXED, FIXED_LENGTHS, STORED};
use super::fast::decode_fast;
use super::header::read_lengths;
use super::tables::{LitlenEntry, Symbol, Tables};
use super::target::{Cursor, Unit};
use crate::bits::{BitReader, Lsb};
use crate::cpu;
use crate::error::Damage;

/// Why decoding has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    NeedsInput,
    Full,
    /// Only if asked for. Another block follows.
    BlockEnd,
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

#[derive(Clone)]
pub struct Inflater {
    dialect: Dialect,
    state: State,
    is_last_block: bool,
    tables: Box<Tables>,
    has_fixed_tables: bool,
    pub pauses_after_blocks: bool,
    /// The size of the latest block with codes of its own, as far as the hot loop took it.
    block_bits: usize,
}

impl Inflater {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            state: State::default(),
            is_last_block: false,
            tables: Tables::new(dialect),
            has_fixed_tables: false,
            pauses_after_blocks: false,
            block_bits: usize::MAX / 2,
        }
    }

    /// Prepares for another stream.
    pub fn restart(&mut self) {
        (self.state, self.is_last_block) = (State::BetweenBlocks, false);
    }

    pub fn is_between_blocks(&self) -> bool {
        matches!(self.state, State::BetweenBlocks)
    }

    /// Decodes from `reader` to `cursor`, and leaves the reader after the last whole symbol.
    pub fn inflate<T: Unit>(
        &mut self,
        reader: &mut BitReader<Lsb>,
        cursor: &mut Cursor<T>,
    ) -> Result<Pause, Damage> {
        loop {
            if self.is_last_block && self.is_between_blocks() {
                return Ok(Pause::Finished);
            }
            if matches!(self.state, State::Coded) {
                let start = reader.position();
                if let Some(len) = decode_fast(&self.tables, reader, cursor) {
                    self.state = State::AfterLength { len };
                }
                self.block_bits += reader.position() - start;
            }
            if !cursor.has_room() {
                return Ok(Pause::Full);
            }
            // A step counts only if it turns out to have had all its bits.
            let mut ahead = *reader;
            let step = self.step(&mut ahead, cursor);
            if ahead.overran() {
                return Ok(Pause::NeedsInput);
            }
            *reader = ahead;
            step?;
            if self.pauses_after_blocks && self.is_between_blocks() && !self.is_last_block {
                return Ok(Pause::BlockEnd);
            }
        }
    }

    /// Takes one header, symbol or piece of a stored block. Changes nothing if the reader overruns.
    fn step<T: Unit>(
        &mut self,
        reader: &mut BitReader<Lsb>,
        cursor: &mut Cursor<T>,
    ) -> Result<(), Damage> {
        reader.refill();
        match self.state {
            State::BetweenBlocks => self.read_header(reader)?,
            State::Stored { left: 0 } => self.state = State::BetweenBlocks,
            State::Stored { left } => {
                let len = left.min(cursor.room()).min(reader.bytes_left().max(1));
                T::put_stored(cursor, reader.take_bytes(len).ok_or(Damage::Truncated)?);
                self.state = State::Stored { left: left - len };
            }
            State::Coded => match self.tables.take_symbol(reader).ok_or(Damage::UndefinedCode)? {
                _ if reader.overran() => {}
                Symbol::EndOfBlock => self.state = State::BetweenBlocks,
                Symbol::Length(len) => self.state = State::AfterLength { len },
                Symbol::Literal(byte) => T::put_literals(cursor, LitlenEntry::of_literal(byte)),
            },
            State::AfterLength { len } => {
                match self.tables.take_distance(reader).ok_or(Damage::UndefinedCode)? {
                    _ if reader.overran() => {}
                    distance if distance > T::reach(cursor) => return Err(Damage::Distance),
                    distance => {
                        T::put_literals(cursor, LitlenEntry::OTHER);
                        T::put_match(cursor, distance, len);
                        self.state = State::Coded;
                    }
                }
            }
        }
        Ok(())
    }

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
                // A block is probably like the one before, and a last one ends with the input. The
                // fixed tables are kept.
                let like_last = std::mem::take(&mut self.block_bits) / 8;
                let input_len = match is_last {
                    _ if lengths == FIXED_LENGTHS => usize::MAX,
                    true => reader.bytes_left().min(like_last),
                    false => like_last,
                };
                cpu::dispatch(
                    #[inline(always)]
                    || self.tables.build(&lengths, input_len),
                );
                self.has_fixed_tables = lengths == FIXED_LENGTHS;
            }
        }
        Ok(())
    }
}
