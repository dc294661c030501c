//! Drops from each word the run of equal bits that it ends with.

use crate::codec::BlockCodec;
use crate::codec::trim::ways::Low;
use crate::codec::trim::{decode, encode};

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Low>, decode: decode::<Low> };
