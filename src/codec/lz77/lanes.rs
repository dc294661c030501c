//! The lazy parser for long inputs. It looks where `lazy` does, but in many places at once.
//!
//! One parse spends its time waiting: for a link, for the candidate's bytes, and for branches on
//! what they gave. So a stretch is cut into lanes, and each round takes one look in every lane:
//!
//! 1. Scalar code follows the links, and compares each candidate with the bytes ahead.
//! 2. Vector code, with one element for each lane, rates the candidates and makes the decisions.
//!
//! | the lane has | a candidate is better | no candidate is |
//! | --- | --- | --- |
//! | no match | it becomes the match, behind up to two literals | two literals are taken |
//! | a match | the same | the match is taken |
//!
//! No link is tested for its age. A difference of positions, cut to the window, is always a valid
//! distance, and a stale one will not match.

use std::array::from_fn;
use std::ops::Range;

use super::chains::Ring;
use super::view::{LOOKAHEAD, View, ViewBytes};
use super::{BIT, Chains, Forecast, MIN_LEN, StepSink, WINDOW, bytes_at};
use crate::cpu;
use crate::cpu::simd::difference_mask;
use crate::cpu::zeroed::zeroable;

const LANES: usize = 16;
/// With the window before it, and the indexing that runs ahead of it, a stretch fits a [`Ring`].
const STRETCH_LEN: usize = 28 << 10;
/// This also bounds the rounds, since a lane covers at least as many bytes as it takes rounds.
const LANE_LEN: usize = STRETCH_LEN / LANES;
/// So many lanes are passed on at a time. A block can end after each such group.
const LANES_PER_CALL: usize = LANES / 4;
/// The bytes in a key of the chains.
const LONG_KEY: u32 = 6;
/// How many of a look's candidates are the nearest repeats of a short key. The rest are chained.
const NEAR: usize = 2;
/// What a match gains by reaching one byte further, and loses by each literal before it, in the
/// units of prices. Twice the distance loses one [`BIT`].
const BYTE_WORTH: i32 = 5 * BIT as i32;
const DELAY_COST: i32 = 31 * BIT as i32 / 4;

/// A value for each lane.
type Each = [i32; LANES];

pub struct LazyLanes {
    /// For each round and lane: a length in the high half, and a distance or literals in the low.
    steps: [Each; LANE_LEN],
    rounds: usize,
    /// The part of the input that is parsed but not yet passed on, and its first lane.
    start: usize,
    end: usize,
    lane: usize,
    lane_len: usize,
    /// The steps of one lane, without those of length zero.
    compact: [u32; LANE_LEN],
    spare: ViewBytes,
}

zeroable!(LazyLanes { steps, rounds, start, end, lane, lane_len, compact, spare });

impl LazyLanes {
    /// Prepares for other data.
    pub fn reset(&mut self) {
        self.end = 0;
    }

    /// Passes on some tokens from `start` on, and returns where the last ends. Each look follows
    /// a chain for `depth` links, from 1 to 4.
    #[inline(never)]
    pub fn parse(
        &mut self,
        chains: &mut Chains,
        data: &[u8],
        start: usize,
        depth: u32,
        prices: &impl Forecast,
        sink: &mut impl StepSink,
    ) -> usize {
        if start != self.start || start >= self.end {
            let span = start..data.len().min(start + STRETCH_LEN);
            let short_key = if prices.suggests_text() { 4 } else { 3 };
            let links = chains.links(data, span.end, [LONG_KEY, short_key]);
            (self.start, self.end, self.lane, self.lane_len) =
                (start, span.end, 0, span.len().div_ceil(LANES));
            let view = View::new(data, start, &mut self.spare);
            let (walk, steps) =
                (Walk { view, links, span, rates: Rates::of(prices) }, &mut self.steps);
            self.rounds = match depth {
                ..=1 => cpu::dispatch!(|| walk.run::<{ NEAR + 1 }>(steps)),
                2 => cpu::dispatch!(|| walk.run::<{ NEAR + 2 }>(steps)),
                3 => cpu::dispatch!(|| walk.run::<{ NEAR + 3 }>(steps)),
                4.. => cpu::dispatch!(|| walk.run::<{ NEAR + 4 }>(steps)),
            };
        }
        cpu::dispatch!(|| {
            for lane in self.lane..self.lane + LANES_PER_CALL {
                let mut count = 0;
                for steps in &self.steps[..self.rounds] {
                    let step = steps[lane % LANES] as u32;
                    self.compact[count] = step;
                    count += usize::from(step >= 1 << 16);
                }
                let steps = &self.compact[..count];
                sink.take(count, |index| [(steps[index] >> 16) as u16, steps[index] as u16]);
            }
        });
        self.lane += LANES_PER_CALL;
        self.start = self.end.min(start + LANES_PER_CALL * self.lane_len);
        self.start
    }
}

