//! The Burrows-Wheeler transform and its inverse, for any coder to build on.
//!
//! Sort all rotations of a block, and keep the last column with the row of the block itself, the
//! *origin*. Bytes that stand before the same text end up side by side:
//!
//! ```text
//! banana -> abana n
//!           anaba n
//!           anana b
//!           banan a   <- origin
//!           naban a
//!           nanab a
//! ```

mod forward;
mod inverse;

pub use forward::Sorter;
pub use inverse::{Inverter, Link};

/// Lays buckets of these sizes end to end from `start`.
#[inline(always)]
fn counts_to_starts(counts: &mut [u32], mut start: u32) {
    for count in counts {
        start += std::mem::replace(count, start);
    }
}
