//! Writes one ordinary stream on all threads: full blocks, joined bit to bit.

use super::{BLOCK_LEN_UNIT, BLOCK_MAGIC, END_MAGIC, MAGIC, MAGIC_BITS, combine, new_digest};
use crate::bits::{BitReader, BitWriter, Msb};
use crate::codec::bzip2::{Encoder, RUN_LOOKAHEAD, shorten_runs};
use crate::error::Result;
use crate::io::{Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Settings;

#[derive(Default)]
struct Worker {
    block: Vec<u8>,
    crc: u32,
    encoder: Encoder,
    writer: BitWriter<Msb>,
}

#[derive(Clone)]
struct Coded {
    bytes: Vec<u8>,
    bits: usize,
    crc: u32,
}

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    // bzip2 itself stays 19 bytes short, so no decoder has been tried on more.
    let capacity = usize::from(settings.level.get()) * BLOCK_LEN_UNIT - 19;
    let (mut stream, mut stream_crc) = (BitWriter::<Msb>::default(), 0);
    stream.write_bytes(&[&MAGIC[..], &[b'0' + settings.level.get()]].concat());
    Pipeline {
        threads: settings.threads,
        backlog: 1,
        memory: 4 + 2 * usize::from(settings.level.get()),
    }
    .run(
        |Worker { block, crc, .. }| {
            *crc = fill_block(input, block, capacity)?;
            Ok(Flow::last_if(input.is_at_end()?))
        },
        |Worker { block, crc, encoder, writer }, emitter| {
            if block.is_empty() {
                return Ok(());
            }
            writer.drain();
            writer.write(BLOCK_MAGIC, MAGIC_BITS);
            // After the checksum, one bit says that the block is not randomised.
            writer.write(u64::from(*crc) << 1, 33);
            encoder.encode(block, writer);
            let bits = writer.bit_len();
            writer.align();
            emitter.emit(&Coded { bytes: writer.bytes().to_vec(), bits, crc: *crc })
        },
        |coded: &Coded| {
            stream_crc = combine(stream_crc, coded.crc);
            stream.copy_bits(&mut BitReader::new(&coded.bytes), coded.bits);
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
