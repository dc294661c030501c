//! Writes blocks, each in whichever of the three kinds is smallest.

use std::array;

use super::alphabet::*;
use super::header::{Header, complete_lengths};
use super::split::Stretch;
use super::tokens::{Histogram, NO_DISTANCE, Token};
use crate::bits::{BURST_BITS, BitWriter, Lsb};
use crate::codec::lz77::MIN_LEN;
use crate::cpu;
use crate::entropy::{Codeword, codewords};

const MAX_STORED: usize = u16::MAX as usize;

/// What follows the blocks of one call.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Ending {
    /// More blocks, which may start on the next byte.
    #[default]
    Open,
    /// Nothing: the stream ends here.
    Final,
}

/// The codes of a block, and its size with them.
pub struct Coding {
    pub lengths: Lengths,
    /// `None` for the fixed codes.
    header: Option<Header>,
    pub bits: usize,
}

impl Coding {
    /// The better of the fixed codes and the optimal ones.
    pub fn new(histogram: &Histogram) -> Self {
        Self::fixed(histogram).or_smaller(Self::dynamic(histogram, histogram.clone(), Header::new))
    }

    /// Also tries codes that are slightly worse, but whose lengths run-length code better.
    pub fn smallest(histogram: &Histogram) -> Self {
        let dynamic =
            |slack| Self::dynamic(histogram, smoothed(histogram, slack), Header::smallest);
        [0, 2, 4, 8].map(dynamic).into_iter().fold(Self::fixed(histogram), Self::or_smaller)
    }

    fn fixed(histogram: &Histogram) -> Self {
        Self::sized(histogram, FIXED_LENGTHS, None)
    }

    fn dynamic(
        histogram: &Histogram,
        Histogram(mut counts): Histogram,
        header: fn(&Lengths) -> Header,
    ) -> Self {
        let mut lengths = [0; SYMBOLS];
        counts[END_OF_BLOCK] = counts[END_OF_BLOCK].max(1);
        for alphabet in [0..LITLEN_SYMBOLS, LITLEN_SYMBOLS..SYMBOLS] {
            complete_lengths(&mut counts[alphabet.clone()], MAX_CODE_LEN, &mut lengths[alphabet]);
        }
        Self::sized(histogram, lengths, Some(header(&lengths)))
    }

    fn sized(histogram: &Histogram, lengths: Lengths, header: Option<Header>) -> Self {
        let symbol_bits = |symbol: usize| {
            histogram.0[symbol] as usize * usize::from(lengths[symbol] + EXTRA_BITS[symbol])
        };
        let framing =
            3 + header.as_ref().map_or(0, Header::bits) + usize::from(lengths[END_OF_BLOCK]);
        Self { bits: framing + (0..SYMBOLS).map(symbol_bits).sum::<usize>(), lengths, header }
    }

    fn or_smaller(self, other: Self) -> Self {
        if other.bits < self.bits { other } else { self }
    }

    fn write(&self, tokens: &[Token], ending: Ending, writer: &mut BitWriter<Lsb>) {
        write_kind(if self.header.is_some() { DYNAMIC } else { FIXED }, ending, writer);
        if let Some(header) = &self.header {
            header.write(writer);
        }
        let (litlen, distance) = self.lengths.split_at(LITLEN_SYMBOLS);
        let codes: Vec<_> = codewords::<Lsb>(litlen).chain(codewords::<Lsb>(distance)).collect();
        let values: [Codeword; 512] = array::from_fn(|value| {
            let symbol = usize::from(SYMBOL_OF_VALUE[value]);
            let Some(index) = symbol.checked_sub(FIRST_LENGTH_SYMBOL) else { return codes[symbol] };
            let Bucket { base, extra_bits } = length_bucket(index);
            codes[symbol].followed_by((value - 256 + MIN_LEN) as u32 - base, extra_bits)
        });
        // Each code, its length, and its length with the extra bits.
        let distances: [(u32, u16, u16); DISTANCE_SYMBOLS] =
            array::from_fn(|symbol| match codes[LITLEN_SYMBOLS + symbol] {
                _ if symbol == NO_DISTANCE => (0, 0, 0),
                Codeword { bits, len } => {
                    (bits, len as u16, (len + distance_bucket(symbol).extra_bits) as u16)
                }
            });
        cpu::dispatch(
            #[inline(always)]
            || {
                writer.burst(
                    self.bits,
                    #[inline(always)]
                    |writer| {
                        let field = |token: Token| {
                            let value = values[token.value()];
                            let (code, code_len, distance_len) = distances[token.distance_symbol()];
                            let distance = u64::from(code | token.distance_offset() << code_len);
                            (
                                u64::from(value.bits) | distance << value.len,
                                value.len + u32::from(distance_len),
                            )
                        };
                        let (pairs, rest) = tokens.as_chunks();
                        for &[first, second] in pairs {
                            let (first, second) = (field(first), field(second));
                            writer.push(first.0, first.1);
                            if first.1 + second.1 > BURST_BITS {
                                std::hint::cold_path();
                                writer.spill();
                            }
                            writer.write(second.0, second.1);
                        }
                        rest.iter()
                            .map(|&token| field(token))
                            .for_each(|(bits, len)| writer.write(bits, len));
                    },
                );
            },
        );
        writer.write(codes[END_OF_BLOCK].bits.into(), codes[END_OF_BLOCK].len);
    }
}

