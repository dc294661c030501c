//! Drops from each word its longest run of equal bits.

use crate::codec::BlockCodec;
use crate::codec::trim::ways::Inner;
use crate::codec::trim::{decode, encode};

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Inner>, decode: decode::<Inner> };
