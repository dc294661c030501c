//! Undoes the Burrows-Wheeler transform.
//!
//! The n-th `a` of the last column is the n-th `a` of the first, so each row links to the row of
//! the rotation that starts one byte earlier: the *LF mapping*. From the origin, those links spell
//! the block backwards:
//!
//! ```text
//! row    0 1 2 3 4 5
//! last   n n b a a a
//! link   4 5 3 0 1 2      3 -> 0 -> 4 -> 1 -> 5 -> 2 spells a n a n a b
//! ```
//!
//! Each step is a cache miss that waits for the one before. So, as in parallel list ranking, the
//! list is cut into sublists at every so many rows. Each of many *lanes* walks one, a step in turn,
//! and takes the next when it reaches a cut. The pieces are put in order afterwards.

use std::array;
use std::ops::Range;

use super::counts_to_starts;
use crate::cpu;
use crate::cpu::simd::prefetch_at;

/// The low byte is a byte of the last column. The high bits count the equal bytes in the rows above
/// it.
pub type Link = u32;

const LANES: usize = 32;
/// A sublist starts every so many rows, counted from the origin. More sublists keep the lanes busy
/// for longer, but each must be joined afterwards.
const SUBLIST_SPACING: usize = 256;

#[derive(Clone, Default)]
struct Sublist {
    /// The sublist's bytes in `spelled`: those from the lockstep phase, and the rest.
    pieces: [Range<usize>; 2],
    next: usize,
}

#[derive(Default)]
pub struct Inverter {
    sublists: Vec<Sublist>,
    spelled: Vec<u8>,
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
        cpu::dispatch!(|| self.walk(links, &first_rows, origin % SUBLIST_SPACING));
        // A periodic block has a shorter cycle, which comes round more than once.
        block.clear();
        let mut sublist = &self.sublists[origin / SUBLIST_SPACING];
        while block.len() < links.len() {
            sublist
                .pieces
                .iter()
                .for_each(|piece| block.extend_from_slice(&self.spelled[piece.clone()]));
            sublist = &self.sublists[sublist.next];
        }
        block.truncate(links.len());
        block.reverse();
    }

    #[inline(always)]
    fn walk(&mut self, links: &[Link], first_rows: &[u32; 256], phase: usize) {
        let Self { sublists, spelled } = self;
        let step = |row: usize| {
            let link = links[row];
            (link as u8, (first_rows[usize::from(link as u8)] + (link >> 8)) as usize)
        };
        let sublist_count = (links.len() - phase).div_ceil(SUBLIST_SPACING);
        sublists.clear();
        sublists.resize(sublist_count, Sublist::default());
        // No row is visited twice, which bounds the steps. The odd length spreads the lanes over
        // the cache.
        let lane_len = (links.len() / LANES + 1).next_multiple_of(128) + 64;
        spelled.resize(LANES * lane_len, 0);

        let mut walking: [usize; LANES] = array::from_fn(|lane| lane);
        let mut rows = walking.map(|sublist| sublist * SUBLIST_SPACING + phase);
        let (mut next_sublist, mut steps) = (LANES, 0);
        (0..LANES.min(sublist_count))
            .for_each(|lane| sublists[lane].pieces[0].start = lane * lane_len);
        // The lanes go in lockstep as long as every lane that ends can be given another sublist.
        while next_sublist + LANES <= sublist_count {
            for (lane, (row, spelled)) in
                rows.iter_mut().zip(spelled.chunks_exact_mut(lane_len)).enumerate()
            {
                (spelled[steps], *row) = step(*row);
                if *row % SUBLIST_SPACING == phase {
                    let (sublist, end) =
                        (&mut sublists[walking[lane]], lane * lane_len + steps + 1);
                    (sublist.pieces[0].end, sublist.next) = (end, *row / SUBLIST_SPACING);
                    sublists[next_sublist].pieces[0].start = end;
                    (walking[lane], *row) = (next_sublist, next_sublist * SUBLIST_SPACING + phase);
                    next_sublist += 1;
                }
                prefetch_at(links, *row);
            }
            steps += 1;
        }

        (0..LANES.min(sublist_count))
            .for_each(|lane| sublists[walking[lane]].pieces[0].end = lane * lane_len + steps);
        let unfinished = walking.into_iter().zip(rows).take(sublist_count);
        for (sublist, mut row) in unfinished.chain(
            (next_sublist..sublist_count)
                .map(|sublist| (sublist, sublist * SUBLIST_SPACING + phase)),
        ) {
            let start = spelled.len();
            while spelled.len() == start || row % SUBLIST_SPACING != phase {
                let byte;
                (byte, row) = step(row);
                spelled.push(byte);
            }
            (sublists[sublist].pieces[1], sublists[sublist].next) =
                (start..spelled.len(), row / SUBLIST_SPACING);
        }
    }
}
