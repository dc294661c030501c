//! Writes one ordinary stream on all threads: full blocks, joined bit to bit.
//!
//! Where a block ends depends on every byte before it. So each worker reads a region, adds it in its
//! turn to the block that is open, and codes that if it is full.

use super::fill::{OpenBlock, PlainRegion};
use super::{BLOCK_LEN_UNIT, BLOCK_MAGIC, END_MAGIC, MAGIC, MAGIC_BITS, combine};
use crate::bits::{BitReader, BitWriter, Msb};
use crate::codec::bzip2::Encoder;
use crate::error::Result;
use crate::format::shared::{Coded, Encode, Ending, Settings};
use crate::io::{Input, Output};
use crate::pipeline::{Emitter, Pipeline, Stage};

#[derive(Default)]
struct Worker {
    region: PlainRegion,
    block: Vec<u8>,
    encoder: Encoder,
    coded: CodedBlock,
}

impl Stage<Worker, CodedBlock> for OpenBlock {
    /// The checksum of the block that the region has filled, if it has.
    type Outcome = Option<u32>;

    fn advance(&mut self, worker: &mut Worker, _: &mut Emitter<CodedBlock>) -> Result<Option<u32>> {
        Ok(self.add(&worker.region, &mut worker.block))
    }
}

/// The note is the number of bits, and the block's checksum.
type CodedBlock = Coded<Msb, (usize, u32)>;

pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    // bzip2 itself stays 19 bytes short, so no decoder has been tried on more.
    let capacity = usize::from(settings.level.get()) * BLOCK_LEN_UNIT - 19;
    Box::new(Bzip2Encoder { settings, capacity, open: None })
}

struct Bzip2Encoder {
    settings: Settings,
    /// The most bytes in a block.
    capacity: usize,
    open: Option<OpenStream>,
}

struct OpenStream {
    /// The offset of the stream in the input.
    start: u64,
    block: OpenBlock,
    /// The bits that are not written yet.
    stream: BitWriter<Msb>,
    stream_crc: u32,
}

impl Encode for Bzip2Encoder {
    fn chunk_len(&self, _: u64) -> usize {
        self.capacity
    }

    /// A block ends in the middle of a byte, so a flush must end the stream.
    fn encode(&mut self, input: &mut Input, output: &mut Output, _: Ending) -> Result<()> {
        let (settings, capacity) = (&self.settings, self.capacity);
        if self.open.is_none() && input.offset() > 0 && input.is_at_end()? {
            return Ok(());
        }
        let OpenStream { start, block, stream, stream_crc } = self.open.get_or_insert_with(|| {
            let mut stream = BitWriter::default();
            stream.write_bytes(&[&MAGIC[..], &[b'0' + settings.level.get()]].concat());
            OpenStream {
                start: input.offset(),
                block: OpenBlock::new(capacity),
                stream,
                stream_crc: 0,
            }
        });
        let memory = 4 + 2 * usize::from(settings.level.get());
        Pipeline { threads: settings.threads, backlog: 1, memory }.run_staged(
            // Runs of four grow by a quarter, so half a block of input cannot fill two.
            |worker: &mut Worker, _| worker.region.load(input, *start, capacity / 2),
            |worker, _| worker.region.bytes.complete(),
            block,
            |Worker { block, encoder, coded, .. }, crc, emitter| {
                let Some(crc) = crc else { return Ok(()) };
                coded.bits.drain();
                coded.bits.write(BLOCK_MAGIC, MAGIC_BITS);
                // After the checksum, one bit says that the block is not randomised.
                coded.bits.write(u64::from(crc) << 1, 33);
                encoder.encode(block, &mut coded.bits);
                coded.note = (coded.bits.bit_len(), crc);
                coded.bits.align();
                emitter.hand_over(coded)
            },
            |Coded { bits, note: (bit_len, crc) }: &CodedBlock| {
                *stream_crc = combine(*stream_crc, *crc);
                stream.copy_bits(&mut BitReader::new(bits.bytes()), *bit_len);
                output.write(stream.bytes())?;
                stream.drain();
                Ok(())
            },
        )?;
        stream.write(END_MAGIC, MAGIC_BITS);
        stream.write((*stream_crc).into(), 32);
        stream.align();
        output.write(stream.bytes())?;
        self.open = None;
        Ok(())
    }
}
