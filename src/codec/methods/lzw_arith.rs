//! LZW whose codes go through the range coder, under a context model.

use super::shared::lz78::lzw::{decode, encode};
use super::shared::lz78::policy::Lru;
use super::shared::lz78::weighted::Weighted;
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec =
    BlockCodec { encode: encode::<Lru, Weighted>, decode: decode::<Lru, Weighted> };
