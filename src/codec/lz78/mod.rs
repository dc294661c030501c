//! The LZ78 family in .rzc: the input is cut into phrases of a table that grows as it goes.
//!
//! A method is a way to grow the table ([`pairs`], [`lzw`], [`eager`]), a policy for when it is
//! full ([`policy`]) and a coder ([`coder`], [`weighted`]). Every payload begins with the width of
//! the table's codes, in one byte.

mod children;
mod coder;
mod eager;
mod first_bytes;
mod lists;
mod lzw;
mod pairs;
mod policy;
mod table;
mod trie;
mod weighted;

use coder::Phased;
use eager::{Lzap, Lzmw, Previous};
use policy::{Aging, Lru};
use weighted::Weighted;

use super::BlockCodec;
use crate::bits::{BitReader, Lsb};
use crate::error::Damage;
use crate::settings::CodeWidth;

pub const LZ78: BlockCodec = BlockCodec { encode: pairs::encode, decode: pairs::decode };
pub const LZW_LRU: BlockCodec =
    BlockCodec { encode: lzw::encode::<Lru, Phased>, decode: lzw::decode::<Lru, Phased> };
pub const LZW_AGING: BlockCodec =
    BlockCodec { encode: lzw::encode::<Aging, Phased>, decode: lzw::decode::<Aging, Phased> };
pub const LZW_ARITH: BlockCodec =
    BlockCodec { encode: lzw::encode::<Lru, Weighted>, decode: lzw::decode::<Lru, Weighted> };
pub const LZW_PREV: BlockCodec =
    BlockCodec { encode: eager::encode::<Previous>, decode: eager::decode::<Previous> };
pub const LZMW: BlockCodec =
    BlockCodec { encode: eager::encode::<Lzmw>, decode: eager::decode::<Lzmw> };
pub const LZAP: BlockCodec =
    BlockCodec { encode: eager::encode::<Lzap>, decode: eager::decode::<Lzap> };

fn read_width(payload: &[u8]) -> Result<(CodeWidth, BitReader<'_, Lsb>), Damage> {
    let mut reader = BitReader::new(payload);
    Ok((CodeWidth::new(reader.read(8) as u8).ok_or(Damage::Header)?, reader))
}
