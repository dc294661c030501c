//! The fastest parser: one candidate for each two positions, and the first match is taken.
//! That is the trade of igzip's fast levels.
//!
//! A plain loop spends its time waiting: for the table, for the candidate's bytes, and for the
//! branch on whether they match. So the work is done in two passes that have no such branch.
//!
//! 1. Every odd position of a stretch gets its candidate, whose distance the one before tries too.
//! 2. The stretch is cut into lanes, which take one token each in turn, so that their waits overlap.
//!
//! A lane's last match may run into the next lane, whose first tokens are then dropped:
//!
//! ```text
//! lane 0   a b [match of 9....]
//! lane 1           | c [match of 10.......] d
//! joined   a b [match of 9....][match of 6] d
//! ```
//!
//! The first pass costs the same for every byte, so data with long matches gets another parser.

use std::array;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::candidates::{BATCH, Candidates, Distances};
use super::leaps::Leaps;
use super::view::{LOOKAHEAD, SHORTEST, STRETCH_LEN, View, ViewBytes};
use super::{MIN_LEN, WINDOW, bytes_at};
use crate::cpu;
use crate::cpu::zeroed::zeroable;

const LANES: usize = 4;
const LANE_LEN: usize = STRETCH_LEN / LANES;
/// If tokens had so many bytes on average, the next stretch is parsed in [`Leaps`].
const LONG_TOKEN: usize = 9;
/// In data without matches, only so much of each stretch is searched.
const SAMPLE_LEN: usize = 3 << 10;

/// Takes what the parser decides on.
pub trait StepSink {
    /// Takes `count` steps, for each of which `step` gives a length and a value. A length of 1 or 2
    /// stands for so many literals, the first in the value's low byte. Any other value is a distance.
    fn take(&mut self, count: usize, step: impl Fn(usize) -> [u16; 2]);

    fn take_literals(&mut self, bytes: &[u8]);
}

/// Where a lane's tokens start, and for each its bytes or its distance. The excess keeps the lanes
/// from sharing sets of the cache.
struct Lane {
    starts: [u16; LANE_LEN + 80],
    values: [u16; LANE_LEN + 80],
}

zeroable!(Lane { starts, values });

pub struct Greedy {
    candidates: Candidates,
    lanes: [Lane; LANES],
    leaps: Leaps,
    /// For a view that the data does not fill.
    padded: ViewBytes,
    /// What the last stretch was like.
    is_barren: bool,
    has_long_matches: bool,
}

zeroable!(Greedy { candidates, lanes, leaps, padded, is_barren, has_long_matches });

impl Greedy {
    pub const STRETCH_LEN: usize = STRETCH_LEN;

    /// Prepares for other data.
    pub fn reset(&mut self) {
        self.candidates.reset();
        self.leaps.reset();
        (self.is_barren, self.has_long_matches) = (false, false);
    }

    /// Leaves the data before `position` out of the index.
    pub fn skip_to(&mut self, position: usize) {
        self.candidates.skip_to(position);
    }

    /// Parses tokens from the start of `span`, of at most [`Self::STRETCH_LEN`], and returns where
    /// the last ends. Keys have 4 to 6 bytes; a longer one finds fewer and longer matches.
    #[inline(never)]
    pub fn parse(
        &mut self,
        data: &[u8],
        span: Range<usize>,
        key_len: u32,
        sink: &mut impl StepSink,
    ) -> usize {
        // The first byte has no candidate, and the last ones have no whole lookahead.
        let mut position = span.start.max(1).min(span.end);
        sink.take_literals(&data[span.start..position]);
        let mut len = span.end.min(data.len().saturating_sub(LOOKAHEAD)).saturating_sub(position);
        len = if self.is_barren { len.min(SAMPLE_LEN) } else { len } / BATCH * BATCH;
        if len > 0 {
            let (view, stretch) =
                (View::new(data, position, &mut self.padded), position..position + len);
            let (end, token_count) = if self.has_long_matches {
                cpu::dispatch!(|| self.leaps.parse(view, stretch, sink))
            } else {
                let (distances, lanes) =
                    (self.candidates.find(data, stretch, key_len), &mut self.lanes);
                let bounds = array::from_fn(|lane| {
                    (WINDOW + len.min(lane * len.div_ceil(LANES).next_multiple_of(2))) as u16
                });
                let rounds = cpu::dispatch!(|| walk((view, distances), bounds, lanes));
                cpu::dispatch!(|| join(view, lanes, bounds, rounds, sink))
            };
            position += usize::from(end) - WINDOW;
            self.has_long_matches = token_count * LONG_TOKEN < len;
            self.is_barren = token_count > len / 2 - len / 512;
            if !self.is_barren {
                return position;
            }
            self.skip_to(span.end);
        }
        sink.take_literals(&data[position.min(span.end)..span.end]);
        position.max(span.end)
    }
}

