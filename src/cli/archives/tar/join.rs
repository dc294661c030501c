//! Writes the data of a tar archive's files to one stream.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::mem;

use rzcompress::{Entry, EntryKind, Error, Interest, Visitor};

use super::super::entries::record;
use super::{Consumer, NAMING, UNSUPPORTED};
use crate::cli::plan::Plan;
use crate::cli::report::bar::Counted;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Status;
use crate::cli::system::stdio::DataFile;

const BUFFER_LEN: usize = 64 << 10;

pub struct Joiner<'a> {
    plan: &'a Plan,
    archive: &'a str,
    stream: BufWriter<Counted<DataFile<&'a File>>>,
    /// Of the current entry.
    name: Vec<u8>,
    orphans: Vec<Entry>,
    journal: Journal,
}

impl<'a> Joiner<'a> {
    pub fn new(plan: &'a Plan, archive: &'a str, stream: &'a File) -> Self {
        let stream = BufWriter::with_capacity(BUFFER_LEN, Counted(DataFile::new(stream)));
        Self {
            plan,
            archive,
            stream,
            name: Vec::new(),
            orphans: Vec::new(),
            journal: Journal::default(),
        }
    }

    fn record(&mut self, result: Outcome) {
        record(self.plan, self.archive, &self.name, result, &mut self.journal);
    }
}

impl Visitor for Joiner<'_> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        self.name.clone_from(&entry.name);
        match entry.kind {
            EntryKind::File => return Ok(Interest::Read),
            // As in tar, the data of a file with several names is written once.
            EntryKind::HardLink if !NAMING.is_selected(self.plan, &entry.link) => {
                self.orphans.push(entry.clone())
            }
            EntryKind::Unsupported => self.record(Err(Stop::failed(UNSUPPORTED))),
            _ => {}
        }
        Ok(Interest::Skip)
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(bytes)
    }

    fn end(&mut self) -> io::Result<()> {
        self.record(Ok(()));
        Ok(())
    }

    fn end_damaged(&mut self) -> io::Result<()> {
        self.record(Err(Stop::skipped_with(Status::Salvaged, "is damaged")));
        Ok(())
    }
}

impl Consumer for Joiner<'_> {
    fn take_orphans(&mut self) -> Vec<Entry> {
        mem::take(&mut self.orphans)
    }

    fn finish(mut self, journal: &mut Journal) -> Outcome {
        journal.append(&self.journal);
        Ok(self.stream.flush().map_err(Error::Write)?)
    }
}
