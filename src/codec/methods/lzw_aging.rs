//! LZW that makes room by evicting the leaf with the least time to live.

use super::shared::lz78::coder::Phased;
use super::shared::lz78::lzw::{decode, encode};
use super::shared::lz78::policy::Aging;
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec =
    BlockCodec { encode: encode::<Aging, Phased>, decode: decode::<Aging, Phased> };
