//! Drops from each word its longest run of equal bits.

use super::shared::trim::ways::Inner;
use super::shared::trim::{decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Inner>, decode: decode::<Inner> };
