//! Finding repeats in a sliding window, and choosing among them.
//!
//! Every function takes the `data` with its history in front, and a span of it to parse.

mod candidates;
mod chains;
mod copy;
mod greedy;
mod history;
mod lanes;
mod lazy;
mod leaps;
mod optimal;
mod slots;
mod view;

pub use chains::{Chains, Purpose};
pub use copy::{COPY_SLACK, copy_match};
pub use greedy::{Greedy, StepSink};
pub use history::{Decoded, History, HistoryCursor, MAX_WINDOW};
pub use lanes::LazyLanes;
pub use lazy::{Lazy, parse_lazily};
pub use optimal::MatchList;

use crate::cpu::simd::{bytes_at, difference_mask};

pub const WINDOW: usize = 32 << 10;
pub const MIN_LEN: usize = 3;
pub const MAX_LEN: usize = 258;

/// A repeat of `len` bytes from `distance` back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Match {
    pub len: usize,
    pub distance: usize,
}

/// Takes what a parser decides on.
pub trait TokenSink {
    fn literal(&mut self, byte: u8);
    fn copy(&mut self, found: Match);
}

/// What tokens will cost, in sixteenths of a bit.
pub trait Prices {
    /// The longest match that can be written.
    const LONGEST: usize = MAX_LEN;

    fn literal(&self, byte: u8) -> u32;
    fn length(&self, len: usize) -> u32;
    fn distance(&self, distance: usize) -> u32;
}

/// What the lazy parser asks besides.
pub trait Forecast: Prices {
    fn typical_literal(&self) -> u32;
    /// Whether the literals are of few kinds, so that three of them mostly beat a match.
    fn suggests_text(&self) -> bool;
}

/// The units of [`Prices`] in one bit.
pub const BIT: u32 = 16;

/// The number of equal bytes at `earlier` and at `position`, up to [`MAX_LEN`].
#[inline(always)]
pub fn match_len(data: &[u8], earlier: usize, position: usize) -> usize {
    let mut len = 0;
    while let Some(ahead) = data.get(position + len..).and_then(<[u8]>::first_chunk) {
        let equal =
            difference_mask(&bytes_at(data, earlier + len), ahead).trailing_zeros() as usize;
        len += equal;
        if equal < ahead.len() || len >= MAX_LEN {
            return len.min(MAX_LEN);
        }
    }
    MAX_LEN.min(len + common_tail(&data[earlier + len..], &data[position + len..]))
}

#[cold]
fn common_tail(first: &[u8], second: &[u8]) -> usize {
    first.iter().zip(second).take_while(|(a, b)| a == b).count()
}

/// The number of equal bytes at `earlier` and at `position`, however many.
pub fn repeat_len(data: &[u8], earlier: usize, position: usize) -> usize {
    const PIECE: usize = 256;
    let pieces = data[earlier..].chunks(PIECE).zip(data[position..].chunks_exact(PIECE));
    let len = PIECE * pieces.take_while(|(first, second)| first == second).count();
    len + match_len(data, earlier + len, position + len)
}
