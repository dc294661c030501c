//! LZW that makes room by evicting the leaf with the least time to live.

use crate::codec::BlockCodec;
use crate::codec::lz78::coder::Phased;
use crate::codec::lz78::lzw::{decode, encode};
use crate::codec::lz78::policy::Aging;

pub const CODEC: BlockCodec =
    BlockCodec { encode: encode::<Aging, Phased>, decode: decode::<Aging, Phased> };
