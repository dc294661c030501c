//! Static prefix codes over bytes, by Fano's halving of the sorted counts.

use super::huffman::{decode, encode};
use crate::codec::BlockCodec;
use crate::entropy::fano_lengths;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, fano_lengths, writer), decode };
