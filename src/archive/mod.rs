//! Archives: entries with names, in contrast to the byte streams of [`crate::format`].

mod entry;
pub mod tar;
mod visitor;
pub mod zip;

pub use entry::{Account, Content, Entry, EntryKind, Extras, Member, Regular};
pub use visitor::{Interest, Visitor};