/// Prices in a form that needs no table.
#[derive(Clone, Copy)]
struct Rates {
    literal: i32,
    /// The price of a match of three bytes, and of a longer one, less the logarithm of its distance.
    shortest: i32,
    longer: i32,
}

impl Rates {
    fn of(prices: &impl Forecast) -> Self {
        let excess = |log: u32| prices.distance(3 << log >> 1) as i32 - (BIT * log) as i32;
        let distance = [9, 11, 13, 14].map(excess).iter().sum::<i32>() / 4;
        let price = |len: usize| distance + prices.length(len) as i32;
        Self {
            literal: prices.typical_literal() as i32,
            shortest: price(3),
            longer: (4..12).map(price).fold(i32::MAX, i32::min),
        }
    }
}

/// The binary logarithm of a positive number, in the units of prices, from the bits of a float.
#[inline(always)]
fn log2(value: i32) -> i32 {
    ((value as f32).to_bits() >> 19) as i32 - 127 * BIT as i32
}

/// Where the lanes stand. Positions count from the start of the stretch.
struct Lanes {
    positions: Each,
    bounds: Each,
    /// The match at the position, which is not yet taken. A length of 0 means that there is none.
    lens: Each,
    distances: Each,
    /// The places in the input whose long key and short key the next look uses.
    long_keys: Each,
    short_keys: Each,
}

/// What one round has found out about `N` candidates in each lane.
struct Looks<const N: usize> {
    /// The window less the distance.
    places: [Each; N],
    /// A bit for each byte ahead that the candidate has too.
    masks: [Each; N],
    /// Where the candidate first differs, the first two bytes aside.
    ends: [Each; N],
    /// The two bytes ahead.
    literals: Each,
}

struct Walk<'a> {
    view: View<'a>,
    links: [&'a Ring; 2],
    span: Range<usize>,
    rates: Rates,
}

