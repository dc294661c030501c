//! Archives, as the command packs and extracts them.
//!
//! `entries`, `unpack` and `gather` know only [`Entry`](rzcompress::Entry), and serve every kind.

mod entries;
mod entry_names;
pub mod gather;
mod open;
mod resized;
mod unpack;
mod zip;

pub use open::open;
