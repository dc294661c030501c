//! Turns tokens into bits. The vector writers give the same bytes as the portable one, and leave to
//! it the rare batch in which two neighbours take more than [`BURST_BITS`].
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use super::alphabet::*;
use super::tokens::{NO_DISTANCE, Token};
use crate::bits::{BURST_BITS, BitWriter, Burst, Lsb};
use crate::codec::lz77::MIN_LEN;
use crate::cpu::InstructionSet;
use crate::entropy::Codeword;

const LENGTH_ENTRIES: usize = 256 + DISTANCE_SYMBOLS;

/// A block's codes, by the fields of a [`Token`].
pub struct Codebook {
    /// Whole codes of literals, and of lengths with their extra bits: the bits, then their number
    /// in the top byte.
    firsts: [u32; 512],
    /// The entries of the literals, of the distance symbols, and of the length symbols.
    ///
    /// ```text
    /// 31                      24 23   16 15    0
    /// | width with the extra bits | width | code |
    /// ```
    seconds: [u32; 512],
}

impl Codebook {
    /// From the codes of both alphabets.
    pub fn new(codes: &[Codeword]) -> Self {
        let (mut firsts, whole) = ([0; 512], |code: Codeword| code.len << 24 | code.bits);
        firsts[..256].iter_mut().zip(codes).for_each(|(first, &code)| *first = whole(code));
        // In this order, 258 ends up with the symbol of its own.
        for (index, code) in codes[FIRST_LENGTH_SYMBOL..][..29].iter().enumerate() {
            let Bucket { base, extra_bits } = length_bucket(index);
            let lengths = &mut firsts[256 + base as usize - MIN_LEN..][..1 << extra_bits];
            (0..)
                .zip(lengths)
                .for_each(|(extra, first)| *first = whole(code.followed_by(extra, extra_bits)));
        }
        let entry = |symbol: usize| {
            let Codeword { bits, len } = codes[symbol];
            (len + u32::from(EXTRA_BITS[symbol])) << 24 | len << 16 | bits
        };
        let mut seconds = [0; 512];
        for (start, symbols) in [
            (0, 0..256),
            (256, LITLEN_SYMBOLS..LITLEN_SYMBOLS + NO_DISTANCE),
            (LENGTH_ENTRIES, FIRST_LENGTH_SYMBOL..LITLEN_SYMBOLS),
        ] {
            seconds[start..]
                .iter_mut()
                .zip(symbols)
                .for_each(|(second, symbol)| *second = entry(symbol));
        }
        Self { firsts, seconds }
    }

    /// Writes `tokens`, which take `max_bits` at most.
    pub fn write(&self, tokens: &[Token], max_bits: usize, writer: &mut BitWriter<Lsb>) {
        // For a few tokens, the AVX-512 writer would spend more time on its tables than it saves.
        let widest = if tokens.len() < 512 { InstructionSet::Avx2 } else { InstructionSet::Avx512 };
        // SAFETY: the CPU has every instruction set up to its best one.
        unsafe { self.write_with(widest.min(InstructionSet::best()), tokens, max_bits, writer) }
    }

    /// # Safety
    /// The CPU must have the `set`.
    unsafe fn write_with(
        &self,
        set: InstructionSet,
        tokens: &[Token],
        max_bits: usize,
        writer: &mut BitWriter<Lsb>,
    ) {
        match set {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the caller promises that the CPU has this set.
            InstructionSet::Avx512 => unsafe { avx512::write(self, tokens, max_bits, writer) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the caller promises that the CPU has this set.
            InstructionSet::Avx2 => unsafe { avx2::write(self, tokens, max_bits, writer) },
            _ => writer.burst(max_bits, |burst| self.write_plainly(tokens, burst)),
        }
    }

    #[inline(always)]
    fn write_plainly(&self, tokens: &[Token], burst: &mut Burst<Lsb>) {
        let (pairs, rest) = tokens.as_chunks();
        for &[first, second] in pairs {
            let (first, second) = (self.field(first), self.field(second));
            burst.push(first.0, first.1);
            if first.1 + second.1 > BURST_BITS {
                std::hint::cold_path();
                burst.spill();
            }
            burst.write(second.0, second.1);
        }
        for &token in rest {
            let (bits, width) = self.field(token);
            burst.write(bits, width);
        }
    }

    /// All the bits of a token, and their number.
    #[inline(always)]
    fn field(&self, token: Token) -> (u64, u32) {
        let (first, second) = (self.firsts[token.first()], self.seconds[token.second()]);
        let second_bits = second & 0xFFFF | token.distance_offset().wrapping_shl(second >> 16);
        (
            u64::from(first & 0xFF_FFFF) | u64::from(second_bits) << (first >> 24),
            (first >> 24) + (second >> 24),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::lz77::{Match, StepSink, TokenSink};

    #[test]
    fn every_writer_gives_the_bits_of_the_tokens() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..600 {
            let (longest, match_share) = (1 + round % 15, round / 15 % 4);
            let code = |_| {
                let len = rng.u32(1..=longest);
                Codeword { bits: rng.u32(..1 << len), len }
            };
            let (book, mut tokens) =
                (Codebook::new(&std::array::from_fn::<_, SYMBOLS, _>(code)), Vec::new());
            for _ in 0..rng.usize(..200) {
                if rng.u32(..3) < match_share {
                    let distance = 1 + (rng.usize(..1 << 15) >> rng.u32(..15));
                    tokens.copy(Match { len: rng.usize(3..=258), distance });
                } else {
                    tokens.take_literals(&[rng.u8(..), rng.u8(..)][rng.usize(..2)..]);
                }
            }
            let mut start = BitWriter::default();
            start.write(1, 1 + round % 8);
            let mut expected = start.clone();
            tokens
                .iter()
                .map(|&token| book.field(token))
                .for_each(|(bits, width)| expected.write(bits, width));
            let bit_len = expected.bit_len();
            expected.align();
            for set in [InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Avx512] {
                let (set, mut writer) = (set.min(InstructionSet::best()), start.clone());
                // SAFETY: the CPU has every instruction set up to its best one.
                unsafe { book.write_with(set, &tokens, bit_len, &mut writer) };
                assert_eq!(writer.bit_len(), bit_len);
                writer.align();
                assert_eq!(writer.bytes(), expected.bytes(), "{set:?}");
            }
        }
    }
}
