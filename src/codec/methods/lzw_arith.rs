//! LZW whose codes go through the range coder, under a context model.

use crate::codec::BlockCodec;
use crate::codec::lz78::lzw::{decode, encode};
use crate::codec::lz78::policy::Lru;
use crate::codec::lz78::weighted::Weighted;

pub const CODEC: BlockCodec =
    BlockCodec { encode: encode::<Lru, Weighted>, decode: decode::<Lru, Weighted> };
