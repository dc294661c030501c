//! Decodes from the middle of a stream, starting where a block seems to start.
//!
//! Blocks have no mark and start at any bit, but hardly any other bits make a valid header. From
//! there the symbols can be read; what matches copy cannot be known yet. So they are recorded as
//! sequences of literals and a match, to be replayed when the 32 KiB before them are there.
//!
//! Nothing here can make the output wrong: a guess is used only if the decoder that comes from the
//! true start arrives, between two blocks, at the very same bit.

use super::alphabet::{DYNAMIC, Dialect};
use super::header::read_lengths;
use super::inflate::{Inflater, Pause};
use super::target::{Sequence, record};
use crate::bits::{BitReader, Lsb};
use crate::cpu;
use crate::simd::{bytes_at, difference_mask};

/// How many bytes to search. Writers that make larger blocks are read on one thread.
const SEARCH_LEN: usize = 160 << 10;
/// The end of an empty stored block, with which parallel writers end their chunks.
const FLUSH: [u8; 4] = [0, 0, 0xFF, 0xFF];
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
            let result;
            (sequence_count, result) =
                record(sequences, range, |cursor| inflater.inflate(&mut reader, cursor));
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

/// A bit of `region` at which a block seems to start. One behind a flush is the quickest to find,
/// and is taken if that is within `reach` bytes. The search for another goes twice as far.
pub fn find_block_start(region: &[u8], reach: usize) -> Option<usize> {
    let flush = find_last_flush(&region[..reach.min(region.len())]);
    let flush = region.starts_with(&FLUSH).then_some(0).or(flush);
    flush.map(|at| 8 * (at + FLUSH.len())).filter(|&bit| starts_block(region, bit)).or_else(|| {
        cpu::dispatch(
            #[inline(always)]
            || find_block(region, SEARCH_LEN.max(2 * reach)),
        )
    })
}

/// The share of the code space, in 128ths, that four lengths of the precode take.
static SHARES: [u16; 1 << 12] = {
    let (mut shares, mut lengths) = ([0; 1 << 12], 1);
    while lengths < shares.len() {
        shares[lengths] = shares[lengths >> 3] + (128 >> (lengths & 7)) % 128;
        lengths += 1;
    }
    shares
};

/// Where the last flush in `bytes` seems to be. A region that starts there needs no search.
pub fn find_last_flush(bytes: &[u8]) -> Option<usize> {
    let last_start = bytes.len().checked_sub(32 + FLUSH.len())?;
    (0..=last_start).rev().step_by(32).find_map(|start| {
        let misses = |at: usize| difference_mask(&bytes_at(bytes, start + at), &[FLUSH[at]; 32]);
        let hits = !(misses(0) | misses(1) | misses(2) | misses(3));
        hits.checked_ilog2().map(|offset| start + offset as usize)
    })
}

/// Whether a valid header of a dynamic block, not the last, stands at `bit`.
fn starts_block(region: &[u8], bit: usize) -> bool {
    let mut reader = BitReader::<Lsb>::at(region, bit);
    reader.read(3) == DYNAMIC << 1
        && read_lengths(&mut reader, Dialect::Deflate).is_ok()
        && !reader.overran()
}

/// The first bit where such a block starts.
#[inline(always)]
fn find_block(region: &[u8], search_len: usize) -> Option<usize> {
    for (index, bytes) in region.windows(24).step_by(7).take(search_len / 7).enumerate() {
        let word_at = |bit: usize| {
            u64::from_le_bytes(bytes[bit / 8..][..8].try_into().expect("eight bytes")) >> (bit % 8)
        };
        // 56 places at once. The first three bits must be 0, 0, 1. Nearly every real block also has
        // 17 to 30 distance codes and 12 lengths or more in its precode; missing one does no harm.
        let [word, second, third] = [0, 8, 16].map(word_at);
        let too_many = |count: u64| count >> 1 & count >> 2 & count >> 3 & count >> 4;
        let is_usual = second >> 4 & third & !too_many(word >> 3) & !too_many(second);
        let mut places = !word & !word >> 1 & word >> 2 & is_usual & (u64::MAX >> 8);
        while places != 0 {
            let bit = places.trailing_zeros() as usize;
            places &= places - 1;
            let precode = word_at(bit + 17) & ((1 << (3 * (4 + (word_at(bit) >> 13 & 15)))) - 1);
            let share: u16 =
                (0..5).map(|part| SHARES[(precode >> (12 * part)) as usize % SHARES.len()]).sum();
            let start = 56 * index + bit;
            if share == 128 && starts_block(region, start) {
                return Some(start);
            }
        }
    }
    None
}
