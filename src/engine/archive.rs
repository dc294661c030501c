//! An open archive: one source of entries, wherever they are and however they are stored.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use super::entries::Packaging;
use super::job::Job;
use super::seekable::Seekable;
use crate::archive::zip::{Directory, LazyData, Recovery, ZipFile, recover};
use crate::archive::{Entry, EntryKind, Quota, Visitor};
use crate::error::{Damage, Error, Result};
use crate::format::Format;
use crate::format::shared::Summary;
use crate::io::Input;

/// Shows its entries to visitors.
pub struct Archive<'a> {
    layout: Layout<'a>,
    /// What is wrong with the directory of a ZIP file.
    pub flaws: DirectoryFlaws,
}

enum Layout<'a> {
    /// A ZIP file. Its entries are known in advance, and carry their data with them.
    Directory(Vec<Entry>, Arc<ZipFile>),
    /// Any other file. With a table of entries, only these spans of its data need to be read.
    File(Seekable<'a>, Option<Vec<Range<u64>>>),
    /// A pipe, with the bytes that have been taken from it already.
    Pipe(Vec<u8>, Packaging),
}

/// What is wrong with the directory of a ZIP file.
#[derive(Default)]
pub struct DirectoryFlaws {
    /// The file has entries that the directory does not list.
    pub has_strays: bool,
    /// Salvage has had to find the entries by their local headers.
    pub is_damaged: bool,
    /// The names of the entries that salvage could not restore, with the cause if that is known.
    pub lost: Vec<(Vec<u8>, Option<Damage>)>,
}

impl<'a> Archive<'a> {
    /// Opens a `file` that is known to be ZIP. `on_read` is told how many of its bytes are read.
    pub fn of_zip(file: &File, job: &Job, on_read: fn(u64)) -> Result<Self> {
        let len = file.metadata().map_err(Error::Read)?.len();
        if !job.salvage {
            return Self::of_directory(Directory::read_expected(file, len)?, file, job, on_read);
        }
        let Recovery { directory, lost, had_directory } = recover(file, len, job.max_output)?;
        let flaws = DirectoryFlaws { has_strays: false, is_damaged: !had_directory, lost };
        Ok(Self { flaws, ..Self::of_directory(directory, file, job, on_read)? })
    }

    /// Like [`Self::of_zip`], for a file that may end with a ZIP archive, as a self-extractor does.
    pub fn of_appended_zip(file: &File, job: &Job, on_read: fn(u64)) -> Result<Option<Self>> {
        let directory = Directory::read(file, file.metadata().map_err(Error::Read)?.len())?;
        directory.map(|directory| Self::of_directory(directory, file, job, on_read)).transpose()
    }

    fn of_directory(
        directory: Directory,
        file: &File,
        job: &Job,
        on_read: fn(u64),
    ) -> Result<Self> {
        let file = file.try_clone().map_err(Error::Read)?;
        let zip = Arc::new(ZipFile { file, quota: Quota::new(job.max_output), on_read });
        let entries =
            directory.entries.into_iter().map(|listed| LazyData::attach(listed, &zip)).collect();
        let flaws =
            DirectoryFlaws { has_strays: directory.has_strays, ..DirectoryFlaws::default() };
        Ok(Self { layout: Layout::Directory(entries, zip), flaws })
    }

    /// The error for a later part of a split ZIP archive, which only its name tells.
    pub fn split_error() -> Error {
        Damage::Split.at(0)
    }

    /// Takes a file for a tar archive, plain or compressed.
    pub fn of_file(file: Seekable<'a>) -> Self {
        Self { layout: Layout::File(file, None), flaws: DirectoryFlaws::default() }
    }

    /// Reads enough of a pipe to tell which kind of archive it holds.
    pub fn of_pipe(reader: impl Read + Send, job: &Job) -> Result<Self> {
        let mut input = Input::new(reader);
        let packaging = Packaging::of(&mut input, job)?;
        Ok(Self {
            layout: Layout::Pipe(input.buffered().into(), packaging),
            flaws: DirectoryFlaws::default(),
        })
    }

