//! The ways to cut input into the phrases of a table.

use std::ops::Range;
use std::{array, mem};

use super::phrases::{Match, Node, Phrases, root};
use crate::codec::params::Level;
use crate::cpu::simd::prefetch_at;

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

const LANES: usize = 4;
const LANE_LEN: usize = 2048;
/// Greedy parsing is fastest on multiples of this.
pub const BLOCK_LEN: usize = LANES * LANE_LEN;

/// Appends the longest phrases that start in `span`, and returns where the last ends.
#[inline(always)]
pub fn take_longest(
    phrases: &Phrases,
    input: &[u8],
    span: Range<usize>,
    parsed: &mut Vec<Node>,
) -> usize {
    let (blocks, rest) = input[span.clone()].as_chunks();
    for block in blocks {
        let base = parsed.len();
        parsed.resize(base + BLOCK_LEN, 0);
        let count = parse_in_lanes(phrases, block, parsed.last_chunk_mut().expect("just resized"));
        parsed.truncate(base + count);
    }
    let mut position = span.end - rest.len();
    while position < span.end {
        let found = phrases.longest_match(input, position);
        parsed.push(found.node);
        position = found.end;
    }
    position
}

/// Parses several stretches in step: with no branch to mispredict, the wait for one lane's load is
/// spent on the others. The price is a phrase cut short at the end of each lane.
#[inline(always)]
fn parse_in_lanes(
    phrases: &Phrases,
    block: &[u8; BLOCK_LEN],
    parsed: &mut [Node; BLOCK_LEN],
) -> usize {
    let step = phrases.stepper();
    let mut ends: [usize; LANES] = array::from_fn(|lane| lane * LANE_LEN);
    let mut nodes = ends.map(|start| root(block[start]));
    for offset in 1..LANE_LEN {
        // Lanes are too short for the processor to see the next block coming.
        prefetch_at(block, BLOCK_LEN + LANES * offset);
        for lane in 0..LANES {
            let (next, ended) = step(nodes[lane], block[lane * LANE_LEN + offset]);
            parsed[ends[lane] % BLOCK_LEN] = mem::replace(&mut nodes[lane], next);
            ends[lane] += usize::from(ended);
        }
    }
    let mut count = 0;
    for lane in 0..LANES {
        parsed[ends[lane]] = nodes[lane];
        parsed.copy_within(lane * LANE_LEN..=ends[lane], count);
        count += ends[lane] + 1 - lane * LANE_LEN;
    }
    count
}

/// Like [`take_longest`], with lookahead.
#[inline(always)]
pub fn look_ahead(
    phrases: &Phrases,
    input: &[u8],
    span: Range<usize>,
    parsed: &mut Vec<Node>,
) -> usize {
    let (mut position, mut current) = (span.start, phrases.longest_match(input, span.start));
    // Cuts up to this position have lost already, since their phrases end inside the current one.
    let mut tried = position;
    while position < span.end {
        if current.end == input.len() {
            parsed.push(current.node);
            return current.end;
        }
        let (cut, next) = best_cut(phrases, input, tried, current.end, |_| 0);
        let shortened = || phrases.longest_match(&input[..cut], position).node;
        parsed.push(if cut == current.end { current.node } else { shortened() });
        (tried, position, current) = (current.end, cut, next);
    }
    position
}

/// A phrase shorter than the `longest` at `start`, if it and the next reach `percent` further.
#[inline(always)]
pub fn worth_an_entry(
    phrases: &Phrases,
    input: &[u8],
    start: usize,
    longest: Match,
    percent: u8,
) -> Option<Match> {
    if longest.end == input.len() {
        return None;
    }
    let margin = |greedy_end: usize| (greedy_end - start) * usize::from(percent) / 100;
    let (cut, _) = best_cut(phrases, input, start, longest.end, margin);
    (cut < longest.end).then(|| phrases.longest_match(&input[..cut], start))
}

/// The cut in `after + 1..=last` from which the next phrase reaches furthest, and that phrase. An
/// earlier cut must beat the last by more than `margin` of where the last one's phrase ends.
#[inline(always)]
fn best_cut(
    phrases: &Phrases,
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
