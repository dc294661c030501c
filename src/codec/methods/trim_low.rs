//! Drops from each word the run of equal bits that it ends with.

use super::shared::trim::ways::Low;
use super::shared::trim::{decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Low>, decode: decode::<Low> };
