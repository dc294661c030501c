//! Writes blocks, each in whichever of the three kinds is smallest.

use super::alphabet::*;
use super::codebook::Codebook;
use super::header::{Header, complete_lengths};
use super::split::Stretch;
use super::tokens::{Histogram, Token};
use crate::bits::{BitWriter, Lsb};
use crate::entropy::codewords;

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
        let mut codes = Vec::with_capacity(SYMBOLS);
        [litlen, distance].iter().for_each(|lengths| codes.extend(codewords::<Lsb>(lengths)));
        Codebook::new(&codes).write(tokens, self.bits, writer);
        writer.write(codes[END_OF_BLOCK].bits.into(), codes[END_OF_BLOCK].len);
    }
}

/// Replaces the counts of neighbouring symbols by their mean, wherever they lie within `slack` of
/// it.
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
        let coding = (!block.is_noise()).then(|| code(&block.histogram));
        let Some(coding) = coding.filter(|coding| coding.bits < stored_bits(block.bytes.len()))
        else {
            stored_from.get_or_insert(block.bytes.start);
            continue;
        };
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
