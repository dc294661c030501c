//! Archives, as the command packs, lists and extracts them.
//!
//! The library yields the entries of every kind of archive. `read` selects among them, and shows
//! them to one consumer: the extractor, the joiner or the lister.

mod consumer;
mod contents;
mod dropped;
mod extract;
pub mod gather;
mod join;
mod losses;
mod open;
mod orphans;
mod read;

mod tar_extras;
mod watched;

pub use extract::target_directory;
pub use open::{open_any, open_zip};
pub use read::NO_END_MARKER;
