//! Makes the index of a gzip file, with a table of entries if its data is a tar archive.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Mutex;

use crate::archive::tar::{self, TableBuilder};
use crate::format::details::Details;
use crate::format::index::{IndexBuilder, IndexKind};
use crate::job::Job;
use crate::pipeline::lock;
use crate::settings::Indexer;

/// Goes into a [`Job`] as its indexer. A decoder must also write its data to it.
pub struct IndexMaker {
    builder: IndexBuilder,
    /// `None` once the data has proved to be no sound archive.
    archive: Mutex<Option<tar::Reader<TableBuilder>>>,
}

impl Default for IndexMaker {
    fn default() -> Self {
        let archive = tar::Reader::new(TableBuilder::default(), &Job::default());
        Self { builder: IndexBuilder::default(), archive: Mutex::new(Some(archive)) }
    }
}

impl fmt::Debug for IndexMaker {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("IndexMaker").finish_non_exhaustive()
    }
}

impl Indexer for IndexMaker {
    fn block(&self, bit: u64, plain_offset: u64, history: &[u8]) {
        self.builder.block(bit, plain_offset, history);
    }

    fn bgzf_member(&self, offset: u64, plain_offset: u64) {
        self.builder.bgzf_member(offset, plain_offset);
    }

    fn data(&self, bytes: &[u8]) {
        self.builder.count_lines(bytes);
        lock(&self.archive).take_if(|archive| archive.feed(bytes).is_err());
    }
}

impl Write for &IndexMaker {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.data(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl IndexMaker {
    /// The index for so much data. With the compressed `file`, it is sealed.
    pub fn finish(&self, plain_len: u64, file: Option<&File>) -> (IndexKind, Vec<u8>) {
        // A table must not hide what a reader of the whole archive would be warned of.
        let records = lock(&self.archive).take().and_then(|mut archive| {
            let mut details = Details::default();
            archive.finish(&mut details).ok()?;
            (details.warnings.is_empty() && archive.has_independent_entries())
                .then_some(archive.visitor.records)
        });
        self.builder.finish(plain_len, file, records.as_deref())
    }
}
