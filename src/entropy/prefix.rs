//! Prefix codes short enough to be decoded with one lookup, and the way their lengths are stored.

use super::{Codeword, Completeness, codewords, completeness, read_gamma, write_gamma};
use crate::bits::{BitReader, BitWord, BitWriter, Lsb};
use crate::error::Damage;

/// Writes each length as its difference from the last one that was not zero.
///
/// ```text
/// gamma(1)  gamma(n)      n zeros
/// gamma(2 + d)            d is 0, 1, 2, 3, 4 ... for differences of 0, -1, 1, -2, 2 ...
/// ```
pub fn write_lengths(lengths: &[u8], writer: &mut BitWriter<Lsb>) {
    let mut last = 0;
    for run in lengths.chunk_by(|&a, &b| a == 0 && b == 0) {
        if run[0] == 0 {
            write_gamma(writer, 1);
            write_gamma(writer, run.len() as u32);
        } else {
            let difference = i32::from(run[0]) - std::mem::replace(&mut last, run[0].into());
            write_gamma(writer, 2 + (difference << 1 ^ difference >> 31) as u32);
        }
    }
}

/// A table of `SIZE` entries, a power of two, indexed by the next bits.
pub struct PrefixTable<const SIZE: usize> {
    /// The symbol, above six bits for the length of its code.
    entries: [u16; SIZE],
}

impl<const SIZE: usize> PrefixTable<SIZE> {
    /// The longest code.
    pub const LIMIT: u8 = SIZE.ilog2() as u8;

    /// Reads the lengths of `SYMBOLS` symbols. They must make a complete code, or have one symbol
    /// or none.
    pub fn read<const SYMBOLS: usize>(reader: &mut BitReader<Lsb>) -> Result<Self, Damage> {
        let (mut lengths, mut filled, mut last) = ([0; SYMBOLS], 0, 0);
        while filled < SYMBOLS {
            match read_gamma(reader)?.checked_sub(2) {
                None => filled += read_gamma(reader)? as usize,
                Some(folded) => {
                    last += (folded >> 1) as i32 ^ -(folded as i32 & 1);
                    if !(1..=Self::LIMIT.into()).contains(&last) {
                        return Err(Damage::CodeLengths);
                    }
                    lengths[filled] = last as u8;
                    filled += 1;
                }
            }
        }
        let is_trivial = lengths.iter().map(|&len| usize::from(len)).sum::<usize>() <= 1;
        if filled > SYMBOLS || !is_trivial && completeness(&lengths) != Completeness::Complete {
            return Err(Damage::CodeLengths);
        }
        Ok(Self::new(&lengths))
    }

    /// `lengths` must be within the limit, and not oversubscribed.
    pub fn new(lengths: &[u8]) -> Self {
        let mut entries = [0; SIZE];
        for (symbol, Codeword { bits, len }) in
            (0..).zip(codewords::<Lsb>(lengths)).filter(|(_, code)| code.len > 0)
        {
            entries[bits as usize..]
                .iter_mut()
                .step_by(1 << len)
                .for_each(|entry| *entry = symbol << 6 | len as u16);
        }
        Self { entries }
    }

    /// Makes it the table for the same codes with every bit inverted.
    pub fn invert_bits(&mut self) {
        self.entries.reverse();
    }

    /// Takes one symbol from the buffered bits.
    #[inline(always)]
    pub fn take(&self, reader: &mut BitReader<Lsb>) -> usize {
        let entry = u32::from(self.entries[reader.peek(Self::LIMIT.into()) as usize]);
        reader.skip(entry);
        entry as usize >> 6
    }

    /// The same, from a word.
    #[inline(always)]
    pub fn take_glimpsed(&self, glimpse: &mut BitWord) -> usize {
        let entry = u32::from(self.entries[glimpse.peek(Self::LIMIT.into()) as usize]);
        glimpse.skip(entry);
        entry as usize >> 6
    }
}
