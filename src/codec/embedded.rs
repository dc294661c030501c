//! DEFLATE and the bzip2 pipeline as codecs of .rzc blocks, without their formats' framing.

use super::bzip2::{self, expand_runs};
use super::deflate::{Deflater, Dialect, Ending, Inflater, Pause, Window};
use super::params::Level;
use super::{Block, BlockCodec};
use crate::bits::BitReader;
use crate::error::Damage;

pub const DEFLATE: BlockCodec = BlockCodec {
    encode: |bytes, _, writer| {
        Deflater::default().compress(bytes, 0, Level(8), Ending::Final, writer)
    },
    decode: inflate,
};

/// For blocks of up to 1 MiB.
pub fn decode_bzip2(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (mut shortened, mut room) = (Vec::new(), block.bytes());
    bzip2::Decoder::default().decode(&mut BitReader::new(payload), &mut shortened)?;
    expand_runs(&shortened, &mut Vec::new(), |piece| append(&mut room, piece))?;
    if room.is_empty() { Ok(()) } else { Err(Damage::Length) }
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
