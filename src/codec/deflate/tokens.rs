//! Parsed input, its statistics, and the prices that follow from them.

use std::array;
use std::ops::AddAssign;

use super::alphabet::*;
use crate::codec::lz77::{self, BIT, MIN_LEN, Match, StepSink, TokenSink};
use crate::cpu::simd::opaque;
use crate::cpu::zeroed::plain_old_data;
use crate::entropy::{entropy_bits, log2};

/// One literal, two, or a match, laid out so that all are counted and written without a branch.
///
/// ```text
/// 31              19 18 17                               9 8                        0
/// | distance offset | 0 | literal or 256 + distance symbol | literal or 253 + length |
/// ```
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Token(u32);

plain_old_data!(Token(u32));

/// The distance symbol of a single literal.
pub const NO_DISTANCE: usize = DISTANCE_SYMBOLS - 1;
const NO_SECOND: u32 = 256 + NO_DISTANCE as u32;

impl Token {
    #[inline(always)]
    fn new(first: u32, second: u32, distance_offset: u32) -> Self {
        Self(distance_offset << 19 | second << 9 | first)
    }

    #[inline(always)]
    pub fn first(self) -> usize {
        self.0 as usize & 0x1FF
    }

    #[inline(always)]
    pub fn second(self) -> usize {
        self.0 as usize >> 9 & 0x1FF
    }

    /// The value of the distance's extra bits.
    #[inline(always)]
    pub fn distance_offset(self) -> u32 {
        self.0 >> 19
    }

    /// `None` for literals.
    pub fn distance(self) -> Option<usize> {
        (self.first() >= 256)
            .then(|| (distance_bucket(self.second() - 256).base + self.distance_offset()) as usize)
    }

    /// The number of bytes that it stands for.
    pub fn len(self) -> usize {
        self.first()
            .checked_sub(256)
            .map_or(1 + usize::from(self.second() < 256), |excess| excess + MIN_LEN)
    }
}

/// Both methods become vector code.
impl StepSink for Vec<Token> {
    #[inline(always)]
    fn take(&mut self, count: usize, step: impl Fn(usize) -> [u16; 2]) {
        for (index, token) in grown(self, count).iter_mut().enumerate() {
            let [len, value] = step(index).map(u32::from);
            // A float's exponent and first bit are the distance's symbol. Vectors can convert, but
            // not count zeros.
            let gap = value.wrapping_sub(1);
            let symbol =
                if gap < 2 { gap } else { ((gap as i32 as f32).to_bits() >> 22).wrapping_sub(254) };
            let offset = gap & !(u32::MAX << ((symbol / 2).saturating_sub(1) % 32));
            let literals =
                Token::new(value & 0xFF, if len == 1 { NO_SECOND } else { value >> 8 }, 0);
            let copy = Token::new(256 - MIN_LEN as u32 + len, 256 + symbol, offset);
            *token = if len < MIN_LEN as u32 { literals } else { copy };
        }
    }

    #[inline(always)]
    fn take_literals(&mut self, bytes: &[u8]) {
        let (pairs, rest) = bytes.as_chunks();
        for (token, &[first, second]) in grown(self, pairs.len()).iter_mut().zip(pairs) {
            *token = Token::new(first.into(), second.into(), 0);
        }
        rest.iter().for_each(|&byte| self.literal(byte));
    }
}

#[inline(always)]
fn grown(tokens: &mut Vec<Token>, count: usize) -> &mut [Token] {
    let start = tokens.len();
    tokens.resize(start + count, Token(0));
    &mut tokens[start..][..count]
}

impl TokenSink for Vec<Token> {
    #[inline(always)]
    fn literal(&mut self, byte: u8) {
        self.push(Token::new(byte.into(), NO_SECOND, 0));
    }

    #[inline(always)]
    fn copy(&mut self, Match { len, distance }: Match) {
        let symbol = distance_symbol(distance);
        let offset = (distance as u32 - 1) & ((1 << distance_bucket(symbol).extra_bits) - 1);
        self.push(Token::new((256 + len - MIN_LEN) as u32, 256 + symbol as u32, offset));
    }
}

/// How often each symbol occurs, the end of the block aside.
#[derive(Clone)]
pub struct Histogram(pub [u32; SYMBOLS]);

impl Histogram {
    #[inline(always)]
    pub fn of(tokens: &[Token]) -> Self {
        // All single literals have the same second field. With two tables, their increments wait
        // less for each other.
        let (mut firsts, mut seconds) = ([0u32; 512], [[0u32; 512]; 2]);
        let (pairs, rest) = tokens.as_chunks::<2>();
        let (eights, others) = pairs.as_chunks::<4>();
        for eight in eights {
            // A load that follows an increment may have to wait for its address, so all come first.
            for word in eight.map(
                #[inline(always)]
                |pair| opaque(bytemuck::cast(pair)),
            ) {
                for (seconds, token) in
                    seconds.iter_mut().zip([Token(word as u32), Token((word >> 32) as u32)])
                {
                    firsts[token.first()] += 1;
                    seconds[token.second()] += 1;
                }
            }
        }
        for token in others.as_flattened().iter().chain(rest) {
            firsts[token.first()] += 1;
            seconds[0][token.second()] += 1;
        }
        let (mut counts, second) =
            ([0; SYMBOLS], |index: usize| seconds[0][index] + seconds[1][index]);
        for byte in 0..256 {
            counts[byte] = firsts[byte] + second(byte);
        }
        for (&symbol, &count) in SYMBOL_OF_VALUE[256..].iter().zip(&firsts[256..]) {
            counts[usize::from(symbol)] += count;
        }
        (0..NO_DISTANCE).for_each(|symbol| counts[LITLEN_SYMBOLS + symbol] = second(256 + symbol));
        Self(counts)
    }