    /// Whether it is ZIP in a pipe. Its modes and links are in the directory, which comes too late.
    pub fn lacks_directory(&self) -> bool {
        matches!(self.layout, Layout::Pipe(_, Packaging::Zip))
    }

    /// Copies such an archive to the empty file `copy`, and opens that. `rest` reads on in the pipe.
    pub fn spool(self, rest: impl Read + Send, mut copy: &File, job: &Job) -> Result<Self> {
        let Layout::Pipe(head, _) = &self.layout else { return Ok(self) };
        Input::new(head.chain(rest)).drain(|bytes| copy.write_all(bytes).map_err(Error::Write))?;
        Self::of_zip(copy, job, |_| {})
    }

    /// Lets `decode` convert the names in a ZIP directory from their code page, and then normalises them.
    pub fn decode_names(&mut self, decode: impl FnOnce(&mut [Entry])) {
        let Layout::Directory(entries, _) = &mut self.layout else { return };
        decode(entries);
        for entry in entries {
            // This must follow the decoding, since a backslash can be the second byte of a character.
            if entry.has_dos_name() {
                entry.name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
            }
            if entry.name.ends_with(b"/") && entry.len == Some(0) {
                entry.kind = EntryKind::Directory;
            }
        }
    }

    /// The file, unless the archive is ZIP or in a pipe.
    pub fn file(&self) -> Option<&Seekable<'a>> {
        if let Layout::File(file, _) = &self.layout { Some(file) } else { None }
    }

    /// The entries of a ZIP file. Other archives have none that are known in advance.
    pub fn listed(&self) -> &[Entry] {
        if let Layout::Directory(entries, _) = &self.layout { entries } else { &[] }
    }

    /// Like [`Self::listed`], for a caller that will decode them all. Fails if their sizes pass the
    /// limit on the output.
    pub fn listed_for_reading(&self) -> Result<&[Entry]> {
        if let Layout::Directory(entries, zip) = &self.layout {
            entries.iter().try_for_each(|entry| zip.quota.spend(entry.len.unwrap_or(0)))?;
        }
        Ok(self.listed())
    }

    /// Lets the next reading leave out entries that are not wanted, as far as that saves work.
    pub fn narrow(&mut self, job: &Job, is_wanted: impl FnMut(&Entry) -> bool) {
        match &mut self.layout {
            Layout::Directory(entries, _) => entries.retain(is_wanted),
            Layout::File(file, spans) if !job.salvage => {
                *spans = file.table().map(|table| table.spans_of(is_wanted))
            }
            _ => {}
        }
    }

    /// Shows all entries to `visit` without reading the archive. `None` unless it has a directory or a table.
    pub fn browse(
        &mut self,
        visit: impl FnMut(&Entry) -> io::Result<()>,
    ) -> Option<io::Result<()>> {
        match &mut self.layout {
            Layout::Directory(entries, _) => Some(entries.iter().try_for_each(visit)),
            Layout::File(file, _) => Some(file.table()?.for_each(visit)),
            Layout::Pipe(..) => None,
        }
    }

    /// Shows the entries to `visitor`. `reader` reads the file or the pipe from its position.
    ///
    /// The entries of a ZIP file are only begun. The visitor fetches their data from the entries
    /// themselves, so that it can decode several side by side.
    pub fn read(
        &mut self,
        reader: impl Read + Send,
        visitor: &mut dyn Visitor,
        job: &Job,
    ) -> Result<Summary> {
        match &mut self.layout {
            Layout::File(file, spans) => file.read_entries(spans.take(), reader, visitor, job),
            Layout::Pipe(head, _) => job.read_entries(head.chain(reader), visitor),
            Layout::Directory(..) => {
                for entry in self.listed_for_reading()? {
                    visitor.begin(entry).map_err(Error::Write)?;
                }
                Ok(Summary::of(Some(Format::Zip), 0, 0))
            }
        }
    }
}
