//! The decoder's hot loop.

use super::tables::{DISTANCE_BITS, LITLEN_BITS, LitlenEntry, Symbol, Tables};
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
    cpu::dispatch(
        #[inline(always)]
        move || {
            // As a local it can live in registers.
            let mut local = *reader;
            let pending = cursor.locally(
                #[inline(always)]
                |cursor| rounds(tables, &mut local, cursor),
            );
            *reader = local;
            pending
        },
    )
}

#[inline(always)]
fn rounds<T: Unit>(
    tables: &Tables,
    reader: &mut BitReader<Lsb>,
    cursor: &mut Cursor<T>,
) -> Option<usize> {
    let look_up = |reader: &BitReader<Lsb>| tables.litlen_table[reader.peek(LITLEN_BITS) as usize];
    reader.refill();
    // The next entry is looked up before the refill, so that neither waits for the other. A round
    // takes at most 11 + 11 + 10 + 14 of the 64 bits that a refill loads, which leaves enough.
    let mut entry = look_up(reader);
    while cursor.has_room() && reader.refill_from_input() {
        T::put_literals(cursor, entry);
        entry.skip(reader);
        if !entry.has_length() {
            entry = look_up(reader);
            T::put_literals(cursor, entry);
            entry.skip(reader);
        }
        let mut len = entry.length();
        if len == 0 {
            if entry != LitlenEntry::OTHER {
                entry = look_up(reader);
                continue;
            }
            std::hint::cold_path();
            let mut ahead = *reader;
            match tables.take_symbol(&mut ahead).filter(|_| ahead.refill_from_input()) {
                Some(Symbol::Length(long)) => (len, *reader) = (long, ahead),
                Some(Symbol::Literal(byte)) => {
                    T::put_literals(cursor, LitlenEntry::of_literal(byte));
                    (*reader, entry) = (ahead, look_up(&ahead));
                    continue;
                }
                Some(Symbol::EndOfBlock) | None => break,
            }
        }
        let found = tables.distance_table[reader.peek(DISTANCE_BITS) as usize];
        let distance = found.peek(reader);
        // An entry that the table lacks gives 0.
        if distance.wrapping_sub(1) >= T::reach(cursor) {
            return Some(len);
        }
        found.skip(reader);
        entry = look_up(reader);
        T::put_match(cursor, distance, len);
    }
    None
}
