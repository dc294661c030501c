//! LZW that makes room by evicting the least recently used leaf.

use super::shared::lz78::coder::Phased;
use super::shared::lz78::lzw::{decode, encode};
use super::shared::lz78::policy::Lru;
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec =
    BlockCodec { encode: encode::<Lru, Phased>, decode: decode::<Lru, Phased> };
