//! Undoes the Burrows-Wheeler transform.
//!
//! Each row links to the row of the rotation that starts one byte earlier, so a walk spells the
//! block backwards, at one cache miss a byte. To overlap those, the walk is cut at every so many
//! rows, many legs are walked in step, and the pieces are put in order afterwards.

use std::array;
use std::ops::Range;

use super::counts_to_starts;
use crate::cpu;

/// A byte of the last column, below the number of equal bytes above it.
pub type Link = u32;

const LANES: usize = 32;
/// A leg starts at each row that agrees with the origin in its low bits.
const LEG_SPACING: usize = 256;

#[derive(Clone, Default)]
struct Leg {
    /// Its bytes in the trail, and those that did not fit the lockstep.
    pieces: [Range<usize>; 2],
    next: usize,
}

#[derive(Default)]
pub struct Inverter {
    legs: Vec<Leg>,
    trail: Vec<u8>,
}

impl Inverter {
    /// `counts` says how often each byte occurs in `links`.
    pub fn invert(
        &mut self,
        links: &[Link],
        counts: &[u32; 256],
        origin: usize,
        block: &mut Vec<u8>,
    ) {
        let mut first_rows = *counts;
        counts_to_starts(&mut first_rows, 0);
        cpu::dispatch(
            #[inline(always)]
            || self.walk(links, &first_rows, origin % LEG_SPACING),
        );
        // A periodic block has a shorter cycle, which comes round more than once.
        block.clear();
        let mut leg = &self.legs[origin / LEG_SPACING];
        while block.len() < links.len() {
            leg.pieces.iter().for_each(|piece| block.extend_from_slice(&self.trail[piece.clone()]));
            leg = &self.legs[leg.next];
        }
        block.truncate(links.len());
        block.reverse();
    }

    #[inline(always)]
    fn walk(&mut self, links: &[Link], first_rows: &[u32; 256], phase: usize) {
        let Self { legs, trail } = self;
        let step = |row: usize| {
            let link = links[row];
            (link as u8, (first_rows[usize::from(link as u8)] + (link >> 8)) as usize)
        };
        let leg_count = (links.len() - phase).div_ceil(LEG_SPACING);
        legs.clear();
        legs.resize(leg_count, Leg::default());
        // No row is visited twice, which bounds the steps. The odd length spreads the lanes over
        // the cache.
        let lane_len = (links.len() / LANES + 1).next_multiple_of(128) + 64;
        trail.resize(LANES * lane_len, 0);

        let mut walking: [usize; LANES] = array::from_fn(|lane| lane);
        let mut rows = walking.map(|leg| leg * LEG_SPACING + phase);
        let (mut next_leg, mut steps) = (LANES, 0);
        (0..LANES.min(leg_count)).for_each(|lane| legs[lane].pieces[0].start = lane * lane_len);
        // While every lane that ends can be given another leg.
        while next_leg + LANES <= leg_count {
            for (lane, (row, trail)) in
                rows.iter_mut().zip(trail.chunks_exact_mut(lane_len)).enumerate()
            {
                (trail[steps], *row) = step(*row);
                if *row % LEG_SPACING == phase {
                    let (leg, end) = (&mut legs[walking[lane]], lane * lane_len + steps + 1);
                    (leg.pieces[0].end, leg.next) = (end, *row / LEG_SPACING);
                    legs[next_leg].pieces[0].start = end;
                    (walking[lane], *row) = (next_leg, next_leg * LEG_SPACING + phase);
                    next_leg += 1;
                }
            }
            steps += 1;
        }

        (0..LANES.min(leg_count))
            .for_each(|lane| legs[walking[lane]].pieces[0].end = lane * lane_len + steps);
        let unfinished = walking.into_iter().zip(rows).take(leg_count);
        for (leg, mut row) in
            unfinished.chain((next_leg..leg_count).map(|leg| (leg, leg * LEG_SPACING + phase)))
        {
            let start = trail.len();
            while trail.len() == start || row % LEG_SPACING != phase {
                let byte;
                (byte, row) = step(row);
                trail.push(byte);
            }
            (legs[leg].pieces[1], legs[leg].next) = (start..trail.len(), row / LEG_SPACING);
        }
    }
}
