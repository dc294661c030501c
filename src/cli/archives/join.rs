//! Writes the data of an archive's files to one stream.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::mem;

use rzcompress::internal::Threads;
use rzcompress::{Entry, EntryKind, Error, Interest, Visitor};

use super::consumer::{Consumer, UNSUPPORTED, record};
use crate::cli::files::Source;
use crate::cli::files::output::Named;
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::{Counted, Journal, Outcome, Status, Stop};
use crate::cli::run::{Task, close};
use crate::cli::system::{DataFile, stdio};

const BUFFER_LEN: usize = 64 << 10;

/// Where the data of all entries goes, if the destination is a stream.
pub fn open_stream(plan: &Plan, archive: &Source) -> Outcome<File> {
    let stream = match &plan.destination {
        Destination::Named(path) if let Named::Stream(stream) = Named::open(path)? => stream,
        _ => stdio::stdout()?,
    };
    Stop::fail_if(archive.is_same_file(&stream.metadata()?), "is also the output")?;
    Ok(stream)
}

pub struct DataJoiner<'a> {
    plan: &'a Plan,
    archive: &'a str,
    stream: BufWriter<Counted<DataFile<File>>>,
    threads: Threads,
    /// The name of the current entry.
    name: Vec<u8>,
    orphans: Vec<Entry>,
    journal: Journal,
}

impl<'a> DataJoiner<'a> {
    pub fn new(task: &Task<'a>, stream: File) -> Self {
        let stream = BufWriter::with_capacity(BUFFER_LEN, Counted(DataFile::new(stream)));
        Self {
            plan: task.plan,
            archive: task.name,
            threads: task.job.threads,
            stream,
            name: Vec::new(),
            orphans: Vec::new(),
            journal: Journal::default(),
        }
    }

    fn record(&mut self, result: Outcome) {
        record(self.plan, self.archive, &self.name, result, &mut self.journal);
        if !self.journal.is_silent() {
            self.plan.tell(&mut self.journal);
        }
    }
}

impl Visitor for DataJoiner<'_> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        self.name.clone_from(&entry.name);
        if let Some(data) = &entry.extras.data {
            match data.write_to(&mut self.stream, self.threads) {
                Err(Error::Write(error)) => return Err(error),
                result => self.record(result.map_err(Stop::from)),
            }
            return Ok(Interest::Skip);
        }
        match entry.kind {
            EntryKind::File => return Ok(Interest::Read),
            // As in tar, the data of a file with several names is written once.
            EntryKind::HardLink if !self.plan.selection.takes(&entry.link) => {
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

impl Consumer for DataJoiner<'_> {
    fn take_orphans(&mut self) -> Vec<Entry> {
        mem::take(&mut self.orphans)
    }

    fn finish(self, journal: &mut Journal) -> Outcome {
        journal.append(&self.journal);
        let stream = self.stream.into_inner().map_err(|error| Error::Write(error.into_error()))?;
        close(stream.0.into_inner())
    }
}
