//! The decoder. It can pause between any two symbols, for more input or for room.

use super::alphabet::{DYNAMIC, Dialect, FIXED, STORED};
use super::fast::decode_fast;
use super::header::read_lengths;
use super::tables::{Literals, Symbol, Tables};
use super::target::{Cursor, Unit};
use crate::bits::{BitReader, Lsb};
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
    pub(super) tables: Box<Tables>,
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
            if self.is_in_coded_block() {
                let start = reader.position();
                let pending_len = decode_fast(&self.tables, reader, cursor);
                self.follow_hot_loop(reader.position() - start, pending_len);
            }
            if let Some(pause) = self.step_into_block(reader, cursor)? {
                return Ok(pause);
            }
        }
    }

    /// Whether a hot loop can take the next symbol.
    pub(super) fn is_in_coded_block(&self) -> bool {
        matches!(self.state, State::Coded)
    }

    /// Records that a hot loop has taken so many `bits`. The last of them may be a length without
    /// its distance.
    pub(super) fn follow_hot_loop(&mut self, bits: usize, pending_len: Option<usize>) {
        self.block_bits += bits;
        if let Some(len) = pending_len {
            self.state = State::AfterLength { len };
        }
    }

    /// Takes one step or more, until a hot loop can go on.
    pub(super) fn step_into_block<T: Unit>(
        &mut self,
        reader: &mut BitReader<Lsb>,
        cursor: &mut Cursor<T>,
    ) -> Result<Option<Pause>, Damage> {
        loop {
            if self.is_last_block && self.is_between_blocks() {
                return Ok(Some(Pause::Finished));
            }
            if !cursor.has_room() {
                return Ok(Some(Pause::Full));
            }
            // A step counts only if it turns out to have had all its bits.
            let mut ahead = *reader;
            let step = self.step(&mut ahead, cursor);
            if ahead.overran() {
                return Ok(Some(Pause::NeedsInput));
            }
            *reader = ahead;
            step?;
            match self.state {
                State::Coded => return Ok(None),
                State::BetweenBlocks if self.pauses_after_blocks && !self.is_last_block => {
                    return Ok(Some(Pause::BlockEnd));
                }
                _ => {}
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
                Symbol::Literal(byte) => T::put_literals(cursor, Literals::one(byte)),
            },
            State::AfterLength { len } => {
                match self.tables.take_distance(reader).ok_or(Damage::UndefinedCode)? {
                    _ if reader.overran() => {}
                    distance => {
                        T::put_literals(cursor, Literals::NONE);
                        if !T::put_match(cursor, distance, len) {
                            return Err(Damage::Distance);
                        }
                        self.state = State::Coded;
                    }
                }
            }
        }
        Ok(())
    }

    fn read_header(&mut self, reader: &mut BitReader<Lsb>) -> Result<(), Damage> {
        let is_last = reader.read(1) == 1;
        let kind = reader.take(2);
        let (state, lengths) = match kind {
            STORED => {
                reader.align();
                let (len, complement) = (reader.read(16), reader.take(16));
                if len ^ complement != 0xFFFF {
                    return Err(Damage::StoredLength);
                }
                (State::Stored { left: len as usize }, None)
            }
            FIXED => (State::Coded, None),
            DYNAMIC => (State::Coded, Some(read_lengths(reader, self.dialect)?)),
            _ => return Err(Damage::BlockType),
        };
        if !reader.overran() {
            (self.state, self.is_last_block) = (state, is_last);
            if let Some(lengths) = lengths {
                // A block is probably like the one before, and a last one ends with the input.
                let like_last = std::mem::take(&mut self.block_bits) / 8;
                self.tables.build(
                    &lengths,
                    if is_last { reader.bytes_left().min(like_last) } else { like_last },
                );
                self.has_fixed_tables = false;
            } else if kind == FIXED && !std::mem::replace(&mut self.has_fixed_tables, true) {
                self.tables.build_fixed();
            }
        }
        Ok(())
    }
}
