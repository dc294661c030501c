//! The three loops over sequences. Each lets `Fast` take as many as it can, and does the next itself.

use super::copier::Copier;
use super::sequences::{Sequence, SequenceReader};
use crate::error::Damage;

/// How many sequences are read before their turn, so that their matches can be prefetched. Waiting
/// for those otherwise takes almost half the time. Above 8 the number hardly matters.
pub const AHEAD: usize = 8;

/// Loops for the common sequences. Each stops before one that it does not handle. The default
/// handles none.
pub trait Fast {
    /// Returns how many of the `sequences` it has filled in.
    fn read(&mut self, _: &mut SequenceReader, _sequences: &mut [Sequence]) -> usize {
        0
    }

    /// Returns how many of the `sequences` it has copied.
    fn copy(&mut self, _: &mut Copier, _sequences: &[Sequence]) -> usize {
        0
    }

    /// Copies `sequences`, of which the first [`AHEAD`] are filled in, and fills in one more after
    /// each. Returns how many it has copied, and how many it has filled in.
    fn copy_and_read(
        &mut self,
        _: &mut Copier,
        _: &mut SequenceReader,
        _sequences: &mut [Sequence],
    ) -> [usize; 2] {
        [0, 0]
    }
}

/// Leaves all sequences to the portable code.
pub struct Portable;

impl Fast for Portable {}

/// Fills in `sequences`. The `reader` must have that many left.
#[inline(always)]
pub fn read(
    fast: &mut impl Fast,
    reader: &mut SequenceReader,
    mut sequences: &mut [Sequence],
) -> Option<()> {
    loop {
        let count = fast.read(reader, sequences);
        let Some((next, rest)) = sequences[count..].split_first_mut() else { return Some(()) };
        (*next, sequences) = (reader.next()?, rest);
    }
}

#[inline(always)]
pub fn copy(
    fast: &mut impl Fast,
    copier: &mut Copier,
    mut sequences: &[Sequence],
) -> Result<(), Damage> {
    while let Some((&next, rest)) = sequences[fast.copy(copier, sequences)..].split_first() {
        copier.copy(next)?;
        sequences = rest;
    }
    Ok(())
}

/// Does both in one loop. `sequences` is room for as many as the `reader` has left.
#[inline(always)]
pub fn read_and_copy(
    fast: &mut impl Fast,
    reader: &mut SequenceReader,
    copier: &mut Copier,
    mut sequences: &mut [Sequence],
) -> Option<()> {
    read(fast, reader, sequences.chunks_mut(AHEAD).next()?)?;
    while sequences.len() > AHEAD {
        let [copied, filled] = fast.copy_and_read(copier, reader, sequences);
        if copied == filled {
            copier.copy(sequences[filled]).ok()?;
        }
        sequences[filled + AHEAD] = reader.next()?;
        sequences = &mut sequences[filled + 1..];
    }
    copy(fast, copier, sequences).ok()
}