/// Fills the `lanes` between their `bounds`, and returns the most tokens that one has.
#[inline(always)]
fn walk(view: (View, &Distances), bounds: [u16; LANES + 1], lanes: &mut [Lane; LANES]) -> usize {
    let [mut a, mut b, mut c, mut d, _] = bounds;
    let [first, second, third, fourth] = lanes;
    let mut round = 0;
    // Spelled out, so that the positions stay in registers.
    while round < LANE_LEN && a < bounds[1] && b < bounds[2] && c < bounds[3] && d < bounds[4] {
        a = first.step(view, round, a);
        b = second.step(view, round, b);
        c = third.step(view, round, c);
        d = fourth.step(view, round, d);
        round += 1;
    }
    let mut positions = [a, b, c, d];
    loop {
        let mut is_done = true;
        for ((lane, position), &bound) in lanes.iter_mut().zip(&mut positions).zip(&bounds[1..]) {
            lane.starts[round] = *position;
            if *position < bound {
                (*position, is_done) = (lane.step(view, round, *position), false);
            }
        }
        if is_done {
            return round;
        }
        round += 1;
    }
}

impl Lane {
    /// Takes the token at `start`, and returns its end.
    #[inline(always)]
    fn step(&mut self, (view, distances): (View, &Distances), round: usize, start: u16) -> u16 {
        let distance = distances[usize::from(start / 2)];
        let differences = view.differences(start.wrapping_sub(distance), start);
        let len = view.match_len(start.wrapping_sub(distance), start, differences);
        // Literals go up to the next even position, unless a match starts before that.
        let literals_end = (start | u16::from(differences & SHORTEST << 1 != 0)) + 1;
        let literals = u16::from_le_bytes(bytes_at(view.bytes, start.into()));
        let is_match = differences & SHORTEST == 0;
        self.starts[round] = start;
        self.values[round] = select_unpredictable(is_match, distance, literals);
        select_unpredictable(is_match, start + len, literals_end)
    }
}

/// Passes the lanes' tokens on without their overlaps. Returns where the last ends, and how many
/// there are.
#[inline(always)]
fn join(
    view: View,
    lanes: &[Lane; LANES],
    bounds: [u16; LANES + 1],
    rounds: usize,
    sink: &mut impl StepSink,
) -> (u16, usize) {
    let (mut end, mut token_count) = (bounds[0], 0);
    for (Lane { starts, values }, &bound) in lanes.iter().zip(&bounds[1..]) {
        let count = starts[..rounds].partition_point(|&start| start < bound);
        let first = starts[..count].partition_point(|&start| start < end);
        match starts[first].saturating_sub(end) {
            len if usize::from(len) >= MIN_LEN => sink.take(1, |_| [len, values[first - 1]]),
            len => sink.take_literals(&view.bytes[end.into()..][..len.into()]),
        }
        end = end.max(starts[count]);
        let (starts, ends, values) =
            (&starts[first..count], &starts[first + 1..=count], &values[first..count]);
        sink.take(values.len(), |index| [ends[index] - starts[index], values[index]]);
        token_count += count;
    }
    (end, token_count)
}
