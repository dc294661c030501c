//! Extracts the entries of an archive into a directory, as they come.

mod made;
mod restore;
mod unpack;
mod writers;

use std::io;
use std::mem;
use std::path::{Path, PathBuf};

use rzcompress::internal::Threads;
use rzcompress::{Entry, EntryKind, Interest, Visitor};

use super::consumer::{Consumer, ThreadShares, UNSUPPORTED, link_text, record};
use crate::cli::files::output::Attributes;
use crate::cli::files::source::Source;
use crate::cli::plan::Plan;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Status;
use crate::cli::report::text::{printable, printable_bytes};
use crate::cli::run::task::Task;
use made::{Made, Register};
use restore::Restorer;
pub use unpack::target_directory;
use unpack::{NewFile, Unpacker};
use writers::{Content, QueuedFile, SMALL_FILE, Writers};

/// What salvage adds to the name of a file that it has not got whole.
const DAMAGED_EXTENSION: &str = "damaged";

pub struct Extractor<'scope, 'a> {
    plan: &'a Plan,
    source: &'a Source,
    archive: &'a str,
    /// The target directory is made only once there proves to be an archive.
    unpacker: Option<Unpacker<'a>>,
    restorer: Restorer,
    writers: Writers<'scope, 'a>,
    shares: ThreadShares,
    made: Register,
    /// The number of the current entry. The files of all entries before `settled` are written.
    number: u64,
    settled: u64,
    current: Option<Current<'a>>,
    /// The links that are made at the end. One that a later entry has replaced is `None`.
    deferred: Vec<Option<Deferred>>,
    directories: Vec<(PathBuf, Attributes<'static>)>,
    /// Each with the number of its entry.
    journals: Vec<(u64, Journal)>,
    has_dropped_root: bool,
    /// The error with which the extractor has stopped the reader.
    failure: Option<Stop>,
}

/// The file whose data is coming.
enum Current<'a> {
    Small(QueuedFile<'a>),
    Large { file: NewFile<'a>, name: Vec<u8>, path: PathBuf },
}

enum Deferred {
    Symlink { path: PathBuf, text: Vec<u8>, attributes: Attributes<'static> },
    Orphan(Box<Entry>),
}

impl<'scope, 'a> Extractor<'scope, 'a> {
    /// Runs `body` with an extractor, whose threads last as long as that.
    pub fn run(
        task: &mut Task<'a>,
        shares: ThreadShares,
        body: impl FnOnce(&mut Task<'a>, Extractor<'_, 'a>) -> Outcome,
    ) -> Outcome {
        let &mut Task { plan, name, .. } = task;
        Writers::run(plan, name, task.job.threads, |writers| {
            let extractor = Extractor::new(task, shares, writers);
            body(task, extractor)
        })
    }

    fn new(task: &Task<'a>, shares: ThreadShares, writers: Writers<'scope, 'a>) -> Self {
        let &Task { plan, source, name: archive, .. } = task;
        Self {
            plan,
            source,
            archive,
            unpacker: None,
            restorer: Restorer::new(plan),
            writers,
            shares,
            made: Register::default(),
            number: 0,
            settled: 0,
            current: None,
            deferred: Vec::new(),
            directories: Vec::new(),
            journals: Vec::new(),
            has_dropped_root: false,
            failure: None,
        }
    }

    fn unpacker(&mut self) -> Outcome<&Unpacker<'a>> {
        let unpacker =
            self.unpacker.take().map_or_else(|| Unpacker::new(self.plan, self.source), Ok)?;
        Ok(self.unpacker.insert(unpacker))
    }

    /// Runs a `step` for the entry of that `name`, and records how it has fared if it is done.
    fn attempt(
        &mut self,
        name: &[u8],
        step: impl FnOnce(&mut Self, &mut Journal) -> Outcome<Progress>,
    ) {
        let mut journal = Journal::default();
        match step(self, &mut journal) {
            Ok(Progress::Pending) => {}
            result => record(self.plan, self.archive, name, result.map(drop), &mut journal),
        }
        self.journals.extend((!journal.is_silent()).then_some((self.number, journal)));
    }

    fn start(&mut self, entry: &Entry, journal: &mut Journal) -> Outcome<Progress> {
        let path = entry
            .path()
            .ok_or_else(|| Stop::failed("the name leads out of the target directory; skipped"))?;
        let attributes = self.restorer.attributes(entry);
        if entry.relative_name() != entry.name && !mem::replace(&mut self.has_dropped_root, true) {
            journal.inform(self.archive, "a leading slash or drive letter is dropped from names");
        }
        // In a pipe, only the end shows whether the pattern has matched anything.
        let is_in_doubt = self.plan.force
            && entry.kind != EntryKind::Directory
            && self.plan.selection.nearly_excludes(&entry.name);
        Stop::fail_if(
            is_in_doubt && target_directory(self.plan).join(&path).symlink_metadata().is_ok(),
            "not replaced, since an --exclude may be meant for it",
        )?;
        // Appending to a tar archive is meant to replace entries. In ZIP, a repeated name is a fault.
        if entry.is_from_zip()
            && entry.kind != EntryKind::Directory
            && self.earlier(&path)?.is_some()
        {
            let name = printable_bytes(&entry.name);
            journal
                .inform(self.archive, format!("{name} is listed again; the later entry is taken"));
        }
        match entry.kind {
            EntryKind::File => self.start_file(entry, path, attributes).map(|()| Progress::Pending),
            EntryKind::Directory => {
                entry
                    .extras
                    .data
                    .iter()
                    .try_for_each(|data| data.write_to(io::sink(), Threads::ONE))?;
                self.displace(&path)?;
                self.unpacker()?.make_directory(&path, &attributes)?;
                self.directories.push((path, attributes));
                Ok(Progress::Done)
            }
            EntryKind::Symlink => self.defer(
                &path.clone(),
                Deferred::Symlink { path, text: link_text(entry)?, attributes },
            ),
            EntryKind::HardLink => self.link(entry, path, attributes, journal),
            EntryKind::CharacterDevice | EntryKind::BlockDevice => {
                Err(Stop::skipped("is a device; skipped"))
            }
            EntryKind::Fifo => Err(Stop::skipped("is a FIFO; skipped")),
            _ => Err(Stop::failed(UNSUPPORTED)),
        }
    }

    fn start_file(&mut self, entry: &Entry, path: PathBuf, attributes: Attributes<'a>) -> Outcome {
        let is_repeated = matches!(self.earlier(&path)?, Some(Made::File(_)));
        let target = if is_repeated {
            self.unpacker()?.reclaim(&path)?
        } else {
            self.displace(&path)?;
            self.unpacker()?.claim(&path)?
        };
        let (name, len) = (entry.name.clone(), entry.len.unwrap_or(u64::MAX));
        let content = match entry.extras.data {
            Some(_) => Content::InZip(entry.clone().into(), self.shares.of(entry)),
            None if len <= SMALL_FILE && !self.plan.job.salvage => Content::InBatch,
            None => {
                self.current = Some(Current::Large {
                    file: NewFile::create(self.plan, target, attributes)?,
                    name,
                    path,
                });
                return Ok(());
            }
        };
        let (number, key) = (self.number, self.made.key(&path));
        let file = QueuedFile { number, name, key, target, attributes, len, content };
        self.writers.prepare(&file);
        match file.content {
            Content::InBatch => self.current = Some(Current::Small(file)),
            Content::InZip(..) => self.queue(file),
        }
        Ok(())
    }

    fn queue(&mut self, file: QueuedFile<'a>) {
        self.made.paths.insert(file.key, Made::File(file.number));
        self.writers.push(file);
    }

    fn link(
        &mut self,
        entry: &Entry,
        path: PathBuf,
        attributes: Attributes<'static>,
        journal: &mut Journal,
    ) -> Outcome<Progress> {
        let original = entry
            .linked_path()
            .ok_or_else(|| Stop::failed("links to a file outside the target directory; skipped"))?;
        match self.earlier(&original)? {
            // tar stores a file that it is given twice as a link to itself.
            _ if original == path => Ok(Progress::Done),
            Some(Made::File(number)) => {
                self.displace(&path)?;
                self.unpacker()?.make_hard_link(&path, &original, attributes, journal)?;
                self.made.paths.insert(self.made.key(&path), Made::File(number));
                Ok(Progress::Done)
            }
            Some(Made::Deferred(place))
                if let Some(Deferred::Symlink { text, .. }) = &self.deferred[place] =>
            {
                self.defer(
                    &path.clone(),
                    Deferred::Symlink { path, text: text.clone(), attributes },
                )
            }
            _ => {
                self.unpacker()?.claim(&path)?;
                self.defer(&path, Deferred::Orphan(entry.clone().into()))
            }
        }
    }

    fn defer(&mut self, path: &Path, link: Deferred) -> Outcome<Progress> {
        self.displace(path)?;
        self.made.paths.insert(self.made.key(path), Made::Deferred(self.deferred.len()));
        self.deferred.push(Some(link));
        Ok(Progress::Pending)
    }

    /// What an earlier entry has made at `path`. If that is a file, it is written by now.
    fn earlier(&mut self, path: &Path) -> Outcome<Option<Made>> {
        let key = self.made.key(path);
        if matches!(self.made.paths.get(&key), Some(&Made::File(number)) if number >= self.settled)
        {
            self.settle()?;
        }
        Ok(self.made.paths.get(&key).copied())
    }

    /// Takes back what an earlier entry has made at `path`, as appending to an archive intends.
    fn displace(&mut self, path: &Path) -> Outcome {
        match self.earlier(path)? {
            None => return Ok(()),
            Some(Made::File(_)) => self.unpacker()?.remove(path)?,
            Some(Made::Deferred(place)) => self.deferred[place] = None,
        }
        self.made.paths.remove(&self.made.key(path));
        Ok(())
    }

    fn settle(&mut self) -> Outcome {
        for mut report in self.writers.settle()? {
            self.journals.append(&mut report.journals);
            report.failed.iter().for_each(|key| _ = self.made.paths.remove(key));
        }
        self.settled = self.number;
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Progress {
    Done,
    /// The entry's data is still to come, or the entry is made later.
    Pending,
}

impl Visitor for Extractor<'_, '_> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        if let Err(stop) = self.unpacker() {
            self.failure = Some(stop);
            return Err(io::ErrorKind::Other.into());
        }
        self.number += 1;
        self.attempt(&entry.name, |this, journal| this.start(entry, journal));
        Ok(if self.current.is_some() { Interest::Read } else { Interest::Skip })
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.current {
            Some(Current::Small(_)) => self.writers.bytes().extend_from_slice(bytes),
            Some(Current::Large { file, name, .. }) => {
                if let Err(stop) = file.write(bytes) {
                    let name = mem::take(name);
                    self.current = None;
                    self.attempt(&name, |_, _| Err(stop));
                }
            }
            None => {}
        }
        Ok(())
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        match &mut self.current {
            Some(Current::Small(_)) => {
                self.writers.bytes().extend(std::iter::repeat_n(0, len as usize))
            }
            Some(Current::Large { file, .. }) => file.data.add_zeros(len),
            None => {}
        }
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        match self.current.take() {
            Some(Current::Small(file)) => self.queue(file),
            Some(Current::Large { file, name, path }) => self.attempt(&name, |this, journal| {
                file.commit(journal)?;
                this.made.paths.insert(this.made.key(&path), Made::File(this.number));
                Ok(Progress::Done)
            }),
            None => {}
        }
        Ok(())
    }

    fn end_damaged(&mut self) -> io::Result<()> {
        let Some(Current::Large { mut file, name, path }) = self.current.take() else {
            return Ok(());
        };
        self.attempt(&name, |this, journal| {
            let path = path.with_added_extension(DAMAGED_EXTENSION);
            let kept = this.unpacker()?.claim(&path).and_then(|target| {
                file.target = target;
                file.commit(journal)
            });
            let fate = match kept {
                Ok(()) => format!("what is left of it is in {}", printable(&path)),
                Err(stop) => stop.message(),
            };
            Err(Stop::skipped_with(Status::Salvaged, format!("is damaged; {fate}")))
        });
        Ok(())
    }
}

impl Consumer for Extractor<'_, '_> {
    fn take_orphans(&mut self) -> Vec<Entry> {
        let is_orphan = |link: &mut Deferred| matches!(link, Deferred::Orphan(_));
        let orphans = self.deferred.iter_mut().filter_map(|link| link.take_if(is_orphan));
        orphans
            .filter_map(|link| if let Deferred::Orphan(entry) = link { Some(*entry) } else { None })
            .collect()
    }

    fn finish(mut self, journal: &mut Journal) -> Outcome {
        self.current = None;
        let result = self.settle();
        self.number += 1;
        for link in mem::take(&mut self.deferred).into_iter().flatten() {
            let Deferred::Symlink { path, text, attributes } = link else { continue };
            self.attempt(path.as_os_str().as_encoded_bytes(), |this, journal| {
                this.unpacker()?
                    .make_symlink(&path, &text, &attributes, journal)
                    .map(|()| Progress::Done)
            });
        }
        self.journals.sort_by_key(|(number, _)| *number);
        self.journals.iter().for_each(|(_, part)| journal.append(part));
        if let Some(unpacker) = &self.unpacker {
            unpacker.finish_directories(self.directories, journal);
        }
        self.failure.map_or(result, Err)
    }
}
