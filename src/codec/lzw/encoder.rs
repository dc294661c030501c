//! Turns a chunk into segments, by one of the strategies for clearing the table.

use super::parse::BLOCK_LEN;
use super::search::{ClearSearch, Segment};
use super::watch::{Probe, Watch};
use super::{CLEAR, Code, Dictionary, Node, Parse};
use crate::codec::params::{CodeWidth, Level};

/// The least and the most codes that are handed on at a time. Each hand-over pushes the table out
/// of the cache, so large pieces are faster. A short input has small ones, so that little is left
/// to verify at its end.
const PIECE_CODES: (usize, usize) = (8 << 10, 32 << 10);
/// A frozen table is offered to other threads once it has lasted this many bytes, if four times as
/// many are left. A lower value wastes more work on tables that soon go stale.
const PROVEN_LEN: usize = 64 << 10;
/// If a table goes stale within this many bytes, one more CLEAR costs next to nothing, so the input
/// may be cut there.
const SHORT_LIFE: usize = 512 << 10;
/// After such a cut, the rest is split in two if it has at least this many bytes, and room for a
/// few segments.
const HALVED_LEN: usize = 768 << 10;
const HALVED_SEGMENTS: usize = 4;

/// Whether encoding may stop early.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Reach {
    #[default]
    End,
    /// It stops after a short-lived table, so that the caller can share out the rest.
    CheapCut,
}

/// Where the codes of a chunk go.
pub trait CodeSink {
    type Error;

    fn emit(&mut self, codes: &[Code]) -> Result<(), Self::Error>;

    /// Whether [`Self::share`] has threads to spare.
    fn has_helpers(&self) -> bool;

    /// Emits the codes of one block of `blocks` after another, as [`Dictionary::code_block`] gives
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
    /// When compression gets worse; a fresh table is tried at every so many checks.
    WhenStale { checks_per_probe: usize },
    /// At the best of so many places for each filling of the table.
    Searched { places_per_table: usize },
}

impl Strategy {
    /// How the flush policy works at `level`.
    pub fn flush(level: Level) -> Self {
        match level.get() {
            ..=3 => Self::WhenStale { checks_per_probe: 16 },
            4..=5 => Self::WhenStale { checks_per_probe: 8 },
            6..=7 => Self::WhenStale { checks_per_probe: 4 },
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
    parsed: Vec<Node>,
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
        let Self { dictionary, probe, parsed, codes } = self;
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
                let is_cheap = matches!(strategy, Strategy::WhenStale { .. })
                    && life < SHORT_LIFE
                    && input.len() - position >= HALVED_LEN.max(HALVED_SEGMENTS * life);
                if is_cheap && reach == Reach::CheapCut {
                    break;
                }
                codes.push(CLEAR);
            }
            let Segment { end, parse } =
                planned.next().unwrap_or(Segment { end: input.len(), parse });
            let (input, mut watch) = (&input[..end], Watch::new(width));
            let stride = watch.stride();
            dictionary.reset(width, end - position);
            let mut is_over_at = |position, bytes, codes, is_frozen| {
                watch.record(bytes, codes);
                match strategy {
                    _ if position == end => true,
                    Strategy::WhenFull => is_frozen,
                    Strategy::WhenStale { checks_per_probe } => {
                        watch.is_stale(input, position, checks_per_probe, probe)
                    }
                    Strategy::Searched { .. } => false,
                }
            };
            let (mut is_over, mut frozen_len) = (false, 0);
            while !is_over {
                let (span, earlier) = (position..end.min(position + stride), parsed.len());
                position = if dictionary.is_frozen() {
                    frozen_len += stride;
                    dictionary.parse(parse, input, span.clone(), parsed)
                } else {
                    dictionary.grow(parse, input, span.clone(), parsed)
                };
                is_over = is_over_at(
                    position,
                    position - span.start,
                    parsed.len() - earlier,
                    dictionary.is_frozen(),
                );
                // Greedy parsing ends a phrase with each block, so blocks can be parsed in any order.
                let is_shared = frozen_len == PROVEN_LEN
                    && !is_over
                    && stride == BLOCK_LEN
                    && !parse.frozen
                    && end - position >= 4 * PROVEN_LEN
                    && sink.has_helpers();
                if is_over || is_shared || parsed.len() >= piece_codes {
                    dictionary.number_entries();
                    dictionary.translate(parsed, codes);
                }
                if is_shared || codes.len() >= piece_codes {
                    sink.emit(codes)?;
                    codes.clear();
                    dictionary.prefetch();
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