impl Walk<'_> {
    /// Fills in the `steps`, and returns the number of rounds.
    #[inline(always)]
    fn run<const N: usize>(&self, steps: &mut [Each; LANE_LEN]) -> usize {
        let bound =
            |lane: usize| self.span.len().min(lane * self.span.len().div_ceil(LANES)) as i32;
        let keys = from_fn(|lane| bound(lane).wrapping_add(self.span.start as i32));
        let mut lanes = Lanes {
            positions: from_fn(bound),
            bounds: from_fn(|lane| bound(lane + 1)),
            lens: [0; LANES],
            distances: [1; LANES],
            long_keys: keys,
            short_keys: keys,
        };
        let none = [[0; LANES]; N];
        let mut looks = Looks { places: none, masks: none, ends: none, literals: [0; LANES] };
        for (round, steps) in steps.iter_mut().enumerate() {
            let mut active = 0;
            for lane in 0..LANES {
                active |= u32::from(lanes.positions[lane] < lanes.bounds[lane]) << lane;
            }
            if active == 0 {
                return round;
            }
            self.compare(&lanes, active, &mut looks);
            self.measure(&lanes, active, &mut looks);
            self.decide(&mut lanes, &looks, steps);
        }
        LANE_LEN
    }

    /// Finds the candidates of the lanes that have a bit in `active`.
    #[inline(always)]
    fn compare<const N: usize>(&self, lanes: &Lanes, mut active: u32, looks: &mut Looks<N>) {
        while active != 0 {
            let lane = active.trailing_zeros() as usize % LANES;
            active &= active - 1;
            let window =
                &self.view.bytes[lanes.positions[lane] as usize % WINDOW..][..WINDOW + LOOKAHEAD];
            let ahead = bytes_at::<LOOKAHEAD>(window, WINDOW);
            let (long, short) = (lanes.long_keys[lane] as u16, lanes.short_keys[lane] as u16);
            let mut candidate = long;
            for index in 0..N {
                let place = if index < NEAR {
                    let key = short.wrapping_add(index as u16);
                    self.links[1][usize::from(key)].wrapping_sub(key)
                } else {
                    candidate = self.links[0][usize::from(candidate)];
                    candidate.wrapping_sub(long)
                };
                let place = usize::from(place) % WINDOW;
                looks.places[index][lane] = place as i32;
                looks.masks[index][lane] =
                    !difference_mask(&bytes_at(window, place), &ahead) as i32;
            }
            looks.literals[lane] = u16::from_le_bytes(bytes_at(window, WINDOW)).into();
        }
    }

    /// Finds where the candidates end.
    #[inline(always)]
    fn measure<const N: usize>(&self, lanes: &Lanes, active: u32, looks: &mut Looks<N>) {
        const OPEN: i32 = LOOKAHEAD as i32;
        let mut long = 0;
        for lane in 0..LANES {
            let mut furthest = 0;
            for index in 0..N {
                let run = looks.masks[index][lane] | 0b11;
                // Vectors cannot count zeros, but a single bit's place is the exponent of a float.
                let exponent = ((!run & run.wrapping_add(1)) as f32).to_bits() >> 23 & 0xFF;
                looks.ends[index][lane] = if run == -1 { OPEN } else { exponent as i32 - 127 };
                furthest = furthest.max(looks.ends[index][lane]);
            }
            long |= u32::from(furthest == OPEN) << lane;
        }
        long &= active;
        while long != 0 {
            let lane = long.trailing_zeros() as usize % LANES;
            long &= long - 1;
            let position = lanes.positions[lane] as u16;
            for index in 0..N {
                if looks.ends[index][lane] == OPEN {
                    let earlier = position + looks.places[index][lane] as u16;
                    looks.ends[index][lane] =
                        self.view.long_match_len(earlier, position + WINDOW as u16) as i32;
                }
            }
        }
    }

    /// Takes one step in each lane, as the table above says.
    #[inline(always)]
    fn decide<const N: usize>(&self, lanes: &mut Lanes, looks: &Looks<N>, steps: &mut Each) {
        let (history, rates) = (self.span.start.min(WINDOW) as i32, self.rates);
        for (lane, step) in steps.iter_mut().enumerate() {
            let (position, held, distance) =
                (lanes.positions[lane], lanes.lens[lane], lanes.distances[lane]);
            let room = lanes.bounds[lane] - position;
            let mut best_worth =
                if held > 0 { held * BYTE_WORTH - log2(distance) } else { i32::MIN };
            // From the high bits down: the distance, nine bits of length, and two of delay.
            let mut best = 0;
            for index in 0..N {
                let (mask, end) = (looks.masks[index][lane], looks.ends[index][lane].min(room));
                let distance = WINDOW as i32 - looks.places[index][lane];
                let delay = if mask & 2 == 0 { 2 } else { !mask & 1 };
                let (len, log) = (end - delay, log2(distance));
                let price = log + if len == MIN_LEN as i32 { rates.shortest } else { rates.longer };
                let worth = end * BYTE_WORTH - delay * DELAY_COST - log;
                let is_valid = (len >= MIN_LEN as i32) & (distance <= history + position);
                let is_better =
                    is_valid & (end > held) & (worth > best_worth) & (len * rates.literal > price);
                best_worth = if is_better { worth } else { best_worth };
                best = if is_better { distance << 11 | len << 2 | delay } else { best };
            }
            let (is_new, len) = (best != 0, best >> 2 & 0x1FF);
            let advance = if is_new {
                best & 3
            } else if held > 0 {
                held
            } else {
                room.min(2)
            };
            *step =
                advance << 16 | if (held > 0) & !is_new { distance } else { looks.literals[lane] };
            lanes.positions[lane] = position + advance;
            (lanes.lens[lane], lanes.distances[lane]) = (len, (best >> 11).max(1));
            // A better match covers the byte after this one's end, and so does the next long key.
            let here = (position + advance).wrapping_add(self.span.start as i32);
            let key_offset = if is_new { (len + 1 - LONG_KEY as i32).max(1) } else { 0 };
            lanes.long_keys[lane] = here.wrapping_add(key_offset);
            lanes.short_keys[lane] = here.wrapping_add(i32::from(is_new));
        }
    }
}
