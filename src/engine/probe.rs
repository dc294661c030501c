//! Looks at a file before a job starts: what it is, and what its header says.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::entries::Packaging;
use super::formats::{describe, detect};
use super::job::Job;
use super::methods::{Method, Writer};
use crate::archive::tar;
use crate::error::Result;
use crate::format::shared::{Foreign, Origin, foreign};
use crate::format::{Certainty, Format, gzip, rzc};
use crate::io::{Input, Section, SharedFile};
use crate::pipeline::Threads;
use crate::seek::index::Index;

/// The data of a regular file from some offset on. Asking about it leaves the file's position as it is.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    file: &'a File,
    offset: u64,
}

impl<'a> Probe<'a> {
    /// All of `file`.
    pub fn new(file: &'a File) -> Self {
        Self { file, offset: 0 }
    }

    /// The same file from `offset` on.
    pub fn at(self, offset: u64) -> Self {
        Self { offset, ..self }
    }

    /// Reads the data.
    pub fn reader(self) -> impl Read + Send + 'a {
        Section { file: self.file, span: self.offset..u64::MAX }
    }

    /// A handle with which a job's workers read the file. `on_bypass` is told how much they read.
    pub fn share(self, on_bypass: fn(u64)) -> Option<SharedFile> {
        Some(SharedFile { file: self.file.try_clone().ok()?.into(), on_bypass })
    }

    /// The format that decompression would take the data for.
    pub fn format(self) -> Result<Option<Format>> {
        detect(&mut self.input(), Certainty::Likely)
    }

    /// Like [`Self::format`], but only if plain data could hardly look the same.
    pub fn certain_format(self) -> Result<Option<Format>> {
        detect(&mut self.input(), Certainty::Certain)
    }

    /// Whether the data is what `method` writes, parameters aside.
    pub fn is_written_by(self, method: Method) -> Result<bool> {
        let input = &mut self.input();
        Ok(self.format()? == Some(method.format())
            && match method.row().writer {
                Writer::Stream(..) => {
                    method != Method::Bgzf || gzip::bgzf_member_len(input)?.is_some()
                }
                Writer::Blocks(id, ..) | Writer::Sorted(id) | Writer::Chosen(id) => {
                    rzc::Header::read(input)?.method == id
                }
            })
    }

    /// What the header says about the original file, if anything.
    pub fn origin(self) -> Result<Origin> {
        let read = self.format()?.and_then(|format| format.row().origin);
        read.map_or_else(|| Ok(Origin::default()), |read| read(&mut self.input()))
    }

    /// Whether the data is a tar archive that is not compressed.
    pub fn is_tar(self, job: &Job) -> Result<bool> {
        Ok(Packaging::of(&mut self.input(), job)? == Packaging::PlainTar)
    }

    /// Whether the data starts as a tar archive does, as it is or once it is decompressed.
    pub fn holds_tar(self) -> bool {
        let job = Job { threads: Threads::ONE, ..Job::default() };
        let mut start = [0; tar::BLOCK_LEN];
        // Decoding fails once the buffer is full.
        let room = &mut &mut start[..];
        let _ = job.decompress(self.reader(), &mut *room);
        let is_full = room.is_empty();
        self.is_tar(&job).unwrap_or(false)
            || is_full
                && Packaging::of(&mut Input::new(&start[..]), &job)
                    .is_ok_and(|found| found == Packaging::PlainTar)
    }

    /// Says what the data is, if it is in none of our formats.
    pub fn describe(self) -> Result<&'static str> {
        describe(&mut self.input())
    }

    /// The compressed format that we cannot read, if the data is in one. Data that is like nothing
    /// known is judged by the suffix of its `path`.
    pub fn foreign(self, path: Option<&Path>) -> Option<&'static Foreign> {
        let mut input = self.format().ok()?.is_none().then(|| self.input())?;
        let head = input.peek(foreign::SAMPLE_LEN).ok()?;
        let by_name =
            || Foreign::by_name(path?).filter(|_| foreign::describe(head) == foreign::UNKNOWN);
        Foreign::by_content(head).or_else(by_name)
    }

    /// Whether the file is the index of a gzip file.
    pub fn is_index(self) -> bool {
        self.index().is_some()
    }

    /// Whether the file is provably the index of the very file `compressed`.
    pub fn is_index_of(self, compressed: &File) -> bool {
        self.index().is_some_and(|index| index.is_certainly_for(compressed))
    }

    fn index(self) -> Option<Index> {
        Index::read(self.file.try_clone().ok()?)
    }

    fn input(self) -> Input<'a> {
        Input::of_file(self.file, self.offset)
    }
}
