//! DEFLATE and the bzip2 pipeline as codecs of .rzc blocks, without their formats' framing.

use super::bzip2::{self, expand_runs, shorten_runs};
use super::deflate::{Deflater, Dialect, Ending, Inflater, Pause, Window};
use super::{Block, BlockCodec};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::error::Damage;
use crate::settings::Level;

pub const DEFLATE: BlockCodec = BlockCodec {
    encode: |bytes, _, writer| {
        Deflater::default().compress(bytes, 0, Level(8), Ending::Final, writer)
    },
    decode: inflate,
};

/// For blocks of up to 1 MiB.
pub const BWT: BlockCodec = BlockCodec {
    encode: |bytes, _, writer| encode_bwt(&mut bzip2::Encoder::default(), bytes, writer),
    decode: |payload, block| {
        let (mut shortened, mut room) = (Vec::new(), block.bytes());
        bzip2::Decoder::default().decode(&mut BitReader::new(payload), &mut shortened)?;
        expand_runs(&shortened, &mut Vec::new(), |piece| append(&mut room, piece))?;
        if room.is_empty() { Ok(()) } else { Err(Damage::Length) }
    },
};

pub fn encode_bwt(encoder: &mut bzip2::Encoder, bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let mut block = Vec::with_capacity(bytes.len());
    shorten_runs(bytes, bytes.len(), &mut block, bzip2::MAX_BLOCK_LEN);
    writer.in_order(|writer| encoder.encode(&mut block, writer));
}

fn inflate(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (mut inflater, mut window) =
        (Inflater::new(Dialect::Deflate), Window::new(Dialect::Deflate));
    let (mut reader, mut room) = (BitReader::new(payload), block.bytes());
    loop {
        let (piece, pause) = window.fill(|cursor| inflater.inflate(&mut reader, cursor));
        append(&mut room, piece)?;
        match pause? {
            Pause::Full => {}
            Pause::Finished if room.is_empty() => return Ok(()),
            _ => return Err(Damage::Length),
        }
    }
}

fn append(room: &mut &mut [u8], piece: &[u8]) -> Result<(), Damage> {
    room.split_off_mut(..piece.len()).ok_or(Damage::Length)?.copy_from_slice(piece);
    Ok(())
}
