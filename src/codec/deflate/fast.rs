//! The decoder's hot loop.

use super::tables::{DISTANCE_BITS, LITLEN_BITS, Run, Symbol, Tables};
use crate::bits::{BitReader, Lsb};
use crate::codec::lz77::copy_match;
use crate::cpu;

/// Decodes into `output[*filled..]` until `stop`, the last bytes of the input, the end of the
/// block or an error. If it stops before a distance, returns the length that was read.
#[inline(always)]
pub fn decode_runs(
    tables: &Tables,
    reader: &mut BitReader<Lsb>,
    output: &mut [u8],
    filled: &mut usize,
    stop: usize,
) -> Option<usize> {
    cpu::dispatch(
        #[inline(always)]
        move || {
            let (mut local_reader, mut local_filled) = (*reader, *filled);
            let pending = rounds(tables, &mut local_reader, output, &mut local_filled, stop);
            (*reader, *filled) = (local_reader, local_filled);
            pending
        },
    )
}

#[inline(always)]
fn rounds(
    tables: &Tables,
    reader: &mut BitReader<Lsb>,
    output: &mut [u8],
    filled: &mut usize,
    stop: usize,
) -> Option<usize> {
    let look_up = |reader: &BitReader<Lsb>| tables.runs[reader.peek(LITLEN_BITS) as usize];
    reader.refill();
    // The next run is looked up before the refill, so that neither waits for the other. A round
    // takes at most 11 + 11 + 10 + 14 of the 64 bits that a refill loads, which leaves enough.
    let mut run = look_up(reader);
    while *filled < stop && reader.refill_from_input() {
        let mut take_literals = |run: Run, reader: &mut BitReader<Lsb>| {
            output[*filled..*filled + 2].copy_from_slice(&run.literals());
            *filled += run.literal_count();
            run.skip(reader);
        };
        take_literals(run, reader);
        if !run.has_length() {
            run = look_up(reader);
            take_literals(run, reader);
        }
        let mut len = run.length();
        if len == 0 {
            if run != Run::OTHER {
                run = look_up(reader);
                continue;
            }
            std::hint::cold_path();
            let mut ahead = *reader;
            match tables.take_symbol(&mut ahead).filter(|_| ahead.refill_from_input()) {
                Some(Symbol::Length(long)) => (len, *reader) = (long, ahead),
                Some(Symbol::Literal(byte)) => {
                    (output[*filled], *reader, run) = (byte, ahead, look_up(&ahead));
                    *filled += 1;
                    continue;
                }
                Some(Symbol::EndOfBlock) | None => break,
            }
        }
        let reach = tables.reaches[reader.peek(DISTANCE_BITS) as usize];
        let distance = reach.peek(reader);
        // An entry that the table lacks gives 0.
        if distance.wrapping_sub(1) >= *filled {
            return Some(len);
        }
        reach.skip(reader);
        run = look_up(reader);
        copy_match(output, *filled, distance, len);
        *filled += len;
    }
    None
}
