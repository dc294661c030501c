//! Drops from each word the run of equal bits that it starts with.

use crate::codec::BlockCodec;
use crate::codec::trim::ways::High;
use crate::codec::trim::{decode, encode};

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<High>, decode: decode::<High> };
