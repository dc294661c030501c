//! Turns a chunk into segments, by one of the strategies for clearing the table.

use super::lanes::BLOCK_LEN;
use super::search::{ClearSearch, Segment};
use super::watch::{Probe, Watch};
use super::{CLEAR, Code, Dictionary, Parse};
use crate::codec::params::{CodeWidth, Level};

/// The least and the most codes that are handed on at a time. Each hand-over pushes the table out
/// of the cache, so large pieces are faster. A short input has small ones, so that little is left
/// to verify at its end.
const PIECE_CODES: (usize, usize) = (8 << 10, 32 << 10);

/// The least bytes that are worth sharing out.
const HALVED_LEN: usize = 768 << 10;

/// Whether encoding may stop early, so that the caller can share out the rest.
#[derive(Clone, Copy)]
pub enum Reach {
    End,
    /// It stops when a table goes stale, if the rest is so many times as long as that table lasted.
    /// More CLEARs are then to be expected anyway, and one more costs next to nothing.
    CheapCut {
        lives: f32,
    },
}

/// Where the codes of a chunk go.
pub trait CodeSink {
    type Error;

    fn emit(&mut self, codes: &[Code]) -> Result<(), Self::Error>;

    /// Whether [`Self::share`] has threads to spare.
    fn has_helpers(&self) -> bool;

    /// Emits the codes of one block of `blocks` after another, as [`Dictionary::parse`] gives
    /// them, until `is_last` says so for a block with so many codes.
    fn share(
        &mut self,
        table: &Dictionary,
        blocks: &[[u8; BLOCK_LEN]],
        is_last: impl FnMut(usize) -> bool + Send,
    ) -> Result<(), Self::Error>;
}

/// When to clear the table.
#[derive(Clone, Copy, Debug)]
pub enum Strategy {
    /// As soon as it is full.
    WhenFull,
    /// When compression gets worse; a fresh table is tried at every so many strides.
    WhenStale { strides_per_probe: usize },
    /// At the best of so many places for each filling of the table.
    Searched { places_per_table: usize },
}

impl Strategy {
    /// How the flush policy works at `level`.
    pub fn flush(level: Level) -> Self {
        match level.get() {
            ..=3 => Self::WhenStale { strides_per_probe: 16 },
            4..=5 => Self::WhenStale { strides_per_probe: 8 },
            6..=7 => Self::WhenStale { strides_per_probe: 4 },
            8 => Self::Searched { places_per_table: 2 },
            9.. => Self::Searched { places_per_table: 8 },
        }
    }
}

/// The reusable state for encoding chunks.
#[derive(Default)]
pub struct Encoder {
    dictionary: Dictionary,
    probe: Probe,

    codes: Vec<Code>,
}

impl Encoder {
    /// Passes the codes for `input` to `sink`, starting from an empty table. Returns how many
    /// bytes they stand for.
    pub fn encode<S: CodeSink>(
        &mut self,
        input: &[u8],
        width: CodeWidth,
        strategy: Strategy,
        parse: Parse,
        reach: Reach,
        sink: &mut S,
    ) -> Result<usize, S::Error> {
        let Self { dictionary, probe, codes } = self;
        let mut planned = match strategy {
            Strategy::Searched { places_per_table } => {
                ClearSearch::new(input, width, places_per_table, dictionary).run()
            }
            _ => Vec::new(),
        }
        .into_iter();
        codes.clear();
        let piece_codes = (input.len() / 32).clamp(PIECE_CODES.0, PIECE_CODES.1);
        let (mut position, mut start) = (0, 0);
        while position < input.len() {
            if position > 0 {
                let life = position - std::mem::replace(&mut start, position);
                if let (Strategy::WhenStale { .. }, Reach::CheapCut { lives }) = (strategy, reach)
                    && input.len() - position >= HALVED_LEN.max((lives * life as f32) as usize)
                {
                    break;
                }
                codes.push(CLEAR);
            }
            let Segment { end, parse } =
                planned.next().unwrap_or(Segment { end: input.len(), parse });
            let (input, mut watch) = (&input[..end], Watch::new(width));
            let stride = watch.stride();
            dictionary.reset(width, input.len());
            let mut is_over_at = |position, bytes, codes, is_frozen| {
                watch.record(bytes, codes);
                match strategy {
                    _ if position == end => true,
                    Strategy::WhenFull => is_frozen,
                    Strategy::WhenStale { strides_per_probe } => {
                        watch.is_stale(input, position, strides_per_probe, probe)
                    }
                    Strategy::Searched { .. } => false,
                }
            };
            let mut is_over = false;
            while !is_over {
                let len = if dictionary.is_proven() { BLOCK_LEN } else { stride };
                let (span, earlier) = (position..end.min(position + len), codes.len());
                let was_settled = dictionary.is_settled();
                position = if dictionary.is_frozen() {
                    dictionary.advance(parse, input, span.clone(), codes)
                } else {
                    dictionary.grow(parse, input, span.clone(), codes)
                };
                is_over = is_over_at(
                    position,
                    position - span.start,
                    codes.len() - earlier,
                    dictionary.is_frozen(),
                );
                // A settled table ends a phrase with each block, so blocks can be parsed in any
                // order.
                let is_shared =
                    !was_settled && dictionary.is_settled() && !is_over && sink.has_helpers();
                if is_shared || codes.len() >= piece_codes {
                    sink.emit(codes)?;
                    codes.clear();
                }
                if is_shared {
                    sink.share(dictionary, input[position..].as_chunks().0, |count| {
                        position += BLOCK_LEN;
                        is_over = is_over_at(position, BLOCK_LEN, count, true);
                        is_over
                    })?;
                }
            }
        }
        sink.emit(codes).map(|()| position)
    }
}
