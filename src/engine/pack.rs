//! Writes an archive of any kind.

use std::fs::File;
use std::io::Write;

use super::job::Job;
use crate::archive::tar::{Packer, Resize};
use crate::archive::{Entry, NewEntry, zip};
use crate::error::{Error, Result};
use crate::io::{Input, Output};

/// The kind of archive that is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    /// A ZIP archive.
    Zip,
    /// A tar archive in the format of the job's method.
    CompressedTar,
    /// A tar archive as it is.
    PlainTar,
}

impl Job {
    /// Writes an archive of the `entries`. Returns the size of a tar archive before its compression.
    ///
    /// `file` is the file behind the `writer`, if headers may be filled in afterwards. `on_resize`
    /// is told of each file in a tar archive that does not have the size in its header.
    pub fn pack<'a>(
        &self,
        container: Container,
        entries: impl Iterator<Item = NewEntry<'a>> + Send,
        on_resize: impl FnMut(&Entry, Resize) + Send,
        mut writer: impl Write + Send,
        file: Option<&File>,
    ) -> Result<u64> {
        match container {
            Container::Zip => {
                zip::pack(entries, &mut Output::new(&mut writer, None), file, &self.settings()?)
                    .map(|()| 0)
            }
            Container::CompressedTar => {
                Ok(self.compress(Packer::new(entries, on_resize), writer)?.bytes_read)
            }
            Container::PlainTar => {
                let mut archive = Input::new(Packer::new(entries, on_resize));
                archive.drain(|bytes| writer.write_all(bytes).map_err(Error::Write))?;
                Ok(archive.offset())
            }
        }
    }
}
