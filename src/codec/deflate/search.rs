//! Finds where blocks seem to start. They have no mark and start at any bit, but hardly any other
//! bits make a valid header. pugz and rapidgzip find them in the same way.

use std::ops::Range;

use super::alphabet::{DYNAMIC, Dialect, FIXED, STORED};
use super::header::read_lengths;
use crate::bits::{BitReader, Lsb};
use crate::cpu;
use crate::cpu::simd::{bytes_at, difference_mask};

/// How many bytes to search. Writers that make larger blocks are read on one thread.
const SEARCH_LEN: usize = 160 << 10;
/// The end of an empty stored block, with which parallel writers end their chunks.
const FLUSH: [u8; 4] = [0, 0, 0xFF, 0xFF];

/// A bit of `region` at which a block seems to start. A block behind a flush is the quickest to
/// find, and is taken if it is within `reach` bytes. The search for any other goes twice as far.
pub fn find_block_start(region: &[u8], reach: usize) -> Option<usize> {
    let reach = if region.starts_with(&FLUSH) { 32 + FLUSH.len() } else { reach };
    behind_last_flush(region, 0..reach).or_else(|| search(region, 0..SEARCH_LEN.max(2 * reach)))
}

/// A bit near the middle of `span` at which a block seems to start. Blocks are expected to have
/// `block_len` bytes; between long ones, a search would cost more than a second stream saves.
pub fn find_middle_block(region: &[u8], span: Range<usize>, block_len: usize) -> Option<usize> {
    let (middle, leeway) = (span.start.midpoint(span.end), span.len() / 6);
    behind_last_flush(region, middle - leeway..middle + leeway).or_else(|| {
        (block_len < leeway).then(|| search(region, middle - block_len / 2..middle + leeway))?
    })
}

fn behind_last_flush(region: &[u8], span: Range<usize>) -> Option<usize> {
    let flush = span.start + find_last_flush(&region[span.start..span.end.min(region.len())])?;
    Some(8 * (flush + FLUSH.len())).filter(|&bit| starts_block(region, bit))
}

fn search(region: &[u8], span: Range<usize>) -> Option<usize> {
    let found = cpu::dispatch!(|| find_block(&region[span.start..], span.len()));
    Some(8 * span.start + found?)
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
        // This tests 56 places at once. The first three bits must be 0, 0, 1. Nearly every real
        // block also has 17 to 30 distance codes, and 12 lengths or more in its precode. Missing
        // one that has not does no harm.
        let [word, second, third] = [0, 8, 16].map(word_at);
        let too_many = |count: u64| count >> 1 & count >> 2 & count >> 3 & count >> 4;
        let is_usual = second >> 4 & third & !too_many(word >> 3) & !too_many(second);
        let mut places = !word & !word >> 1 & word >> 2 & is_usual & (u64::MAX >> 8);
        while places != 0 {
            let bit = places.trailing_zeros() as usize;
            places &= places - 1;
            let start = 56 * index + bit;
            if has_whole_precode(|offset| word_at(bit + offset)) && starts_block(region, start) {
                return Some(start);
            }
        }
    }
    None
}

/// Whether the lengths of the precode make a whole code, in a header whose bits `word_at` gives.
#[inline(always)]
fn has_whole_precode(word_at: impl Fn(usize) -> u64) -> bool {
    let precode = word_at(17) & ((1 << (3 * (4 + (word_at(0) >> 13 & 15)))) - 1);
    (0..5).map(|part| SHARES[(precode >> (12 * part)) as usize % SHARES.len()]).sum::<u16>() == 128
}

/// A block whose header is too long to be valid by chance. A block with the fixed codes is none,
/// since its header has only three bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recognized {
    Dynamic,
    /// Its data ends at this byte.
    Stored {
        end: usize,
    },
}

/// The block at `bit`, however unusual.
#[inline]
pub fn recognize_block(bytes: &[u8], bit: usize) -> Option<Recognized> {
    let word_at = |offset: usize| {
        let word = bytes.get((bit + offset) / 8..).and_then(<[u8]>::first_chunk);
        word.map_or(0, |&word| u64::from_le_bytes(word) >> ((bit + offset) % 8))
    };
    match word_at(0) as u32 >> 1 & 3 {
        DYNAMIC if has_whole_precode(word_at) => {
            let mut reader = BitReader::<Lsb>::at(bytes, bit + 3);
            read_lengths(&mut reader, Dialect::Deflate).ok().map(|_| Recognized::Dynamic)
        }
        STORED => {
            let start = (bit + 3).div_ceil(8);
            let &[low, high, not_low, not_high] = bytes.get(start..)?.first_chunk()?;
            let end = start + 4 + usize::from(u16::from_le_bytes([low, high]));
            ([!low, !high] == [not_low, not_high]).then_some(Recognized::Stored { end })
        }
        _ => None,
    }
}

/// Whether the byte at `offset` may start a block with the fixed codes.
pub fn may_start_fixed_block(bytes: &[u8], offset: usize) -> bool {
    bytes.get(offset).is_some_and(|&first| u32::from(first) >> 1 & 3 == FIXED)
}
