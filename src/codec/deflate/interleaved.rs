//! The decoder's hot loop for two streams at once.
//!
//! Each symbol waits for the width of the one before, so one stream leaves most of a core idle, and
//! a second can use that. But a mispredicted branch would throw away the work of both. So a round
//! always does the same: two look-ups for literals and a length, one for a distance, and a copy.
//! What does not apply is made empty:
//!
//! ```text
//! symbols          first look-up   second        distance   copy
//! e t a  match     e t             a, length     yes        yes
//! e  match         none            e, length     yes        yes
//! e t a o          e t             a o           none       0 bytes
//! ```

use std::hint::{cold_path, select_unpredictable};

use std::ops::ControlFlow::{self, Break, Continue};

use super::tables::{DISTANCE_BITS, IDLE_INDEX, LITLEN_BITS, Literals, Symbol, Tables};
use super::target::{Cursor, Unit};
use crate::bits::{BitReader, BitWord, Lsb};
use crate::cpu;

/// What a lane has read when it breaks off: a length, if it stands before a distance.
type Stall = Option<usize>;

/// One of the streams, inside a coded block whose tables have listed their literal heads.
pub struct Lane<'a, 'stream, T> {
    pub tables: &'a Tables,
    pub reader: &'a mut BitReader<'stream, Lsb>,
    pub cursor: &'a mut Cursor<'stream, T>,
}

/// Decodes until a lane is full, or at the last bytes of its input, the end of its block or an
/// error. Returns which.
pub fn decode_interleaved<T: Unit>([first, second]: [Lane<T>; 2]) -> (usize, Stall) {
    cpu::dispatch!(move || {
        let mut one = LaneInput::of(first.tables, first.reader);
        let mut other = LaneInput::of(second.tables, second.reader);
        let stall = first.cursor.locally(
            #[inline(always)]
            |first_cursor| {
                second.cursor.locally(
                    #[inline(always)]
                    |second_cursor| loop {
                        if let Break(pending_len) = one.take_round(first_cursor) {
                            cold_path();
                            break (0, pending_len);
                        }
                        if let Break(pending_len) = other.take_round(second_cursor) {
                            cold_path();
                            break (1, pending_len);
                        }
                    },
                )
            },
        );
        *first.reader = BitReader::at(one.bytes, one.position);
        *second.reader = BitReader::at(other.bytes, other.position);
        stall
    })
}

/// Where a lane is in its input. Two whole readers would not fit into the registers.
struct LaneInput<'a, 'input> {
    tables: &'a Tables,
    bytes: &'input [u8],
    position: usize,
    /// The first bits at `position`, so that the next look-up need not wait for a load.
    ahead: usize,
}

impl<'a, 'input> LaneInput<'a, 'input> {
    #[inline(always)]
    fn of(tables: &'a Tables, reader: &mut BitReader<'input, Lsb>) -> Self {
        reader.refill();
        Self {
            tables,
            bytes: reader.bytes(),
            position: reader.position(),
            ahead: reader.peek(LITLEN_BITS) as usize,
        }
    }

    /// Takes at most 11 + 11 + 10 + 13 bits of a word, which leaves enough to look ahead.
    #[inline(always)]
    fn take_round<T: Unit>(&mut self, cursor: &mut Cursor<T>) -> ControlFlow<Stall> {
        let litlen_table = &self.tables.litlen_table;
        if !cursor.has_room() {
            return Break(None);
        }
        let mut bits = self.word_at(self.position)?;
        let entry = &litlen_table[self.ahead];
        let head = u32::from(self.tables.literal_heads[self.ahead]);
        bits.skip(head);
        T::put_literals(cursor, entry.literals_by(head));

        let entry = &litlen_table[bits.peek(LITLEN_BITS) as usize];
        let (head, len) = (entry.head(), entry.length());
        bits.skip(head);
        T::put_more_literals(cursor, entry.literals());
        if head == 0 {
            cold_path();
            self.position += bits.taken();
            return self.take_rare(cursor);
        }
        self.take_match(bits, len, cursor)
    }

    /// Ends a round with a symbol that the fast table lacks.
    #[inline(always)]
    fn take_rare<T: Unit>(&mut self, cursor: &mut Cursor<T>) -> ControlFlow<Stall> {
        let mut reader = BitReader::at(self.bytes, self.position);
        let symbol = self.tables.take_symbol(&mut reader);
        let bits = self.word_at(reader.position())?;
        let len = match symbol {
            Some(Symbol::Literal(byte)) => {
                T::put_more_literals(cursor, Literals::one(byte));
                0
            }
            Some(Symbol::Length(len)) => len,
            Some(Symbol::EndOfBlock) | None => return Break(None),
        };
        self.position = reader.position();
        self.take_match(bits, len, cursor)
    }

    #[inline(always)]
    fn take_match<T: Unit>(
        &mut self,
        mut bits: BitWord,
        len: usize,
        cursor: &mut Cursor<T>,
    ) -> ControlFlow<Stall> {
        let index = select_unpredictable(len == 0, IDLE_INDEX, bits.peek(DISTANCE_BITS) as usize);
        let found = &self.tables.distance_table[index];
        let distance = found.distance(bits.peek(found.width()));
        bits.skip(found.width());
        self.position += bits.taken();
        self.ahead = bits.peek(LITLEN_BITS) as usize;
        if !T::put_match(cursor, distance, len) {
            self.position -= found.width() as usize;
            return Break(Some(len));
        }
        Continue(())
    }

    #[inline(always)]
    fn word_at(&self, position: usize) -> ControlFlow<Stall, BitWord> {
        BitWord::at(self.bytes, position).map_or(Break(None), Continue)
    }
}
