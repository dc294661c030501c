//! Archives: entries with names, in contrast to the byte streams of [`crate::format`].

mod entry;
mod names;
mod quota;
pub mod tar;
mod visitor;
mod xattrs;
pub mod zip;

pub use entry::{Account, Entry, EntryKind, Extras, NewEntry, RegularFile};
pub use names::Family;
pub use quota::{Metered, Quota};
pub use visitor::{Interest, Visitor};
pub use xattrs::Xattrs;
