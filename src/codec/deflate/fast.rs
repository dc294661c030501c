//! The decoder's hot loop for one stream. As in igzip, one table entry can hold several symbols.

use super::tables::{DISTANCE_BITS, LITLEN_BITS, Literals, Symbol, Tables};
use super::target::{Cursor, Unit};
use crate::bits::{BitReader, Lsb};
use crate::cpu;

/// Decodes until `cursor` is full, or up to the last bytes of the input, the end of the block or an
/// error. If it stops before a distance, returns the length that was read.
pub fn decode_fast<T: Unit>(
    tables: &Tables,
    reader: &mut BitReader<Lsb>,
    cursor: &mut Cursor<T>,
) -> Option<usize> {
    cpu::dispatch!(move || {
        // A local copy of the reader can live in registers.
        let mut local = *reader;
        let pending = cursor.locally(
            #[inline(always)]
            |cursor| rounds(tables, &mut local, cursor),
        );
        *reader = local;
        pending
    })
}

#[inline(always)]
fn rounds<T: Unit>(
    tables: &Tables,
    reader: &mut BitReader<Lsb>,
    cursor: &mut Cursor<T>,
) -> Option<usize> {
    let look_up = |reader: &BitReader<Lsb>| &tables.litlen_table[reader.peek(LITLEN_BITS) as usize];
    reader.refill();
    // The next entry is looked up before the refill, so that neither waits for the other. A round
    // takes at most 11 + 11 + 10 + 14 of the 64 bits that a refill loads, which leaves enough.
    let mut entry = look_up(reader);
    while cursor.has_room() && reader.refill_from_input() {
        reader.skip(entry.head());
        T::put_literals(cursor, entry.literals());
        if entry.length() == 0 {
            entry = look_up(reader);
            reader.skip(entry.head());
            T::put_more_literals(cursor, entry.literals());
        }
        let mut len = entry.length();
        if len == 0 {
            if entry.head() != 0 {
                entry = look_up(reader);
                continue;
            }
            std::hint::cold_path();
            let mut ahead = *reader;
            match tables.take_symbol(&mut ahead).filter(|_| ahead.refill_from_input()) {
                Some(Symbol::Length(long)) => (len, *reader) = (long, ahead),
                Some(Symbol::Literal(byte)) => {
                    T::put_literals(cursor, Literals::one(byte));
                    (*reader, entry) = (ahead, look_up(&ahead));
                    continue;
                }
                Some(Symbol::EndOfBlock) | None => break,
            }
        }
        let found = &tables.distance_table[reader.peek(DISTANCE_BITS) as usize];
        let distance = found.distance(reader.peek(found.width()));
        if !T::put_match(cursor, distance, len) {
            return Some(len);
        }
        reader.skip(found.width());
        entry = look_up(reader);
    }
    None
}
