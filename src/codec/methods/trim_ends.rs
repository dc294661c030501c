//! Drops from each word the runs of equal bits at both its ends.

use crate::codec::BlockCodec;
use crate::codec::trim::ways::Ends;
use crate::codec::trim::{decode, encode};

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Ends>, decode: decode::<Ends> };
