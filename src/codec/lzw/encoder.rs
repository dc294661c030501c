//! Turns a chunk into segments, by one of the strategies for clearing the table.

use super::search::{Search, Segment};
use super::watch::{Probe, Watch};
use super::{CLEAR, Code, Dictionary, Node, Parse};
use crate::settings::{CodeWidth, Level};

/// Codes are handed on in pieces of about this many.
const PIECE_CODES: usize = 32 << 10;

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
    /// Passes the codes for `input` to `emit`, starting from an empty table.
    pub fn encode<E>(
        &mut self,
        input: &[u8],
        width: CodeWidth,
        strategy: Strategy,
        parse: Parse,
        mut emit: impl FnMut(&[Code]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { dictionary, probe, parsed, codes } = self;
        let mut planned = match strategy {
            Strategy::Searched { places_per_table } => {
                Search::new(input, width, places_per_table, dictionary).run()
            }
            _ => Vec::new(),
        }
        .into_iter();
        codes.clear();
        let mut position = 0;
        while position < input.len() {
            if position > 0 {
                codes.push(CLEAR);
            }
            let Segment { end, parse } =
                planned.next().unwrap_or(Segment { end: input.len(), parse });
            let (input, mut watch) = (&input[..end], Watch::new(width));
            dictionary.reset(width, end - position);
            let mut is_over = false;
            while !is_over {
                let (span, earlier) = (position..end.min(position + watch.stride()), parsed.len());
                position = if dictionary.is_frozen() {
                    dictionary.parse(parse, input, span.clone(), parsed)
                } else {
                    dictionary.grow(parse, input, span.clone(), parsed)
                };
                watch.record(position - span.start, parsed.len() - earlier);
                is_over = match strategy {
                    _ if position == end => true,
                    Strategy::WhenFull => dictionary.is_frozen(),
                    Strategy::WhenStale { checks_per_probe } => {
                        watch.is_stale(input, position, checks_per_probe, probe)
                    }
                    Strategy::Searched { .. } => false,
                };
                if is_over || parsed.len() >= PIECE_CODES {
                    dictionary.number_entries();
                    dictionary.translate(parsed, codes);
                }
                if codes.len() >= PIECE_CODES {
                    emit(codes)?;
                    codes.clear();
                    dictionary.prefetch();
                }
            }
        }
        emit(codes)
    }
}
