//! The seekable format of zstd: independent frames, and a table of their sizes at the end.
//! docs/formats.md has the layout.
//!
//! ```text
//! | frame | frame | ... | entries of a tar archive | line numbers | seek table |
//! ```
//!
//! The two frames before the table are our own, and every reader skips them. Their checksums cover the
//! table too, which has none itself.

mod landings;
mod layout;
mod maker;

pub use layout::SeekTable;
pub use maker::SeekTableMaker;
