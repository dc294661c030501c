//! Reads a file that is being packed, and notices if it changes meanwhile.

use std::cmp::Ordering;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::{Arc, Mutex};

use crate::cli::files::is_local;
use crate::cli::report::{Journal, system_words};
use crate::cli::system::lock;

/// Which bytes of the file are read, and who speaks of a change in its size.
pub enum Reading {
    /// All that it has by then, for ZIP.
    ToTheEnd,
    /// As many as its tar header states. The packer notices another size.
    Stated,
    /// These extents of a sparse file, in reverse order.
    Extents(Vec<Range<u64>>),
}

/// At the end of the data, it writes to the `journal` if the file has changed.
pub struct WatchedFile {
    file: File,
    name: String,
    reading: Reading,
    len: u64,
    /// The time of modification. A mount may change that on the first read, so there it is taken
    /// after that read.
    modified: Option<(i64, i64)>,
    journal: Option<Arc<Mutex<Journal>>>,
}

impl WatchedFile {
    pub fn new(
        file: File,
        name: String,
        opened: &Metadata,
        reading: Reading,
        journal: Arc<Mutex<Journal>>,
    ) -> Self {
        let modified = is_local(&file, opened.dev()).then(|| time_of(opened));
        Self { file, name, reading, len: opened.len(), modified, journal: Some(journal) }
    }

    fn read_and_watch(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = match &mut self.reading {
            Reading::Extents(extents) => match extents.last_mut() {
                None => 0,
                Some(extent) => {
                    let room = (extent.end - extent.start).min(buffer.len() as u64) as usize;
                    let len = self.file.read_at(&mut buffer[..room], extent.start)?;
                    extent.start += len as u64;
                    extents.pop_if(|extent| extent.is_empty());
                    len
                }
            },
            _ => self.file.read(buffer)?,
        };
        let then = match self.modified {
            Some(then) => then,
            None => *self.modified.insert(time_of(&self.file.metadata()?)),
        };
        if let Some(journal) = self.journal.take_if(|_| len == 0 && !buffer.is_empty()) {
            self.report(then, &self.file.metadata()?, &mut lock(&journal));
        }
        Ok(len)
    }

    fn report(&self, then: (i64, i64), now: &Metadata, journal: &mut Journal) {
        // A mount that uploads a file meanwhile may cut its time to whole seconds.
        let has_its_time = [then, (then.0, 0)].contains(&time_of(now));
        match (now.len().cmp(&self.len), &self.reading) {
            (Ordering::Equal, _) if has_its_time => {}
            (Ordering::Equal, _) | (_, Reading::Extents(_)) => {
                journal.warn(&self.name, "changed while it was read")
            }
            (_, Reading::Stated) => {}
            (Ordering::Less, _) => journal.warn(&self.name, "shrank while it was read"),
            (Ordering::Greater, _) => journal.remark(&self.name, "grew while it was read"),
        }
    }
}

fn time_of(file: &Metadata) -> (i64, i64) {
    (file.mtime(), file.mtime_nsec())
}

impl Read for WatchedFile {
    /// A failed read ends the archive, so its error says which file it was.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_and_watch(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {}", self.name, system_words(&error)))
        })
    }
}
