//! The ways to cut input into the phrases of a table.

use std::ops::Range;

use super::Code;
use super::phrases::{Match, PhrasesRef};
use crate::codec::params::Level;

/// How phrases are chosen: always the longest, or with lookahead the one that lets the next phrase
/// reach furthest.
#[derive(Clone, Copy, Debug)]
pub struct Parse {
    /// While the table grows, a shorter phrase wastes an entry. This is how much further the next
    /// phrase must then reach, in percent. `None` turns the lookahead off.
    pub growing: Option<u8>,
    /// Whether to look ahead in a frozen table, where that gives the fewest codes.
    pub frozen: bool,
}

impl Parse {
    pub const GREEDY: Self = Self { growing: None, frozen: false };
    pub const LOOKAHEAD: Self = Self { growing: Some(40), frozen: true };

    pub fn at(level: Level) -> Self {
        if level.get() >= 7 { Self::LOOKAHEAD } else { Self::GREEDY }
    }
}

/// How many shorter phrases the lookahead tries. Longer steps back hardly ever win, and the limit
/// keeps time linear on runs.
const LOOKAHEAD_CUTS: usize = 24;

/// Appends the longest phrases that start in `span`, and returns where the last ends.
#[inline(always)]
pub fn take_longest(
    phrases: &PhrasesRef,
    input: &[u8],
    span: Range<usize>,
    codes: &mut Vec<Code>,
) -> usize {
    let mut position = span.start;
    while position < span.end {
        let found = phrases.longest_match(input, position);
        codes.push(found.code);
        position = found.end;
    }
    position
}

/// Like [`take_longest`], with lookahead.
#[inline(always)]
pub fn look_ahead(
    phrases: &PhrasesRef,
    input: &[u8],
    span: Range<usize>,
    codes: &mut Vec<Code>,
) -> usize {
    let (mut position, mut current) = (span.start, phrases.longest_match(input, span.start));
    // Cuts up to this position have lost already, since their phrases end inside the current one.
    let mut tried = position;
    while position < span.end {
        if current.end == input.len() {
            codes.push(current.code);
            return current.end;
        }
        let (cut, next) = best_cut(phrases, input, tried, current.end, |_| 0);
        let shortened = || phrases.longest_match(&input[..cut], position).code;
        codes.push(if cut == current.end { current.code } else { shortened() });
        (tried, position, current) = (current.end, cut, next);
    }
    position
}

/// The `longest` phrase at `start`, or a shorter one if that and the next reach `percent` further.
#[inline(always)]
pub fn worth_an_entry(phrases: &PhrasesRef, input: &[u8], start: usize, percent: u8) -> Match {
    let longest = phrases.longest_match(input, start);
    if longest.end == input.len() {
        return longest;
    }
    let margin = |greedy_end: usize| (greedy_end - start) * usize::from(percent) / 100;
    let (cut, _) = best_cut(phrases, input, start, longest.end, margin);
    if cut < longest.end { phrases.longest_match(&input[..cut], start) } else { longest }
}

/// The cut in `after + 1..=last` from which the next phrase reaches furthest, and that phrase. An
/// earlier cut must beat the last by more than `margin` of where the last one's phrase ends.
#[inline(always)]
fn best_cut(
    phrases: &PhrasesRef,
    input: &[u8],
    after: usize,
    last: usize,
    margin: impl Fn(usize) -> usize,
) -> (usize, Match) {
    let mut best = (last, phrases.longest_match(input, last));
    let mut to_beat = best.1.end + margin(best.1.end);
    for cut in (after.max(last.saturating_sub(LOOKAHEAD_CUTS)) + 1..last).rev() {
        let next = phrases.longest_match(input, cut);
        if next.end > to_beat {
            (best, to_beat) = ((cut, next), next.end);
        }
    }
    best
}
