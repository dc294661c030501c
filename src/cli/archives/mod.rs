//! Archives, as the command packs, lists and extracts them.
//!
//! `entries`, `unpack`, `contents` and `gather` know only [`Entry`](rzcompress::Entry), and serve every kind.

pub mod contents;
mod entries;
pub mod gather;
mod open;
mod resized;
mod tar;
mod tar_extras;
mod unpack;
mod zip;

pub use open::{Archive, open_any, open_zip};
pub use tar::NO_END_MARKER;
pub use unpack::target_directory;
