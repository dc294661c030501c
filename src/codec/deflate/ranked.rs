//! A prefix code in the order of its codes: the slow way to decode, and what the fast tables are
//! built from.

use super::alphabet::{END_OF_BLOCK, LITLEN_SYMBOLS};
use crate::bits::{BitReader, Lsb};
use crate::cpu::simd::difference_mask;

/// A symbol and its code.
type Coded = (u16, u16);

/// Decodes by comparing with the first code of each length.
#[derive(Clone, Copy)]
pub struct Ranked {
    /// The symbols in the order of their codes.
    symbols: [Coded; LITLEN_SYMBOLS],
    /// For each length, one past its last code, padded to 15 bits, and one past its last rank.
    ends: [(u32, u32); 16],
}

impl Ranked {
    pub const EMPTY: Self = Self { symbols: [(0, 0); _], ends: [(0, 0); _] };

    /// Becomes the code with these `lengths`, whose number is a multiple of 32.
    #[inline(always)]
    pub fn assign(&mut self, lengths: &[u8]) {
        let Self { symbols, ends } = self;
        let mut next_rank = [0; 16];
        // A short block has few symbols with a code, so those are gathered first.
        let (mut used, mut used_count) = ([0; LITLEN_SYMBOLS], 0);
        for (first, lengths) in (0..).step_by(32).zip(lengths.as_chunks().0) {
            let mut mask = difference_mask(lengths, &[0; 32]);
            while mask != 0 {
                used[used_count] = first + mask.trailing_zeros() as u16;
                (used_count, mask) = (used_count + 1, mask & (mask - 1));
            }
        }
        let used =
            used[..used_count].iter().map(|&symbol: &u16| (symbol, lengths[usize::from(symbol)]));
        used.clone().for_each(|(_, len)| next_rank[usize::from(len)] += 1);
        for len in 1..16 {
            let (count, (code, rank)) = (next_rank[len], ends[len - 1]);
            (ends[len], next_rank[len]) = ((code + (count << (15 - len)), rank + count), rank);
        }
        for (symbol, len) in used {
            let (rank, (first_code, first_rank)) =
                (&mut next_rank[usize::from(len)], ends[usize::from(len) - 1]);
            let code = (first_code + ((*rank - first_rank) << (15 - len))) as u16;
            symbols[*rank as usize] = (symbol, code.reverse_bits() >> 1);
            *rank += 1;
        }
    }

    #[inline(always)]
    pub fn take(&self, reader: &mut BitReader<Lsb>) -> Option<usize> {
        let code = u32::from((reader.peek(15) as u16).reverse_bits() >> 1);
        let len = self.ends.iter().filter(|&&(end, _)| end <= code).count();
        let (end, rank) = *self.ends.get(len)?;
        reader.skip(len as u32);
        Some(self.symbols[(rank - 1 - ((end - 1 - code) >> (15 - len))) as usize].0.into())
    }

    /// The literals whose codes have `len` bits, and the other such symbols.
    pub fn of_length(&self, len: usize) -> (&[Coded], &[Coded]) {
        let symbols = &self.symbols[self.ends[len - 1].1 as usize..self.ends[len].1 as usize];
        symbols.split_at(symbols.partition_point(|&(symbol, _)| symbol < END_OF_BLOCK as u16))
    }
}
