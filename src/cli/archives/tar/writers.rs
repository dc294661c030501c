//! Creates small files on several threads. For those, the system calls take longer than the decoding.
//!
//! A batch holds files of one directory. So it keeps only one directory open, and two threads
//! seldom wait for the same one.

use std::mem;
use std::sync::mpsc::{Receiver, Sender, SyncSender, TrySendError, channel, sync_channel};
use std::sync::{Arc, Mutex};

use rzcompress::Error;
use rzcompress::internal::{Scope, Threads, lock};

use super::super::entries::record;
use super::super::unpack::NewFile;
use super::made::PathKey;
use crate::cli::files::output::{Attributes, Target};
use crate::cli::files::side_by_side;
use crate::cli::plan::Plan;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::Outcome;

/// A longer file is written as it is decoded.
pub const SMALL_FILE: u64 = 256 << 10;
/// A batch is full at so many bytes, or so many files.
const BATCH_LEN: usize = 256 << 10;
const BATCH_FILES: usize = 32;
const BATCHES_PER_THREAD: usize = 2;

pub struct SmallFile<'a> {
    /// The entry's position in the archive.
    pub number: u64,
    pub name: Vec<u8>,
    pub key: PathKey,
    pub target: Target<'a>,
    pub attributes: Attributes<'a>,
    pub len: usize,
}

#[derive(Default)]
struct Batch<'a> {
    files: Vec<SmallFile<'a>>,
    /// The data of all of them.
    bytes: Vec<u8>,
}

/// What is worth telling about a batch.
#[derive(Default)]
pub struct Report {
    /// Each with the number of its entry.
    pub journals: Vec<(u64, Journal)>,
    pub failed: Vec<PathKey>,
}

type Order<'a> = (Batch<'a>, Sender<Report>);

pub struct Writers<'scope, 'a> {
    plan: &'a Plan,
    archive: &'a str,
    scope: &'scope Scope<'a>,
    /// How many more threads may start.
    unstarted: usize,
    has_threads: bool,
    queue: (SyncSender<Order<'a>>, Arc<Mutex<Receiver<Order<'a>>>>),
    reports: (Sender<Report>, Receiver<Report>),
    /// How many reports are to come.
    awaited: usize,
    batch: Batch<'a>,
}

impl<'scope, 'a> Writers<'scope, 'a> {
    pub fn new(
        plan: &'a Plan,
        archive: &'a str,
        threads: Threads,
        scope: &'scope Scope<'a>,
    ) -> Self {
        // The caller's thread helps whenever the others are behind.
        let count = side_by_side(threads).count();
        let (sender, receiver) = sync_channel(BATCHES_PER_THREAD * count);
        Self {
            plan,
            archive,
            scope,
            unstarted: count - 1,
            has_threads: false,
            queue: (sender, Arc::new(receiver.into())),
            reports: channel(),
            awaited: 0,
            batch: Batch::default(),
        }
    }

    /// Makes room for a file, whose data is then appended to [`Self::bytes`].
    pub fn prepare(&mut self, next: &SmallFile) {
        let Batch { files, bytes } = &self.batch;
        let directory = |file: &SmallFile| file.target.place().directory.as_ref().map(Arc::as_ptr);
        let is_elsewhere = files.last().is_some_and(|last| directory(last) != directory(next));
        if is_elsewhere || files.len() == BATCH_FILES || bytes.len() + next.len > BATCH_LEN {
            self.submit();
        }
    }

    pub fn bytes(&mut self) -> &mut Vec<u8> {
        &mut self.batch.bytes
    }

    /// Adds a file whose data is complete.
    pub fn push(&mut self, file: SmallFile<'a>) {
        self.batch.files.push(file);
    }

    /// Waits until all files are written.
    pub fn settle(&mut self) -> Outcome<Vec<Report>> {
        self.submit();
        let (sender, receiver) = mem::replace(&mut self.reports, channel());
        drop(sender);
        let reports: Vec<_> = receiver.iter().collect();
        if reports.len() == mem::take(&mut self.awaited) {
            Ok(reports)
        } else {
            Err(Error::Internal.into())
        }
    }

    fn submit(&mut self) {
        let (plan, archive, batch) = (self.plan, self.archive, mem::take(&mut self.batch));
        if batch.files.is_empty() {
            return;
        }
        if self.unstarted > 0 {
            let orders = self.queue.1.clone();
            let serve = move |_: &Scope| {
                let next = || lock(&orders).recv().ok();
                std::iter::from_fn(next).for_each(|order| write(plan, archive, order));
            };
            self.unstarted -= 1;
            self.has_threads |= self.scope.spawn(None, serve).is_ok();
        }
        self.awaited += 1;
        let order = (batch, self.reports.0.clone());
        if !self.has_threads {
            return write(plan, archive, order);
        }
        if let Err(TrySendError::Full(order) | TrySendError::Disconnected(order)) =
            self.queue.0.try_send(order)
        {
            write(plan, archive, order);
        }
    }
}

fn write(plan: &Plan, archive: &str, (Batch { files, bytes }, reporter): Order) {
    let (mut report, mut rest) = (Report::default(), &bytes[..]);
    for SmallFile { number, name, key, target, attributes, len } in files {
        let (data, mut journal) = (rest.split_off(..len).unwrap_or_default(), Journal::default());
        let result = NewFile::create(plan, target, attributes).and_then(|mut file| {
            file.write(data)?;
            file.commit(&mut journal)
        });
        report.failed.extend(result.is_err().then_some(key));
        record(plan, archive, &name, result, &mut journal);
        report.journals.extend((!journal.is_silent()).then_some((number, journal)));
    }
    let _ = reporter.send(report);
}
