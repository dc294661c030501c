//! Finding and opening inputs, and the one way in which an output is finished.

pub mod indexes;
mod lock;
pub mod only_copies;
mod open;
mod operands;
pub mod origin;
pub mod output;
mod source;
mod stamp;
pub mod survey;

pub use indexes::indexed_names;
pub use lock::{Guarantee, secure};
pub use open::{Symlink, open_regular, open_special};
pub use operands::{Found, Operand, Walk};
pub use source::{Source, check_replaceable, worth_sharing};
pub use stamp::is_local;
pub use survey::has_entry;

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
