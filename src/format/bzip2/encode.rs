//! Writes one ordinary stream on all threads: full blocks, joined bit to bit.
//!
//! Where a block ends depends on every byte before it. So each worker reads a region, adds it in its
//! turn to the block that is open, and codes that if it is full.

use std::sync::Mutex;

use super::fill::{OpenBlock, PlainRegion};
use super::{BLOCK_LEN_UNIT, BLOCK_MAGIC, END_MAGIC, MAGIC, MAGIC_BITS, combine};
use crate::bits::{BitReader, BitWriter, Msb};
use crate::codec::bzip2::Encoder;
use crate::error::Result;
use crate::io::{Input, Output};
use crate::pipeline::{Pipeline, lock};
use crate::settings::Settings;

#[derive(Default)]
struct Worker {
    region: PlainRegion,
    block: Vec<u8>,
    encoder: Encoder,
    coded: Coded,
}

#[derive(Clone, Default)]
struct Coded {
    bits: BitWriter<Msb>,
    bit_len: usize,
    crc: u32,
}

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    // bzip2 itself stays 19 bytes short, so no decoder has been tried on more.
    let capacity = usize::from(settings.level.get()) * BLOCK_LEN_UNIT - 19;
    let (mut stream, mut stream_crc) = (BitWriter::<Msb>::default(), 0);
    stream.write_bytes(&[&MAGIC[..], &[b'0' + settings.level.get()]].concat());
    let memory = 4 + 2 * usize::from(settings.level.get());
    let (start, open) = (input.offset(), Mutex::new(OpenBlock::new(capacity)));
    Pipeline { threads: settings.threads, backlog: 1, memory }.run(
        // Runs of four grow by a quarter, so half a block of input cannot fill two.
        |worker: &mut Worker| worker.region.load(input, start, capacity / 2),
        |Worker { region, block, encoder, coded }, emitter| {
            region.bytes.complete()?;
            let Some(crc) = emitter.in_turn(|_| Ok(lock(&open).add(region, block)))? else {
                return Ok(());
            };
            coded.bits.drain();
            coded.bits.write(BLOCK_MAGIC, MAGIC_BITS);
            // After the checksum, one bit says that the block is not randomised.
            coded.bits.write(u64::from(crc) << 1, 33);
            encoder.encode(block, &mut coded.bits);
            (coded.bit_len, coded.crc) = (coded.bits.bit_len(), crc);
            coded.bits.align();
            emitter.hand_over(coded)
        },
        |Coded { bits, bit_len, crc }: &Coded| {
            stream_crc = combine(stream_crc, *crc);
            stream.copy_bits(&mut BitReader::new(bits.bytes()), *bit_len);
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
