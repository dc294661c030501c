//! Okumura's LZARI: the tokens of LZSS through an adaptive arithmetic coder.

use super::shared::tokens::{Token, TypicalPrices, cheapest, expand, split_distance};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::lz77::{MIN_LEN, Match};
use crate::codec::{Block, BlockCodec};
use crate::entropy::{ByteModel, NibbleModel, RangeDecoder, RangeEncoder};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

/// Each kind of field has its own statistics.
#[derive(Default)]
struct Models {
    is_match: NibbleModel,
    literal: ByteModel,
    length: ByteModel,
    distance_size: NibbleModel,
}

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let (mut models, mut encoder) = (Models::default(), RangeEncoder::new());
    cheapest(bytes, &TypicalPrices, |token| {
        models.is_match.encode(matches!(token, Token::Copy(_)).into(), &mut encoder);
        match token {
            Token::Literal(byte) => models.literal.encode(byte, &mut encoder),
            Token::Copy(Match { len, distance }) => {
                let (size, rest) = split_distance(distance);
                models.length.encode((len - MIN_LEN) as u8, &mut encoder);
                models.distance_size.encode(size as u8, &mut encoder);
                encoder.encode_bits(rest, size);
            }
        }
    });
    encoder.finish(writer);
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (mut models, mut decoder) = (Models::default(), RangeDecoder::new(BitReader::new(payload)));
    expand(block, |_| {
        if models.is_match.decode(&mut decoder) == 0 {
            return Ok(Token::Literal(models.literal.decode(&mut decoder)));
        }
        let len = MIN_LEN + usize::from(models.length.decode(&mut decoder));
        let size = u32::from(models.distance_size.decode(&mut decoder));
        Ok(Token::Copy(Match { len, distance: (1 << size) + decoder.decode_bits(size) as usize }))
    })
}
