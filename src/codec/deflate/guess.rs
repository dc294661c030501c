//! Decodes from the middle of a stream, starting where a block seems to start.
//!
//! From there the symbols can be read; what matches copy cannot be known yet. So they are recorded as
//! sequences of literals and a match, to be replayed when the 32 KiB before them are there.
//!
//! Nothing here can make the output wrong: a guess is used only if the decoder that comes from the
//! true start arrives, between two blocks, at the very same bit.

use super::alphabet::Dialect;
use super::inflate::{Inflater, Pause};
use super::sequence::{Sequence, recorder};
use crate::bits::BitReader;

const SEQUENCES_AT_A_TIME: usize = 4 << 10;
const MAX_SEQUENCES: usize = 1 << 20;

/// What a region holds from its first block on. Positions are in bits.
#[derive(Clone)]
pub struct Guess {
    pub start: usize,
    pub end: usize,
    pub sequence_count: usize,
    /// Where blocks with data end: after so many sequences, at this bit.
    pub block_ends: Vec<(usize, usize)>,
    /// The decoder as it was at `end`, and why it stopped there.
    pub inflater: Inflater,
    pub pause: Pause,
}

impl Guess {
    /// Stops early once it `is_awaited`: from then on, decoding directly is quicker.
    pub fn make(
        region: &[u8],
        start: usize,
        sequences: &mut Vec<Sequence>,
        is_awaited: impl Fn() -> bool,
    ) -> Option<Self> {
        let (mut inflater, mut reader) =
            (Inflater::new(Dialect::Deflate), BitReader::at(region, start));
        inflater.pauses_after_blocks = true;
        let (mut sequence_count, mut pause, mut block_ends) = (0, Pause::Full, Vec::new());
        let most = region.len().min(MAX_SEQUENCES);
        while pause == Pause::Full && sequence_count < most && !is_awaited() {
            let range = sequence_count..sequence_count + SEQUENCES_AT_A_TIME;
            let mut cursor = recorder(sequences, range);
            let result = inflater.inflate(&mut reader, &mut cursor);
            sequence_count = cursor.filled();
            pause = result.ok()?;
            if pause == Pause::BlockEnd {
                pause = Pause::Full;
                if block_ends.last().is_none_or(|&(count, _)| count < sequence_count) {
                    block_ends.push((sequence_count, reader.position()));
                }
            }
        }
        Some(Self { start, end: reader.position(), sequence_count, block_ends, inflater, pause })
    }
}
