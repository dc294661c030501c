//! What only the `rzcompress` command needs of the library: whole jobs, and their parameters.
//!
//! This module is no part of the library's API. It may change in any release.

// Compress, decompress, verify or pack.
pub use crate::engine::job::{ForeignData, Job};
pub use crate::format::shared::{Cuts, LocalTime, Origin, ZipEntries};

// Look at a file, or at the tables.
pub use crate::engine::formats::{FormatRow, IndexPlace};
pub use crate::engine::methods::MethodRow;
pub use crate::engine::probe::Probe;
pub use crate::format::shared::Foreign;

// Open, check or fill an archive.

pub use crate::archive::{Account, NewEntry, Xattrs};
pub use crate::engine::archive::Archive;
pub use crate::engine::pack::Container;

// Seek in a file, or make its index.
pub use crate::engine::seekable::Seekable;
pub use crate::seek::index::{IndexKind, IndexMaker};
pub use crate::seek::lines::LineMark;
pub use crate::seek::quotes::Quoting;

// Work on several files at once.
pub use crate::pipeline::{Crew, SideBySide, Threads};