/// Gives runs of neighbours whose counts lie within `slack` of their mean that very mean.
fn smoothed(histogram: &Histogram, slack: u32) -> Histogram {
    let mut counts = histogram.0;
    let (litlen, distance) = counts.split_at_mut(LITLEN_SYMBOLS);
    litlen[END_OF_BLOCK] = 1;
    for alphabet in [litlen, distance] {
        let used = alphabet.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
        let mut rest = &mut alphabet[..used];
        while let Some(&first) = rest.first() {
            let (mut len, mut sum) = (1, first);
            let fits = |count: u32, mean: u32| count.abs_diff(mean) < slack + slack * mean / 32;
            // A run of zeros is cheap as it is.
            while len < rest.len()
                && first > 0
                && !rest[len..].starts_with(&[0; 4])
                && fits(rest[len], sum / len as u32)
            {
                (len, sum) = (len + 1, sum + rest[len]);
            }
            let run;
            (run, rest) = rest.split_at_mut(len);
            if len >= 4 {
                run.fill(((sum + len as u32 / 2) / len as u32).max(1));
            }
        }
    }
    Histogram(counts)
}

/// The size of `len` bytes as stored blocks.
pub fn stored_bits(len: usize) -> usize {
    8 * (len + 5 * len.div_ceil(MAX_STORED).max(1))
}

/// Writes `blocks`, and pads to a byte boundary.
pub fn write_blocks(
    data: &[u8],
    tokens: &[Token],
    blocks: &[Stretch],
    code: fn(&Histogram) -> Coding,
    ending: Ending,
    writer: &mut BitWriter<Lsb>,
) {
    // Stored neighbours are written as one, which saves their headers.
    let mut stored_from = None;
    for (index, block) in blocks.iter().enumerate() {
        let coding = code(&block.histogram);
        if coding.bits >= stored_bits(block.bytes.len()) {
            stored_from.get_or_insert(block.bytes.start);
            continue;
        }
        if let Some(start) = stored_from.take() {
            write_stored(&data[start..block.bytes.start], Ending::Open, writer);
        }
        let ending = if index + 1 == blocks.len() { ending } else { Ending::Open };
        coding.write(&tokens[block.tokens.clone()], ending, writer);
    }
    match (stored_from, ending) {
        (Some(start), _) => write_stored(&data[start..], ending, writer),
        (None, Ending::Open) if !writer.is_aligned() => write_stored(&[], ending, writer),
        (None, _) => writer.align(),
    }
}

pub fn write_stored(mut bytes: &[u8], ending: Ending, writer: &mut BitWriter<Lsb>) {
    loop {
        let block;
        (block, bytes) = bytes.split_at(bytes.len().min(MAX_STORED));
        write_kind(STORED, if bytes.is_empty() { ending } else { Ending::Open }, writer);
        writer.align();
        writer.pack(&[block.len() as u16, !(block.len() as u16)], 16);
        writer.write_bytes(block);
        if bytes.is_empty() {
            return;
        }
    }
}

fn write_kind(kind: u32, ending: Ending, writer: &mut BitWriter<Lsb>) {
    writer.write(u64::from(kind << 1) | u64::from(ending == Ending::Final), 3);
}
