//! Storer and Szymanski's LZSS: a flag bit tells a literal from a match, so a match is used only
//! where it pays.
//!
//! ```text
//! 0  byte (8)
//! 1  distance - 1 (15)  length - 3 (4)
//! ```

use super::shared::tokens::{Token, cheapest, expand};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::lz77::{BIT, MIN_LEN, Match, Prices, WINDOW};
use crate::codec::{Block, BlockCodec};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

const DISTANCE_BITS: u32 = WINDOW.ilog2();
const LENGTH_BITS: u32 = 4;

struct FieldWidths;

impl Prices for FieldWidths {
    const LONGEST: usize = MIN_LEN + (1 << LENGTH_BITS) - 1;

    fn literal(&self, _: u8) -> u32 {
        BIT * (1 + 8)
    }

    fn length(&self, _: usize) -> u32 {
        BIT * (1 + LENGTH_BITS)
    }

    fn distance(&self, _: usize) -> u32 {
        BIT * DISTANCE_BITS
    }
}

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    cheapest(bytes, &FieldWidths, |token| match token {
        Token::Literal(byte) => writer.write(u64::from(byte) << 1, 1 + 8),
        Token::Copy(Match { len, distance }) => {
            writer.write((distance as u64 - 1) << 1 | 1, 1 + DISTANCE_BITS);
            writer.write((len - MIN_LEN) as u64, LENGTH_BITS);
        }
    });
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let mut reader = BitReader::<Lsb>::new(payload);
    expand(block, |_| {
        Ok(match reader.read(1) {
            0 => Token::Literal(reader.take(8) as u8),
            _ => Token::Copy(Match {
                distance: 1 + reader.take(DISTANCE_BITS) as usize,
                len: MIN_LEN + reader.take(LENGTH_BITS) as usize,
            }),
        })
    })
}
