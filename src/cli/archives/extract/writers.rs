//! Creates files on several threads: the small ones of a tar archive, whose system calls take longer
//! than their decoding, and all of a ZIP file, which are decoded on those threads too.
//!
//! A batch holds files of one directory. So it keeps only one directory open, and two threads
//! seldom wait for the same one.

use std::mem;
use std::sync::Arc;

use rzcompress::Entry;
use rzcompress::internal::{Crew, Threads};

use super::new_file::NewFile;
use super::tree::Key;
use crate::cli::archives::consumer::record;
use crate::cli::files::output::{Attributes, Target};
use crate::cli::files::side_by_side;
use crate::cli::plan::Plan;
use crate::cli::report::{Counted, Journal, Outcome};

/// The largest file, in bytes, that is handed to a writer thread. A longer one is written as it is
/// decoded, and so is not held in memory.
pub const SMALL_FILE: u64 = 256 << 10;
/// A batch is full at this many bytes, or at `BATCH_FILES` files. Larger batches mean fewer
/// hand-overs, and more memory.
const BATCH_LEN: u64 = 256 << 10;
const BATCH_FILES: usize = 32;
/// What a thread may need to decode a ZIP entry, in MiB.
const DECODING_MEMORY: usize = 16;

pub struct QueuedFile<'a> {
    /// The entry's position in the archive.
    pub number: u64,
    pub name: Vec<u8>,
    pub key: Key,
    pub target: Target<'a>,
    pub attributes: Attributes<'a>,
    pub len: u64,
    pub content: Content,
}

/// Where the data of a file is.
pub enum Content {
    InBatch,
    /// It is still to be decoded, on so many threads.
    InZip(Box<Entry>, Threads),
}

#[derive(Default)]
struct Batch<'a> {
    files: Vec<QueuedFile<'a>>,
    /// The sum of their sizes.
    len: u64,
    /// The data of those whose content is in the batch.
    bytes: Vec<u8>,
}

/// What is worth telling about a batch.
#[derive(Default)]
pub struct Report {
    /// Each with the number of its entry.
    pub journals: Vec<(u64, Journal)>,
    pub failed: Vec<Key>,
}

pub struct Writers<'scope, 'a> {
    crew: Crew<'scope, 'a, Batch<'a>, Report>,
    batch: Batch<'a>,
}

impl<'a> Writers<'_, 'a> {
    /// Runs `body` with writers, whose threads last as long as that.
    pub fn run<T>(
        plan: &'a Plan,
        archive: &'a str,
        threads: Threads,
        body: impl FnOnce(Writers<'_, 'a>) -> T,
    ) -> T {
        let work = move |batch| write(plan, archive, batch);
        Crew::run(side_by_side(threads), work, |crew| {
            body(Writers { crew, batch: Batch::default() })
        })
    }

    /// Makes room for a file, whose data is then appended to [`Self::bytes`].
    pub fn prepare(&mut self, next: &QueuedFile) {
        let Batch { files, len, .. } = &self.batch;
        let directory = |file: &QueuedFile| file.target.place().directory.as_ref().map(Arc::as_ptr);
        let is_elsewhere = files.last().is_some_and(|last| directory(last) != directory(next));
        if is_elsewhere || files.len() == BATCH_FILES || len.saturating_add(next.len) > BATCH_LEN {
            self.submit();
        }
    }

    pub fn bytes(&mut self) -> &mut Vec<u8> {
        &mut self.batch.bytes
    }

    /// Adds a file whose data is complete.
    pub fn push(&mut self, file: QueuedFile<'a>) {
        self.batch.len += file.len;
        self.batch.files.push(file);
    }

    /// Waits until all files are written.
    pub fn settle(&mut self) -> Outcome<Vec<Report>> {
        self.submit();
        Ok(self.crew.collect()?)
    }

    fn submit(&mut self) {
        let batch = mem::take(&mut self.batch);
        match batch.files.first().map(|file| &file.content) {
            Some(Content::InBatch) => self.crew.share(batch),
            Some(Content::InZip(..)) => self.crew.delegate(batch, DECODING_MEMORY),
            None => {}
        }
    }
}

fn write(plan: &Plan, archive: &str, Batch { files, bytes, .. }: Batch) -> Report {
    let (mut report, mut rest) = (Report::default(), &bytes[..]);
    for QueuedFile { number, name, key, target, attributes, len, content } in files {
        let (held, mut journal) =
            (rest.split_off(..len as usize).unwrap_or_default(), Journal::default());
        let result = NewFile::create(plan, target, attributes).and_then(|mut file| {
            match &content {
                Content::InZip(entry, threads) if let Some(data) = &entry.extras.data => {
                    data.write_to(Counted(&mut file.data), *threads)?
                }
                _ => file.write(held)?,
            }
            file.commit(&mut journal)
        });
        report.failed.extend(result.is_err().then_some(key));
        record(plan, archive, &name, result, &mut journal);
        report.journals.extend((!journal.is_silent()).then_some((number, journal)));
    }
    report
}
