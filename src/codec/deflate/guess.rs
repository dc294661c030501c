//! Decodes from the middle of a stream, starting where a block seems to start.
//!
//! From there the symbols can be read; what matches copy cannot be known yet. So they are recorded as
//! sequences of literals and a match, to be replayed when the 32 KiB before them are there.
//!
//! A region is entered at two places, so that the decoder has two streams to interleave.
//!
//! Nothing here can make the output wrong: a guess is used only if the decoder that comes from the
//! true start arrives, between two blocks, at the very same bit.

use super::alphabet::Dialect;
use super::inflate::{Inflater, Pause};
use super::search::find_middle_block;
use super::sequence::{Sequence, recorder};
use super::stream::{Checkpoint, Inflation, inflate_both};
use crate::bits::BitReader;

const SEQUENCES_AT_A_TIME: usize = 4 << 10;
/// The most sequences of one guess. They take just under 4 MiB, so that the storage does not double
/// once more.
const MAX_SEQUENCES: usize = 500_000;

/// What a region holds from a block on. Positions are in bits.
pub struct Guess {
    start: usize,
    pub end: usize,
    /// It only grows, so that it is zeroed only once.
    storage: Vec<Sequence>,
    sequence_count: usize,
    /// Where the blocks with data end: the number of sequences up to there, and the bit.
    pub block_ends: Vec<(usize, usize)>,
    /// The decoder as it was at `end`.
    pub inflater: Inflater,
    /// Why decoding stopped at `end`. `None` if the guess is void.
    pause: Option<Pause>,
}

impl Default for Guess {
    fn default() -> Self {
        let mut inflater = Inflater::new(Dialect::Deflate);
        inflater.pauses_after_blocks = true;
        let (storage, block_ends) = Default::default();
        Self { start: 0, end: 0, storage, sequence_count: 0, block_ends, inflater, pause: None }
    }
}

impl Guess {
    pub fn sequences(&self) -> &[Sequence] {
        &self.storage[..self.sequence_count]
    }

    pub fn is_finished(&self) -> bool {
        self.pause == Some(Pause::Finished)
    }

    /// Whether nothing in its region is left to decode after it.
    pub fn is_exhaustive(&self) -> bool {
        self.is_finished() || self.pause == Some(Pause::NeedsInput)
    }

    /// In bytes.
    fn mean_block_len(&self) -> Option<usize> {
        let &(_, last_end) = self.block_ends.last()?;
        Some((last_end - self.start) / 8 / self.block_ends.len())
    }

    fn restart(&mut self, start: Option<usize>) {
        self.inflater.restart();
        self.block_ends.clear();
        self.start = start.unwrap_or(0);
        (self.end, self.sequence_count) = (self.start, 0);
        self.pause = start.map(|_| Pause::Full);
    }

    fn stream<'a>(&'a mut self, region: &'a [u8]) -> Inflation<'a, Sequence> {
        let room = self.sequence_count..self.sequence_count + SEQUENCES_AT_A_TIME;
        Inflation {
            inflater: &mut self.inflater,
            reader: BitReader::at(region, self.end),
            cursor: recorder(&mut self.storage, room),
        }
    }

    fn advance(&mut self, Checkpoint { result, position, filled }: Checkpoint) {
        (self.end, self.sequence_count, self.pause) = (position, filled, result.ok());
        if self.pause == Some(Pause::BlockEnd)
            && self.block_ends.last().is_none_or(|&(count, _)| count < self.sequence_count)
        {
            self.block_ends.push((self.sequence_count, self.end));
        }
    }

    fn go_on_alone(&mut self, region: &[u8]) {
        let stop = self.stream(region).inflate();
        self.advance(stop);
    }

    fn can_go_on(&self, most_sequences: usize) -> bool {
        matches!(self.pause, Some(Pause::Full | Pause::BlockEnd))
            && self.sequence_count < most_sequences
    }

    fn leads_to(&self, later: &Self) -> bool {
        self.pause == Some(Pause::BlockEnd) && later.pause.is_some() && self.end == later.start
    }
}

/// Guesses of which each ends where the next starts: if the first is right, all are.
#[derive(Clone, Copy)]
pub struct Chain<'a>(&'a [Guess]);

impl<'a> Chain<'a> {
    pub fn start(self) -> usize {
        self.0[0].start
    }

    pub fn last(self) -> &'a Guess {
        &self.0[self.0.len() - 1]
    }

    pub fn iter(self) -> impl Iterator<Item = &'a Guess> {
        self.0.iter()
    }
}

/// The guesses in the two halves of a region.
#[derive(Default)]
pub struct Guesses([Guess; 2]);

impl Guesses {
    /// Those that are not void, in order.
    pub fn chains(&self) -> impl Iterator<Item = Chain<'_>> {
        self.0.chunk_by(Guess::leads_to).filter(|chain| chain[0].pause.is_some()).map(Chain)
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|guess| guess.pause = None);
    }

    /// Makes the guesses. It stops early once the job `is_awaited`, since decoding directly is then
    /// quicker.
    pub fn make(&mut self, region: &[u8], start: usize, is_awaited: impl Fn() -> bool) {
        let [first, second] = &mut self.0;
        let block_len = first.mean_block_len().unwrap_or(usize::MAX);
        first.restart(Some(start));
        second.restart(find_middle_block(region, start / 8 + 1..region.len(), block_len));
        let most = region.len().min(MAX_SEQUENCES);
        while !is_awaited() {
            // The second guess is wrong if the first has decoded past its start.
            if first.is_exhaustive() || first.pause.is_some() && first.end > second.start {
                second.pause = None;
            }
            match (first.can_go_on(most) && !first.leads_to(second), second.can_go_on(most)) {
                (true, true) => {
                    let [one, other] =
                        inflate_both(&mut [first.stream(region), second.stream(region)]);
                    first.advance(one);
                    second.advance(other);
                }
                (true, false) => first.go_on_alone(region),
                (false, true) => second.go_on_alone(region),
                (false, false) => break,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::DeflateEncoder;

    use super::*;
    use crate::codec::deflate::Window;
    use crate::codec::lz77::WINDOW;

    #[test]
    fn both_halves_of_a_region_make_one_chain() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut word = || match rng.u8(..) {
            0 => vec![b' '; rng.usize(250..600)],
            _ => rng.u16(..3000).to_string().into_bytes(),
        };
        let data: Vec<u8> = (0..400_000).flat_map(|_| word()).collect();
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&data).unwrap();
        let (stream, mut guesses) = (encoder.finish().unwrap(), Guesses::default());

        // Only the second time is it known how long blocks are.
        for count in [1, 2] {
            guesses.make(&stream, 0, || false);
            let (chain, mut window) =
                (guesses.chains().next().unwrap(), Window::new(Dialect::Deflate));
            assert!(chain.iter().count() == count && chain.last().is_finished());
            window.set_history(&[0; WINDOW]);
            let mut restored = Vec::new();
            for mut sequences in chain.iter().map(Guess::sequences) {
                while !sequences.is_empty() {
                    restored.extend_from_slice(window.replay(&mut sequences));
                }
            }
            assert!(restored == data);
        }
    }
}
