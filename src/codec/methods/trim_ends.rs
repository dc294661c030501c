//! Drops from each word the runs of equal bits at both its ends.

use super::shared::trim::ways::Ends;
use super::shared::trim::{decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Ends>, decode: decode::<Ends> };
