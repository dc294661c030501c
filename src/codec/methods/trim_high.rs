//! Drops from each word the run of equal bits that it starts with.

use super::shared::trim::ways::High;
use super::shared::trim::{decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<High>, decode: decode::<High> };
