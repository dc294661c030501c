//! Static prefix codes over bytes, by Huffman's lengths. [`super::shannon_fano`] has the same layout.
//!
//! Each stretch has its own code, and is cut into lanes that decode side by side:
//!
//! ```text
//! code lengths, padding | 6 x the size of a lane, 16 bits | 6 x the codes of a lane, padding
//! ```

use std::array;

use crate::bits::{BURST_BITS, BitReader, BitWord, BitWriter, Burst, Lsb};
use crate::codec::{Block, BlockCodec};
use crate::cpu;
use crate::entropy::{
    Codeword, PrefixTable, codewords, count_bytes, optimal_lengths, write_lengths,
};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, optimal_lengths, writer), decode };

const STRETCH_LEN: usize = 64 << 10;
const LANES: usize = 6;
type Table = PrefixTable<{ 1 << 11 }>;
/// How many codes fit one refill or spill.
const GROUP: usize = BURST_BITS as usize / Table::LIMIT as usize;

/// For each byte its code at the top, and its length at the bottom, so that one load serves both.
type Code = [u64; 256];

pub(super) fn encode(
    bytes: &[u8],
    find_lengths: fn(&[u32], u8, &mut [u8]),
    writer: &mut BitWriter<Lsb>,
) {
    for stretch in bytes.chunks(STRETCH_LEN) {
        let mut lengths = [0; 256];
        find_lengths(&count_bytes(stretch), Table::LIMIT, &mut lengths);
        write_lengths(&lengths, writer);
        writer.align();
        let mut code = [0; 256];
        for (entry, Codeword { bits, len }) in code.iter_mut().zip(codewords::<Lsb>(&lengths)) {
            *entry = u64::from(bits).rotate_right(len) | u64::from(len);
        }

        let sizes_at = writer.bytes().len();
        writer.write_bytes(&[0; 2 * LANES]);
        for (index, lane) in stretch.chunks(stretch.len().div_ceil(LANES)).enumerate() {
            let start = writer.bytes().len();
            let (code, lane_writer) = (&code, &mut *writer);
            cpu::dispatch!(move || encode_lane(lane, code, lane_writer));
            let size = (writer.bytes().len() - start) as u16;
            writer.patch(sizes_at + 2 * index, &size.to_le_bytes());
        }
    }
}

#[inline(always)]
fn encode_lane(lane: &[u8], code: &Code, writer: &mut BitWriter<Lsb>) {
    // Each code pushes the earlier ones down. The lengths add up in the low half, and their bits
    // stay below the codes.
    let write = |burst: &mut Burst<Lsb>, group: &[u8]| {
        let entries = group.iter().map(|&byte| code[usize::from(byte)]);
        let (bits, len) = entries.fold((0u64, 0u32), |(bits, len), entry| {
            (bits.wrapping_shr(entry as u32) | entry, len.wrapping_add(entry as u32))
        });
        burst.write(bits.wrapping_shr(len.wrapping_neg()), len);
    };
    writer.burst(
        lane.len() * usize::from(Table::LIMIT),
        #[inline(always)]
        |burst| {
            let (rounds, rest) = lane.as_chunks::<{ 4 * GROUP }>();
            for round in rounds {
                round.as_chunks::<GROUP>().0.iter().for_each(|group| write(burst, group));
            }
            rest.chunks(GROUP).for_each(|group| write(burst, group));
        },
    );
    writer.align();
}

pub(super) fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let mut reader = BitReader::new(payload);
    for stretch in block.bytes().chunks_mut(STRETCH_LEN) {
        let table = Table::read::<256>(&mut reader)?;
        reader.align();
        let sizes: [usize; LANES] = array::from_fn(|_| reader.read(16) as usize);
        let mut next = reader.position() / 8;
        reader.take_bytes(sizes.iter().sum()).ok_or(Damage::Length)?;
        let starts = sizes.map(|size| {
            next += size;
            next - size
        });
        cpu::dispatch!(|| decode_lanes(&table, payload, starts, stretch));
    }
    Ok(())
}

#[inline(always)]
fn decode_lanes(table: &Table, payload: &[u8], starts: [usize; LANES], stretch: &mut [u8]) {
    let (mut positions, lane_len) = (starts.map(|start| 8 * start), stretch.len().div_ceil(LANES));
    let mut done = 0;
    // With lanes of a constant length, one register addresses them all.
    if let Some(whole) = stretch.first_chunk_mut::<STRETCH_LEN>() {
        const LANE_LEN: usize = STRETCH_LEN.div_ceil(LANES);
        'rounds: while done <= STRETCH_LEN - (LANES - 1) * LANE_LEN - GROUP {
            let mut glimpses = [BitWord::default(); LANES];
            for (glimpse, &position) in glimpses.iter_mut().zip(&positions) {
                let Some(bits) = BitWord::at(payload, position) else { break 'rounds };
                *glimpse = bits;
            }
            for index in 0..GROUP {
                for (lane, glimpse) in glimpses.iter_mut().enumerate() {
                    whole[lane * LANE_LEN + done + index] = table.take_glimpsed(glimpse) as u8;
                }
            }
            positions = array::from_fn(|lane| positions[lane] + glimpses[lane].taken());
            done += GROUP;
        }
    }
    for (position, lane) in positions.into_iter().zip(stretch.chunks_mut(lane_len)) {
        let mut reader = BitReader::at(payload, position);
        for byte in &mut lane[done..] {
            reader.refill();
            *byte = table.take(&mut reader) as u8;
        }
    }
}
