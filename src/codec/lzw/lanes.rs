//! Parses several stretches of input in step, with a frozen table.
//!
//! With no branch to mispredict, the wait for one lane's load is spent on the others. The price is
//! a phrase cut short at the end of each lane. Each byte gets the code of its phrase so far, and the
//! whole phrases are gathered afterwards: one ends before each code of a single byte.
//!
//! ```text
//! input    a   b     a     c    a   b
//! so far   97  257  [259] [99]  97 [257]
//! ```

use std::array;

use super::Code;
use super::buckets::Buckets;
use crate::cpu::simd::{difference_mask, prefetch_at};

const LANES: usize = 8;
const LANE_LEN: usize = 2048;
/// Greedy parsing is fastest on multiples of this.
pub const BLOCK_LEN: usize = LANES * LANE_LEN;

/// The excess ends the last phrase, and keeps the lanes from sharing sets of the cache.
type CodesSoFar = [Code; LANE_LEN + 32];

/// Appends the codes of `block`.
#[inline(always)]
pub fn parse_in_lanes(table: &Buckets, block: &[u8; BLOCK_LEN], codes: &mut Vec<Code>) {
    let (step, mut so_far): (_, [CodesSoFar; LANES]) = (table.stepper(), [[0; _]; _]);
    let mut latest: [u32; LANES] = array::from_fn(|lane| {
        so_far[lane][0] = block[lane * LANE_LEN].into();
        so_far[lane][0].into()
    });
    for offset in 1..LANE_LEN {
        // Lanes are too short for the processor to see the next block coming.
        prefetch_at(block, BLOCK_LEN + LANES * offset);
        for lane in 0..LANES {
            latest[lane] = step(latest[lane], block[lane * LANE_LEN + offset]);
            so_far[lane][offset] = latest[lane] as Code;
        }
    }
    for lane in &so_far {
        gather(lane, codes);
    }
}

/// Appends the codes of a lane's whole phrases.
#[inline(always)]
fn gather(so_far: &CodesSoFar, codes: &mut Vec<Code>) {
    let mut next_high_bytes = [0; LANE_LEN];
    next_high_bytes.iter_mut().zip(&so_far[1..]).for_each(|(high, code)| *high = (code >> 8) as u8);
    let (mut whole, mut count) = ([0; LANE_LEN], 0);
    let halves = next_high_bytes.as_chunks::<32>().0.as_chunks().0;
    for (so_far, [front, back]) in so_far.as_chunks::<64>().0.iter().zip(halves) {
        let goes_on = |high_bytes| u64::from(difference_mask(high_bytes, &[0; 32]));
        let mut ends = !(goes_on(front) | goes_on(back) << 32);
        while ends != 0 {
            whole[count % LANE_LEN] = so_far[ends.trailing_zeros() as usize];
            (ends, count) = (ends & (ends - 1), count + 1);
        }
    }
    codes.extend(&whole[..count]);
}
