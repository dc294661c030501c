//! Canonical prefix codes: shorter codes first, and in symbol order within a length.

use crate::bits::BitOrder;

const MAX_LENGTH: usize = 24;

/// A code, ready for a bit writer.
#[derive(Clone, Copy, Default)]
pub struct Codeword {
    pub bits: u32,
    pub len: u32,
}

impl Codeword {
    /// This code, and after it `len` more bits, for an LSB-first stream.
    #[inline(always)]
    pub fn followed_by(self, bits: u32, len: u32) -> Self {
        Self { bits: self.bits | bits << self.len, len: self.len + len }
    }
}

/// How a set of lengths uses the space of codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Completeness {
    Complete,
    /// Some bit patterns mean nothing.
    Incomplete,
    /// No prefix code has these lengths.
    Oversubscribed,
}

pub fn completeness(lengths: &[u8]) -> Completeness {
    // The remainder drops the unused symbols without a branch.
    let shares =
        lengths.iter().map(|&len| u64::from(((1u32 << MAX_LENGTH) >> len) % (1 << MAX_LENGTH)));
    match shares.sum::<u64>().cmp(&(1 << MAX_LENGTH)) {
        std::cmp::Ordering::Less => Completeness::Incomplete,
        std::cmp::Ordering::Equal => Completeness::Complete,
        std::cmp::Ordering::Greater => Completeness::Oversubscribed,
    }
}

/// Each symbol's code, arranged so that a stream of order `O` gets its first bit first.
pub fn codewords<O: BitOrder>(lengths: &[u8]) -> impl Iterator<Item = Codeword> {
    let mut counts = [0u32; MAX_LENGTH + 1];
    lengths.iter().for_each(|&len| counts[usize::from(len)] += 1);
    let mut next = [0u32; MAX_LENGTH + 1];
    for len in 1..MAX_LENGTH {
        next[len + 1] = (next[len] + counts[len]) << 1;
    }
    lengths.iter().map(move |&len| {
        if len == 0 {
            return Codeword::default();
        }
        let code = next[usize::from(len)];
        next[usize::from(len)] += 1;
        let bits = if O::MSB_FIRST { code } else { code.reverse_bits() >> (32 - len) };
        Codeword { bits, len: len.into() }
    })
}
