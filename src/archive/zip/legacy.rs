//! Entries in the methods of PKZIP 1. Their data has no end mark, and stops at its stated size.

use super::storage::{HAS_LARGE_WINDOW, HAS_LITERAL_CODE, SHRINK, Storage};
use crate::bits::{BitReader, Lsb};
use crate::codec::pkzip::{Exploder, Unshrinker, Variant};
use crate::error::{Damage, Result};
use crate::format::shared::{Decode, Step};
use crate::io::{Flow, Input};

/// More bytes than one step reads, including the code tables that implode has before its first
/// step.
const MARGIN: usize = 1 << 10;
const WINDOW: usize = 8 << 10;
const PIECE_LEN: usize = 64 << 10;

pub struct LegacyDecoder {
    codec: Codec,
    /// The offset at which the entry's data ends, and how many bytes it has yet to give.
    end: u64,
    missing: u64,
    /// The window, and then the latest piece.
    output: Vec<u8>,
    bit_offset: usize,
}

enum Codec {
    Shrink(Unshrinker),
    /// The codes are read by the first step.
    Implode(Variant, Option<Box<Exploder>>),
}

impl Codec {
    fn step(&mut self, reader: &mut BitReader<Lsb>, output: &mut Vec<u8>) -> Result<(), Damage> {
        match self {
            Self::Shrink(unshrinker) => unshrinker.step(reader, output)?,
            Self::Implode(_, Some(exploder)) => exploder.step(reader, output),
            Self::Implode(variant, exploder) => {
                *exploder = Some(Exploder::new(*variant, reader)?.into())
            }
        }
        Ok(())
    }
}

impl LegacyDecoder {
    /// For data that starts at `offset`.
    pub fn new(stated: &Storage, offset: u64) -> Self {
        let variant = Variant {
            has_large_window: stated.flags & HAS_LARGE_WINDOW != 0,
            has_literal_code: stated.flags & HAS_LITERAL_CODE != 0,
        };
        let codec = if stated.method == SHRINK {
            Codec::Shrink(Unshrinker::new())
        } else {
            Codec::Implode(variant, None)
        };
        let end = offset.saturating_add(stated.compressed_len);
        Self { codec, end, missing: stated.len, output: Vec::new(), bit_offset: 0 }
    }
}

impl Decode for LegacyDecoder {
    fn step(&mut self, input: &mut Input, Step { sink, .. }: Step) -> Result<Flow> {
        let Self { codec, end, missing, output, bit_offset } = self;
        let (offset, left) = (input.offset(), (*end - input.offset()) as usize);
        if *missing == 0 {
            return input.pass_on(left as u64, |_| Ok(())).map(|()| Flow::Last);
        }
        let ahead = input.peek(left.min(2 * MARGIN))?;
        let bytes = &ahead[..ahead.len().min(left)];
        let (mut reader, history) = (BitReader::at(bytes, *bit_offset), output.len());
        let stop = history + PIECE_LEN.min(*missing as usize);
        while output.len() < stop && (reader.bytes_left() >= MARGIN || bytes.len() < 2 * MARGIN) {
            let result = codec.step(&mut reader, output);
            let at = offset + bytes.len().min(reader.position() / 8) as u64;
            if reader.overran() { Err(Damage::Truncated) } else { result }
                .map_err(|damage| damage.at(at))?;
        }
        let piece = &output[history..][..(output.len() - history).min(*missing as usize)];
        sink(piece)?;
        *missing -= piece.len() as u64;
        output.drain(..output.len().saturating_sub(WINDOW));
        let position = reader.position();
        input.consume(position / 8);
        *bit_offset = position % 8;
        Ok(Flow::More)
    }
}
