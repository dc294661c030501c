//! Bell's LZB: LZSS with a distance only as wide as the text so far needs, and a length in Elias's
//! gamma code, in which short ones are cheap and long ones possible.

use super::shared::tokens::{Token, cheapest, expand};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::lz77::{BIT, MIN_LEN, Match, Prices, WINDOW};
use crate::codec::{Block, BlockCodec};
use crate::entropy::{read_gamma, write_gamma};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

fn distance_bits(position: usize) -> u32 {
    position.min(WINDOW).next_power_of_two().ilog2()
}

/// The widths at the end of a text of this length.
struct FieldWidths(usize);

impl Prices for FieldWidths {
    fn literal(&self, _: u8) -> u32 {
        BIT * (1 + 8)
    }

    fn length(&self, len: usize) -> u32 {
        BIT * (1 + 2 * (len + 1 - MIN_LEN).ilog2() + 1)
    }

    fn distance(&self, _: usize) -> u32 {
        BIT * distance_bits(self.0)
    }
}

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let mut position = 0;
    cheapest(bytes, &FieldWidths(bytes.len()), |token| {
        match token {
            Token::Literal(byte) => writer.write(u64::from(byte) << 1, 1 + 8),
            Token::Copy(Match { len, distance }) => {
                writer.write((distance as u64 - 1) << 1 | 1, 1 + distance_bits(position));
                write_gamma(writer, (len + 1 - MIN_LEN) as u32);
            }
        }
        position += token.len();
    });
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let mut reader = BitReader::<Lsb>::new(payload);
    expand(block, |position| {
        Ok(match reader.read(1) {
            0 => Token::Literal(reader.take(8) as u8),
            _ => Token::Copy(Match {
                distance: 1 + reader.take(distance_bits(position)) as usize,
                len: read_gamma(&mut reader)? as usize + MIN_LEN - 1,
            }),
        })
    })
}
