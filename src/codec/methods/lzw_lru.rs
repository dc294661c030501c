//! LZW that makes room by evicting the least recently used leaf.

use crate::codec::BlockCodec;
use crate::codec::lz78::coder::Phased;
use crate::codec::lz78::lzw::{decode, encode};
use crate::codec::lz78::policy::Lru;

pub const CODEC: BlockCodec =
    BlockCodec { encode: encode::<Lru, Phased>, decode: decode::<Lru, Phased> };
