//! Arithmetic coding of bytes, by an order-0 model that adapts as it goes.
//!
//! Even and odd bytes share the model but go to two range coders, so that the decoder's divisions
//! overlap. The payload is the size of the first stream in 32 bits, then both streams.

use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::{Block, BlockCodec};
use crate::cpu;
use crate::entropy::{ByteModel, RangeDecoder, RangeEncoder};
use crate::error::Damage;

pub const CODEC: BlockCodec = BlockCodec {
    encode: |bytes, _, writer| cpu::dispatch!(|| encode(bytes, writer)),
    decode: |payload, block| cpu::dispatch!(|| decode(payload, block)),
};

#[inline(always)]
fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let (mut model, mut even, mut odd) =
        (ByteModel::default(), RangeEncoder::new(), RangeEncoder::new());
    let (pairs, rest) = bytes.as_chunks();
    for &[first, second] in pairs {
        model.encode(first, &mut even);
        model.encode(second, &mut odd);
    }
    rest.iter().for_each(|&byte| model.encode(byte, &mut even));
    writer.write(even.finished_len() as u64, 32);
    even.finish(writer);
    odd.finish(writer);
}

#[inline(always)]
fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (&len, streams) = payload.split_first_chunk().ok_or(Damage::Length)?;
    let (even, odd) =
        streams.split_at_checked(u32::from_le_bytes(len) as usize).ok_or(Damage::Length)?;
    let [mut even, mut odd] = [even, odd].map(|stream| RangeDecoder::new(BitReader::new(stream)));
    let (mut model, (pairs, rest)) = (ByteModel::default(), block.bytes().as_chunks_mut());
    for pair in pairs {
        *pair = [model.decode(&mut even), model.decode(&mut odd)];
    }
    rest.fill_with(|| model.decode(&mut even));
    Ok(())
}
