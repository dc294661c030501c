//! Makes the index of a gzip file, with a table of entries if its data is a tar archive.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Mutex;

use super::index::{IndexBuilder, IndexKind, Indexed, Points};
use super::table::TableMaker;
use crate::error::Warning;
use crate::format::shared::settings::Indexer;
use crate::format::shared::summary::Summary;
use crate::pipeline::lock;

/// Goes into a job as its indexer. A decoder must also write its data to it.
#[derive(Default)]
pub struct IndexMaker {
    builder: IndexBuilder,
    entries: Mutex<TableMaker>,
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
        lock(&self.entries).feed(bytes);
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
    /// Goes on from the last point of an `earlier` index. It makes no table of entries.
    pub(crate) fn resume(earlier: &Points) -> Option<Self> {
        Some(Self {
            builder: IndexBuilder::resume(earlier)?,
            entries: Mutex::new(TableMaker::IDLE),
        })
    }

    /// The index for so much data, after compressing it. With the compressed `file`, it is sealed.
    pub fn finish_writing(&self, plain_len: u64, file: Option<&File>) -> (IndexKind, Vec<u8>) {
        let whole = |file| {
            Some(Indexed { file, len: File::metadata(file).ok()?.len(), is_unfinished: false })
        };
        self.finish(plain_len, file.and_then(whole))
    }

    /// Like [`Self::finish_writing`], after decoding the `file`.
    pub fn finish_reading(&self, summary: &Summary, file: Option<&File>) -> (IndexKind, Vec<u8>) {
        let is_unfinished = summary.warnings.contains(&Warning::Unfinished);
        if is_unfinished {
            *lock(&self.entries) = TableMaker::IDLE;
        }
        let indexed = file.map(|file| Indexed { file, len: summary.bytes_read, is_unfinished });
        self.finish(summary.bytes_written, indexed)
    }

    fn finish(&self, plain_len: u64, file: Option<Indexed>) -> (IndexKind, Vec<u8>) {
        let records = lock(&self.entries).finish();
        self.builder.finish(plain_len, file, records.as_deref())
    }
}
