//! Ziv and Lempel's LZ77 as first published: every token is a distance, a length and the byte after
//! the match, even where there is no match.

use super::shared::tokens::{DEPTH, ShortRepeats, Token, expand};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::lz77::{Chains, MIN_LEN, Match, Purpose, WINDOW};
use crate::codec::{Block, BlockCodec};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

const DISTANCE_BITS: u32 = WINDOW.ilog2();
const LENGTH_BITS: u32 = 5;

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let (mut chains, mut short) = (Chains::new(Purpose::Search, bytes.len()), ShortRepeats::new());
    let mut position = 0;
    while position < bytes.len() {
        // A triple costs the same whatever its length, so any match pays.
        let mut longest = short.find(bytes, position);
        chains.reach(bytes, position, MIN_LEN);
        chains.search(bytes, position, DEPTH, |found| longest = found);
        let len = longest.len.min((1 << LENGTH_BITS) - 1).min(bytes.len() - position - 1);
        writer.write(longest.distance as u64 - 1, DISTANCE_BITS);
        writer.write(len as u64, LENGTH_BITS);
        writer.write(bytes[position + len].into(), 8);
        (position..=position + len).for_each(|passed| short.note(bytes, passed));
        position += len + 1;
    }
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (mut reader, mut next_byte) = (BitReader::<Lsb>::new(payload), None);
    expand(block, |_| {
        if let Some(byte) = next_byte.take() {
            return Ok(Token::Literal(byte));
        }
        let [distance, len, byte] =
            [DISTANCE_BITS, LENGTH_BITS, 8].map(|width| reader.read(width) as usize);
        if len == 0 {
            return Ok(Token::Literal(byte as u8));
        }
        next_byte = Some(byte as u8);
        Ok(Token::Copy(Match { len, distance: distance + 1 }))
    })
}
