//! What a tar archive records of a file, and ZIP does not.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;

use rzcompress::{Entry, EntryKind};

use crate::cli::report::outcome::system_words;
use crate::cli::system::accounts::Accounts;

pub struct TarExtras {
    /// `None` for a reproducible archive, in which root owns everything.
    accounts: Option<Accounts>,
    /// The first name of each file that has several, by its device and inode.
    first_names: HashMap<(u64, u64), Vec<u8>>,
}

impl TarExtras {
    pub fn new(stores_owners: bool) -> Self {
        Self { accounts: stores_owners.then(Accounts::default), first_names: HashMap::new() }
    }

    /// Adds the size and the owners, and turns a later name of a file into a hard link.
    pub fn complete(&mut self, entry: &mut Entry, file: &Metadata) {
        if let Some(accounts) = &self.accounts {
            entry.extras.owners = Some(accounts.describe(file.uid(), file.gid()));
            entry.extras.nanoseconds = file.mtime_nsec() as u32;
        }
        if entry.kind != EntryKind::File {
            return;
        }
        let id = (file.dev(), file.ino());
        if let Some(first) = self.first_names.get(&id).filter(|_| file.nlink() > 1) {
            (entry.kind, entry.link) = (EntryKind::HardLink, first.clone());
            return;
        }
        entry.len = Some(file.len());
        self.first_names.extend((file.nlink() > 1).then(|| (id, entry.name.clone())));
    }
}

/// A failed read ends the archive, so its error must say which file it was.
pub struct NamedReader {
    pub file: File,
    pub name: String,
}

impl Read for NamedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {}", self.name, system_words(&error)))
        })
    }
}
