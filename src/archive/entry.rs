//! What every kind of archive says about an entry, and where a writer gets the entry's data.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use crate::io::SharedFile;
use crate::settings::LocalTime;

/// What an entry becomes when it is extracted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EntryKind {
    /// A regular file.
    #[default]
    File,
    /// A directory. It has no data.
    Directory,
    /// A symbolic link. Its data is the path that it points to.
    Link,
}

/// The name and the attributes of an entry.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// With `/` between its parts. From an archive, it is whatever the writer put there.
    pub name: Vec<u8>,
    /// What it becomes.
    pub kind: EntryKind,
    /// The permission bits, if the writer had any.
    pub mode: Option<u32>,
    /// In seconds since 1970.
    pub modified: Option<i64>,
    /// The same moment on the writer's clock. Some ZIP archives have no other time.
    pub local_time: Option<LocalTime>,
    /// What MS-DOS has in the place of a mode.
    pub is_read_only: bool,
    /// It is only written.
    pub comment: Vec<u8>,
}

/// An entry that is to be written, with its data.
pub struct Member<'a> {
    /// The name and the attributes.
    pub entry: Entry,
    /// The data.
    pub content: Content<'a>,
}

/// Where an entry's data comes from.
pub struct Content<'a> {
    /// Reads it from its start.
    pub reader: Box<dyn Read + Send + 'a>,
    /// The file behind the reader, if it can be read twice.
    pub file: Option<Regular>,
    /// The same file, if workers may read it themselves.
    pub shared: Option<SharedFile>,
}

impl<'a> Content<'a> {
    /// Data that can be read only once.
    pub fn stream(reader: impl Read + Send + 'a) -> Self {
        Self { reader: Box::new(reader), file: None, shared: None }
    }
}

/// A regular file that an entry is made from. It is not held open while its pieces wait.
#[derive(Clone)]
pub struct Regular {
    /// Its size when it was first opened.
    pub len: u64,
    /// Opens the same file again.
    pub reopen: Arc<dyn Fn() -> io::Result<File> + Send + Sync>,
}
