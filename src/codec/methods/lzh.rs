//! LZH: the tokens of LZSS in Huffman codes. One code serves literals and lengths, so no flag is
//! needed; a second serves the sizes of distances. Each group of tokens brings its own two codes.

use super::shared::tokens::{Token, TypicalPrices, cheapest, expand, split_distance};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::lz77::{MIN_LEN, Match};
use crate::codec::{Block, BlockCodec};
use crate::entropy::{Codeword, PrefixTable, codewords, optimal_lengths, write_lengths};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

const GROUP_TOKENS: usize = 1 << 14;
const SYMBOLS: usize = 512;
const DISTANCE_SIZES: usize = 16;
type Table = PrefixTable<{ 1 << 12 }>;

/// Writes the lengths of the best code for `symbols`, and returns that code.
fn write_code<const N: usize>(
    symbols: impl Iterator<Item = usize>,
    writer: &mut BitWriter<Lsb>,
) -> Vec<Codeword> {
    let (mut counts, mut lengths) = ([0; N], [0; N]);
    symbols.for_each(|symbol| counts[symbol] += 1);
    optimal_lengths(&counts, Table::LIMIT, &mut lengths);
    write_lengths(&lengths, writer);
    codewords::<Lsb>(&lengths).collect()
}

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let mut tokens = Vec::new();
    cheapest(bytes, &TypicalPrices, |token| tokens.push(token));
    let distance = |token: &Token| {
        if let Token::Copy(found) = token { Some(split_distance(found.distance)) } else { None }
    };
    for group in tokens.chunks(GROUP_TOKENS) {
        let symbols = write_code::<SYMBOLS>(group.iter().map(|token| token.symbol()), writer);
        let sizes = write_code::<DISTANCE_SIZES>(
            group.iter().filter_map(distance).map(|(size, _)| size as usize),
            writer,
        );
        for token in group {
            let distance =
                distance(token).map(|(size, rest)| sizes[size as usize].followed_by(rest, size));
            [symbols[token.symbol()]]
                .iter()
                .chain(&distance)
                .for_each(|code| writer.write(code.bits.into(), code.len));
        }
    }
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let read_tables = |reader: &mut _| {
        Ok((Table::read::<SYMBOLS>(reader)?, Table::read::<DISTANCE_SIZES>(reader)?))
    };
    let mut reader = BitReader::new(payload);
    let (mut tables, mut left) = (read_tables(&mut reader)?, GROUP_TOKENS);
    expand(block, |_| {
        if left == 0 {
            (tables, left) = (read_tables(&mut reader)?, GROUP_TOKENS);
        }
        left -= 1;
        reader.refill();
        let symbol = tables.0.take(&mut reader);
        let Some(excess) = symbol.checked_sub(256) else { return Ok(Token::Literal(symbol as u8)) };
        let size = tables.1.take(&mut reader) as u32;
        Ok(Token::Copy(Match {
            len: MIN_LEN + excess,
            distance: (1 << size) + reader.take(size) as usize,
        }))
    })
}
