//! Entries in the methods of PKZIP 1. Their data has no end of its own, and stops at its size.

use super::storage::{HAS_LARGE_WINDOW, HAS_LITERAL_CODE, SHRINK, Storage};
use crate::bits::{BitReader, Lsb};
use crate::codec::pkzip::{Exploder, Unshrinker, Variant};
use crate::error::{Damage, Result};
use crate::io::{Input, Sink};

/// More than a step reads, with implode's codes before the first.
const MARGIN: usize = 1 << 10;
const WINDOW: usize = 8 << 10;
const PIECE_LEN: usize = 64 << 10;

pub fn decode(input: &mut Input, stated: &Storage, sink: &mut Sink) -> Result<()> {
    if stated.method == SHRINK {
        let mut unshrinker = Unshrinker::new();
        return run(input, stated, sink, |reader, output| unshrinker.step(reader, output));
    }
    let variant = Variant {
        has_large_window: stated.flags & HAS_LARGE_WINDOW != 0,
        has_literal_code: stated.flags & HAS_LITERAL_CODE != 0,
    };
    let mut exploder = None;
    run(input, stated, sink, |reader, output| {
        match &exploder {
            None => exploder = Some(Exploder::new(variant, reader)?),
            Some(exploder) => exploder.step(reader, output),
        }
        Ok(())
    })
}

fn run(
    input: &mut Input,
    stated: &Storage,
    sink: &mut Sink,
    mut step: impl FnMut(&mut BitReader<Lsb>, &mut Vec<u8>) -> Result<(), Damage>,
) -> Result<()> {
    let (end, mut missing) = (input.offset().saturating_add(stated.compressed_len), stated.len);
    let (mut output, mut bit_offset) = (Vec::new(), 0);
    while missing > 0 {
        let (offset, ahead) = (input.offset(), input.peek(2 * MARGIN)?);
        let bytes = &ahead[..ahead.len().min((end - offset) as usize)];
        let (mut reader, history) = (BitReader::at(bytes, bit_offset), output.len());
        let stop = history + PIECE_LEN.min(missing as usize);
        while output.len() < stop && (reader.bytes_left() >= MARGIN || bytes.len() < 2 * MARGIN) {
            let result = step(&mut reader, &mut output);
            let at = offset + bytes.len().min(reader.position() / 8) as u64;
            if reader.overran() { Err(Damage::Truncated) } else { result }
                .map_err(|damage| damage.at(at))?;
        }
        let piece = &output[history..][..(output.len() - history).min(missing as usize)];
        sink(piece)?;
        missing -= piece.len() as u64;
        output.drain(..output.len().saturating_sub(WINDOW));
        let position = reader.position();
        input.consume(position / 8);
        bit_offset = position % 8;
    }
    input.pass_on(end - input.offset(), |_| Ok(()))
}
