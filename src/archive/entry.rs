//! What every kind of archive says about an entry, and where a writer gets the entry's data.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::zip::LazyData;
use super::{Family, Xattrs};
use crate::format::shared::LocalTime;
use crate::io::SharedFile;

/// What an entry becomes when it is extracted.
///
/// ```
/// # use rzcompress::*;
/// assert_eq!(Entry::default().kind, EntryKind::File);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A regular file.
    #[default]
    File,
    /// A directory.
    Directory,
    /// A symbolic link.
    Symlink,
    /// Another name for an earlier entry.
    HardLink,
    /// A character device.
    CharacterDevice,
    /// A block device.
    BlockDevice,
    /// A named pipe.
    Fifo,
    /// Data that is no whole file, such as the rest of one from another volume.
    Unsupported,
}

/// The name and the attributes of an entry in an archive.
///
/// ```
/// # use rzcompress::*;
/// fn is_program(entry: &Entry) -> bool {
///     entry.kind == EntryKind::File && entry.mode.is_some_and(|mode| mode & 0o111 != 0)
/// }
/// # assert!(!is_program(&Entry::default()));
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Entry {
    /// With `/` between its parts. It is whatever the writer put there, and may lead out of any
    /// directory.
    pub name: Vec<u8>,
    /// What it becomes.
    pub kind: EntryKind,
    /// The size of a file, with its holes. A ZIP archive may state it only after the data.
    pub len: Option<u64>,
    /// What a link points to. It is no more to be trusted than the name.
    pub link: Vec<u8>,
    /// The permission bits, if the writer had any.
    pub mode: Option<u32>,
    /// In seconds since 1970.
    pub modified: Option<i64>,
    /// What only the command needs.
    #[doc(hidden)]
    pub extras: Extras,
}

/// The attributes that only one kind of archive has.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    /// The kind of archive.
    pub family: Family,
    /// In a ZIP file, the data is not shown to a visitor, but can be fetched with this.
    pub data: Option<Box<LazyData>>,
    /// The fraction of a second to add to `modified`.
    pub nanoseconds: u32,
    /// The time of modification on the writer's clock. Some ZIP archives have no other time.
    pub local_time: Option<LocalTime>,
    /// The user, and the group.
    pub owners: Option<[Account; 2]>,
    /// The read-only bit, which MS-DOS has in the place of a mode.
    pub is_read_only: bool,
    /// Whether its data needs a password.
    pub is_encrypted: bool,
    /// A comment for a ZIP entry. It is written, but never read.
    pub comment: Vec<u8>,
    /// Where its headers and its data are in a tar archive.
    pub span: Range<u64>,
    /// The major and the minor number of a device.
    pub device: [u32; 2],
    /// The ACLs and the extended attributes, if a tar archive has any for it.
    pub xattrs: Option<Arc<Xattrs>>,
    /// For a writer: the parts of a sparse file that are no holes. Only those are read.
    pub extents: Option<Arc<[Range<u64>]>>,
    /// For a writer: whether the fraction of a second is worth a pax header of its own.
    pub has_exact_time: bool,
    /// Whether salvage has met damage before it. It may then be part of another file's data.
    pub follows_damage: bool,
}

/// A user or a group.
#[derive(Clone, Debug, Default)]
pub struct Account {
    /// Its number on the writer's system.
    pub id: u64,
    /// Empty if it is not known.
    pub name: Vec<u8>,
}

impl Entry {
    /// The longest name in a tar archive, in bytes.
    #[doc(hidden)]
    pub const MAX_NAME_LEN: usize = super::tar::MAX_NAME_LEN;

    /// The most extents of a sparse file in a tar archive.
    #[doc(hidden)]
    pub const MAX_EXTENTS: usize = super::tar::MAX_EXTENTS;

    /// An entry without attributes.
    #[doc(hidden)]
    pub fn named(name: Vec<u8>, kind: EntryKind) -> Self {
        Self { name, kind, ..Self::default() }
    }
}

/// An entry that is to be written, with its data.
pub struct NewEntry<'a> {
    /// The name and the attributes.
    pub entry: Entry,
    /// Reads the data from its start.
    pub(crate) reader: Box<dyn Read + Send + 'a>,
    /// The file behind the reader, if it can be read twice.
    pub(crate) file: Option<RegularFile>,
    /// The same file, if workers may read it themselves.
    pub shared: Option<SharedFile>,
}

impl<'a> NewEntry<'a> {
    /// An entry without attributes, whose data can be read only once.
    pub fn new(name: Vec<u8>, kind: EntryKind, reader: impl Read + Send + 'a) -> Self {
        Self { entry: Entry::named(name, kind), reader: Box::new(reader), file: None, shared: None }
    }

    /// Says that the data is that of a regular file of `len` bytes, which `reopen` opens again.
    pub fn of_file(
        self,
        len: u64,
        reopen: impl Fn() -> io::Result<File> + Send + Sync + 'static,
    ) -> Self {
        Self { file: Some(RegularFile { len, reopen: Arc::new(reopen) }), ..self }
    }
}

/// A regular file that an entry is made from. It is not held open while its pieces wait.
#[derive(Clone)]
pub struct RegularFile {
    /// Its size when it was first opened.
    pub len: u64,
    /// Opens the same file again.
    pub reopen: Arc<dyn Fn() -> io::Result<File> + Send + Sync>,
}
