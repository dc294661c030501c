//! Finding and opening inputs, and the one way in which an output is finished.

pub mod indexes;
pub mod lock;
pub mod only_copies;
pub mod open;
pub mod operands;
pub mod origin;
pub mod output;
pub mod source;
pub mod stamp;
pub mod survey;

use std::num::NonZeroUsize;

use rzcompress::internal::Threads;

use crate::cli::system::spare_descriptors;

/// A thread has its input and its output open. Waiting batches hold up to three directories for it.
const DESCRIPTORS_PER_FILE: usize = 5;
const MAX_SIDE_BY_SIDE: usize = 64;

/// How many of the `threads` may each work on a file of their own.
pub fn side_by_side(threads: Threads) -> Threads {
    let wanted = threads.count().min(MAX_SIDE_BY_SIDE) * DESCRIPTORS_PER_FILE;
    Threads::Exactly(
        NonZeroUsize::new(spare_descriptors(wanted) / DESCRIPTORS_PER_FILE)
            .unwrap_or(NonZeroUsize::MIN),
    )
}
