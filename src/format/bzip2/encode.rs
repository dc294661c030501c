//! Writes one ordinary stream on all threads: full blocks, joined bit to bit.

use super::{BLOCK_LEN_UNIT, BLOCK_MAGIC, END_MAGIC, MAGIC, MAGIC_BITS, combine, new_digest};
use crate::bits::{BitReader, BitWriter, Msb};
use crate::codec::bzip2::{Encoder, RUN_LOOKAHEAD, shorten_runs};
use crate::error::Result;
use crate::format::chunks::encode_chunks;
use crate::io::{Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Settings;

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    // bzip2 itself stays 19 bytes short, so no decoder has been tried on more.
    let capacity = usize::from(settings.level.get()) * BLOCK_LEN_UNIT - 19;
    let (mut stream, mut stream_crc) = (BitWriter::<Msb>::default(), 0);
    stream.write_bytes(&[&MAGIC[..], &[b'0' + settings.level.get()]].concat());
    let memory = 4 + 2 * usize::from(settings.level.get());
    encode_chunks(
        Pipeline { threads: settings.threads, backlog: 1, memory },
        |(block, crc): &mut (Vec<u8>, u32)| {
            *crc = fill_block(input, block, capacity)?;
            Ok(Flow::last_if(input.is_at_end()?))
        },
        |(block, crc), encoder: &mut Encoder, writer| {
            if block.is_empty() {
                return Ok(None);
            }
            writer.write(BLOCK_MAGIC, MAGIC_BITS);
            // After the checksum, one bit says that the block is not randomised.
            writer.write(u64::from(*crc) << 1, 33);
            encoder.encode(block, writer);
            Ok(Some((writer.bit_len(), *crc)))
        },
        |bytes, &(bit_len, crc)| {
            stream_crc = combine(stream_crc, crc);
            stream.copy_bits(&mut BitReader::new(bytes), bit_len);
            output.write(stream.bytes())?;
            stream.drain();
            Ok(())
        },
    )?;
    stream.write(END_MAGIC, MAGIC_BITS);
    stream.write(stream_crc.into(), 32);
    stream.align();
    output.write(stream.bytes())
}

/// Returns the checksum of the input that went into the block.
fn fill_block(input: &mut Input, block: &mut Vec<u8>, capacity: usize) -> Result<u32> {
    let mut digest = new_digest();
    block.clear();
    loop {
        let ahead = input.peek(2 * RUN_LOOKAHEAD)?;
        let is_last = ahead.len() < 2 * RUN_LOOKAHEAD;
        let stop = if is_last { ahead.len() } else { ahead.len() - RUN_LOOKAHEAD };
        let taken = shorten_runs(ahead, stop, block, capacity);
        digest.update(&ahead[..taken]);
        input.consume(taken);
        if is_last || taken < stop {
            return Ok(digest.finalize() as u32);
        }
    }
}