    /// A first guess, from the first of the `bytes`.
    pub fn guess(bytes: &[u8]) -> Self {
        let sample = &bytes[..bytes.len().min(2048)];
        let mut counts = [1 + sample.len() as u32 / 64; SYMBOLS];
        counts[..256].fill(0);
        // Short matches must start out cheap. Otherwise none is taken, and they never become cheap.
        (0..4).for_each(|index| {
            counts[FIRST_LENGTH_SYMBOL + index] += sample.len() as u32 >> (1 + index)
        });
        sample.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        Self(counts)
    }

    /// Whether the literals are of few kinds.
    #[inline(always)]
    pub fn suggests_text(&self) -> bool {
        self.0[..256].iter().map(|&count| u32::from(count > 0)).sum::<u32>() < 112
    }

    /// Reduces the counts, so that recent data weighs more.
    #[inline(always)]
    pub fn fade(&mut self) {
        self.0.iter_mut().for_each(|count| *count -= count.div_ceil(4));
    }

    /// About the size of a dynamic block, without the extra bits, which no split changes.
    #[inline(always)]
    pub fn estimated_bits(&self, overhead: f32) -> f32 {
        let (litlen, distance) = self.0.split_at(LITLEN_SYMBOLS);
        let used = self.0.iter().map(|&count| u32::from(count > 0)).sum::<u32>();
        let header = overhead + 3.5 * used as f32;
        entropy_bits(litlen) + entropy_bits(distance) + header
    }
}

impl AddAssign<&Self> for Histogram {
    #[inline(always)]
    fn add_assign(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(count, more)| *count += more);
    }
}

/// The price of each symbol with its extra bits.
pub struct Prices {
    symbols: [u32; SYMBOLS],
    typical_literal: u32,
    is_text: bool,
}

impl Prices {
    /// What an ideal code for `histogram` would charge.
    #[inline(always)]
    pub fn ideal(histogram: &Histogram) -> Self {
        let (litlen, distance) = histogram.0.split_at(LITLEN_SYMBOLS);
        let [litlen, distance] =
            [litlen, distance].map(|counts| log2(1.0 + counts.iter().sum::<u32>() as f32));
        Self::new(histogram, |symbol| {
            let total = if symbol < LITLEN_SYMBOLS { litlen } else { distance };
            let bits = total - log2((histogram.0[symbol] as i32 as f32).max(0.5));
            (bits.clamp(1.0, MAX_CODE_LEN.into()) * BIT as f32 + 0.5) as u32
        })
    }

    /// What the code with these `lengths` charges.
    pub fn exact(histogram: &Histogram, lengths: &Lengths) -> Self {
        let unused = |symbol| if symbol < LITLEN_SYMBOLS { 13 } else { 10 };
        Self::new(histogram, |symbol| {
            BIT * if lengths[symbol] == 0 { unused(symbol) } else { lengths[symbol].into() }
        })
    }

    #[inline(always)]
    fn new(histogram: &Histogram, code_price: impl Fn(usize) -> u32) -> Self {
        let symbols: [u32; SYMBOLS] =
            array::from_fn(|symbol| code_price(symbol) + BIT * u32::from(EXTRA_BITS[symbol]));
        let literals = &histogram.0[..256];
        let spent: u32 = literals.iter().zip(&symbols).map(|(count, price)| count * price).sum();
        Self {
            symbols,
            is_text: histogram.suggests_text(),
            typical_literal: (spent + 8 * BIT) / (literals.iter().sum::<u32>() + 1),
        }
    }
}

impl lz77::Prices for Prices {
    #[inline(always)]
    fn literal(&self, byte: u8) -> u32 {
        self.symbols[usize::from(byte)]
    }

    #[inline(always)]
    fn length(&self, len: usize) -> u32 {
        self.symbols[usize::from(SYMBOL_OF_VALUE[256 + len - MIN_LEN])]
    }

    #[inline(always)]
    fn distance(&self, distance: usize) -> u32 {
        self.symbols[LITLEN_SYMBOLS + distance_symbol(distance) % DISTANCE_SYMBOLS]
    }
}

impl lz77::Forecast for Prices {
    #[inline(always)]
    fn typical_literal(&self) -> u32 {
        self.typical_literal
    }

    #[inline(always)]
    fn suggests_text(&self) -> bool {
        self.is_text
    }
}
