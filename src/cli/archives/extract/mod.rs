//! Extracts the entries of an archive into a directory, as they come.
//!
//! Small files are written by other threads. Whatever depends on such a file first waits for the
//! writers, so the result is that of one entry after another.

mod consent;
mod new_file;
mod old_links;
mod restore;
mod tree;
mod unpack;
mod writers;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{io, mem};

use rzcompress::internal::Threads;
use rzcompress::{Entry, EntryKind, Interest, Visitor};

use super::consumer::{Consumer, ThreadShares, UNSUPPORTED, link_text, record};
use super::dropped::entries;
use crate::cli::files::Source;
use crate::cli::files::output::Attributes;
use crate::cli::plan::Plan;
use crate::cli::report::{Journal, Outcome, Status, Stop, printable, printable_bytes};
use crate::cli::run::Task;
use new_file::NewFile;
use restore::Restorer;
use tree::{Key, Known, Missing, Spot, USUAL_MODE};
use unpack::{Claim, Occupant, Unpacker};
use writers::{Content, QueuedFile, SMALL_FILE, Writers};

pub use unpack::target_directory;

/// What salvage adds to the name of a file that it has not got whole.
const DAMAGED_EXTENSION: &str = "damaged";
/// What it adds to the name of an entry behind damage, if an earlier entry has that name.
const LATER_EXTENSION: &str = "later";
/// Messages are printed in the order of their entries, which means waiting for the writers. That is
/// done after this many bytes of names. A lower value holds fewer messages, and waits more often.
const UNTOLD_LEN: usize = 512 << 10;

pub struct Extractor<'scope, 'a> {
    plan: &'a Plan,
    source: &'a Source,
    archive: &'a str,
    /// The target directory is made only once there proves to be an archive.
    unpacker: Option<Unpacker<'a>>,
    restorer: Restorer,
    writers: Writers<'scope, 'a>,
    shares: ThreadShares,
    /// The number of the current entry. The files of all entries before `settled` are written.
    number: u64,
    settled: u64,
    current: Option<Current<'a>>,
    /// The names whose latest entries were not made. A hard link must not take an older file there.
    missed: HashSet<Key>,
    /// The hard links that lack their data. One that a later entry has replaced is `None`.
    orphans: Vec<Option<Entry>>,
    /// Whether the archive has been searched for the data of those.
    has_searched: bool,
    /// The messages that wait for their turn, each with the number of its entry.
    journals: Vec<(u64, Journal)>,
    untold_len: usize,
    /// Has the status of all that is printed.
    told: Journal,
    has_dropped_root: bool,
    /// How many files have lost their whole name to `--strip-components`.
    stripped_count: u64,
    /// The error with which the extractor has stopped the reader.
    failure: Option<Stop>,
}

/// The file whose data is coming.
enum Current<'a> {
    Small(QueuedFile<'a>),
    Large { file: NewFile<'a>, claim: Claim, entry: Box<Entry>, path: PathBuf },
}

#[derive(Clone, Copy)]
enum Progress {
    Done,
    /// The entry's data is still to come, or the entry is made later or not at all.
    Pending,
}

impl<'scope, 'a> Extractor<'scope, 'a> {
    /// Runs `body` with an extractor, whose threads last as long as that.
    pub fn run(
        task: &mut Task<'a>,
        shares: ThreadShares,
        body: impl FnOnce(&mut Task<'a>, Extractor<'_, 'a>) -> Outcome,
    ) -> Outcome {
        let &mut Task { plan, source, name: archive, .. } = task;
        plan.tell(task.journal);
        Writers::run(plan, archive, task.job.threads, |writers| {
            let extractor = Extractor {
                plan,
                source,
                archive,
                unpacker: None,
                restorer: Restorer::new(plan),
                writers,
                shares,
                number: 0,
                settled: 0,
                current: None,
                missed: HashSet::new(),
                orphans: Vec::new(),
                has_searched: false,
                journals: Vec::new(),
                untold_len: 0,
                told: Journal::default(),
                has_dropped_root: false,
                stripped_count: 0,
                failure: None,
            };
            body(task, extractor)
        })
    }

    fn unpacker(&mut self) -> &mut Unpacker<'a> {
        self.unpacker.as_mut().expect("the first entry has made the target")
    }

    /// Makes the target for the first `entry`, and prints the messages that have piled up.
    fn prepare(&mut self, entry: &Entry) -> Outcome {
        if self.unpacker.is_none() {
            self.unpacker = Some(Unpacker::new(self.plan, self.source, entry)?);
        }
        self.number += 1;
        self.untold_len += 64 + entry.name.len();
        if self.untold_len > UNTOLD_LEN { self.settle() } else { Ok(()) }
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
        let archiving = &self.plan.archiving;
        let path = entry
            .path(archiving.stripped)
            .ok_or_else(|| Stop::failed("the name leads out of the target directory; skipped"))?;
        if path.as_os_str().is_empty() && archiving.stripped > 0 {
            self.stripped_count += u64::from(entry.kind != EntryKind::Directory);
            return Ok(Progress::Pending);
        }
        if entry.relative_name() != entry.name && !mem::replace(&mut self.has_dropped_root, true) {
            journal.inform(self.archive, "a leading slash or drive letter is dropped from names");
        }
        match entry.kind {
            EntryKind::File | EntryKind::Directory | EntryKind::Symlink | EntryKind::HardLink => {}
            EntryKind::CharacterDevice | EntryKind::BlockDevice | EntryKind::Fifo
                if archiving.preserves() => {}
            EntryKind::CharacterDevice | EntryKind::BlockDevice => {
                return Err(Stop::skipped("is a device; skipped without --preserve"));
            }
            EntryKind::Fifo => return Err(Stop::skipped("is a FIFO; skipped without --preserve")),
            _ => return Err(Stop::failed(UNSUPPORTED)),
        }
        let attributes = self.restorer.attributes(entry, |cause| {
            record(self.plan, self.archive, &entry.name, Err(Stop::failed(cause)), journal)
        });
        let mut resolved = self.resolve(&path, entry.kind)?;
        if entry.kind == EntryKind::Directory && resolved != path {
            // The entry describes a link that is kept, and not the directory behind it.
            if self.resolve(&path, EntryKind::File)? != resolved {
                return Ok(Progress::Done);
            }
        } else if entry.kind == EntryKind::Directory && path.as_os_str().is_empty() {
            self.unpacker().describe_root(attributes);
            return Ok(Progress::Done);
        }

        let mut spot = self.spot(&resolved, Missing::Make(USUAL_MODE))?;
        let name = || printable_bytes(&entry.name);
        if let Some(Known::Made(_)) = self.known(&spot) {
            if entry.extras.follows_damage {
                (resolved, spot) = self.spare_spot(&resolved, LATER_EXTENSION)?;
                let words = format!(
                    "{} comes again behind the damage; that entry is in {}",
                    name(),
                    printable(&resolved)
                );
                journal.warn_with(Status::Salvaged, self.archive, words);
            } else if entry.is_from_zip() {
                // Appending to a tar archive is meant to replace entries. In ZIP, that is a fault.
                journal.inform(
                    self.archive,
                    format!("{} is listed again; the later entry is taken", name()),
                );
            }
        }
        let key = spot.key;
        self.missed.remove(&key);
        self.make(entry, resolved, spot, attributes, journal)
            .inspect_err(|_| _ = self.missed.insert(key))
    }

    /// Makes the `entry` at this `spot`, which is that of `path`.
    fn make(
        &mut self,
        entry: &Entry,
        path: PathBuf,
        spot: Spot,
        attributes: Attributes<'static>,
        journal: &mut Journal,
    ) -> Outcome<Progress> {
        let original =
            (entry.kind == EntryKind::HardLink).then(|| self.original_of(entry)).transpose()?;
        if let Some(Original::At(original)) = &original
            && original.key == spot.key
        {
            // tar stores a file that it is given twice as a link to itself.
            return Ok(Progress::Done);
        }
        let claim = self.unpacker().claim(spot, entry)?;
        if let Some(Known::Orphan(index)) = self.known(&claim.spot) {
            self.orphans[index] = None;
            self.unpacker().tree.forget(&claim.spot);
        }
        if claim.occupant == Occupant::Directory && entry.kind != EntryKind::Directory {
            // Only now is it certain whether the directory is empty.
            self.settle()?;
        }
        match (entry.kind, original) {
            (EntryKind::File, _) => return self.start_file(entry, path, claim, attributes),
            (EntryKind::Directory, _) => {
                entry
                    .extras
                    .data
                    .iter()
                    .try_for_each(|data| data.write_to(io::sink(), Threads::ONE))?;
                return self
                    .unpacker()
                    .make_directory(&claim, &path, attributes)
                    .map(|()| Progress::Done);
            }
            (_, Some(Original::Missing)) => {
                let known = Known::Orphan(self.orphans.len());
                self.orphans.push(Some(entry.clone()));
                self.unpacker().tree.names.insert(claim.spot.key, known);
                return Ok(Progress::Pending);
            }
            (_, Some(Original::At(original))) => {
                self.unpacker().make_hard_link(&claim, &original.place, attributes, journal)?
            }
            (EntryKind::Symlink, _) => {
                self.unpacker().make_symlink(&claim, &link_text(entry)?, &attributes, journal)?
            }
            _ => self.unpacker().make_node(&claim, entry, &attributes, journal)?,
        }
        self.note_made(claim.spot.key, 0);
        Ok(Progress::Done)
    }

    fn start_file(
        &mut self,
        entry: &Entry,
        path: PathBuf,
        claim: Claim,
        attributes: Attributes<'a>,
    ) -> Outcome<Progress> {
        let (target, len) = (self.unpacker().target(&claim), entry.len.unwrap_or(u64::MAX));
        // Later names may lead through a link or a directory, so those are replaced at once.
        let may_wait = matches!(claim.occupant, Occupant::Nothing | Occupant::File);
        let content = match &entry.extras.data {
            Some(_) if may_wait => Content::InZip(entry.clone().into(), self.shares.of(entry)),
            None if may_wait && len <= SMALL_FILE && !self.plan.job.salvage => Content::InBatch,
            zipped => {
                let mut file = NewFile::create(self.plan, target, attributes)?;
                zipped.iter().try_for_each(|data| data.write_to(&mut file.data, Threads::ONE))?;
                self.current =
                    Some(Current::Large { file, claim, entry: entry.clone().into(), path });
                return Ok(Progress::Pending);
            }
        };
        let file = QueuedFile {
            number: self.number,
            name: entry.name.clone(),
            key: claim.spot.key,
            target,
            attributes,
            len,
            content,
        };
        self.writers.prepare(&file);
        match file.content {
            Content::InBatch => self.current = Some(Current::Small(file)),
            Content::InZip(..) => self.queue(file),
        }
        Ok(Progress::Pending)
    }

    fn queue(&mut self, file: QueuedFile<'a>) {
        self.note_made(file.key, file.number);
        self.writers.push(file);
    }

    /// `number` is that of the entry if it waits for a writer, and else 0.
    fn note_made(&mut self, key: Key, number: u64) {
        self.unpacker().tree.names.insert(key, Known::Made(number));
    }

    /// Finds the file that a hard `link` names.
    fn original_of(&mut self, link: &Entry) -> Outcome<Original> {
        let path = link
            .linked_path(self.plan.archiving.stripped)
            .ok_or_else(|| Stop::failed("links to a file outside the target directory; skipped"))?;
        let found =
            self.resolve(&path, EntryKind::File).and_then(|path| self.spot(&path, Missing::Fail));
        // A file that was there before will do, unless the archive may have its own version.
        let is_only_version = self.has_searched || self.plan.selection.takes(&link.link);
        let spot = found.ok().filter(|spot| match self.known(spot) {
            _ if self.missed.contains(&spot.key) => false,
            Some(Known::Made(_)) => true,
            Some(Known::Orphan(_)) => false,
            _ => is_only_version && spot.place.status().is_ok(),
        });
        Ok(spot.map_or(Original::Missing, Original::At))
    }

    /// With `--keep-directory-symlink`, where the `path` of an entry of this `kind` leads.
    fn resolve(&mut self, path: &Path, kind: EntryKind) -> Outcome<PathBuf> {
        match (&self.unpacker().old_links, path.parent().zip(path.file_name())) {
            (Some(links), _) if kind == EntryKind::Directory => links.resolve(path),
            (Some(links), Some((above, name))) => Ok(links.resolve(above)?.join(name)),
            _ => Ok(path.into()),
        }
    }

    /// If an earlier entry has put a file at `path`, that is written by now.
    fn spot(&mut self, path: &Path, missing: Missing) -> Outcome<Spot> {
        let spot = self.unpacker().tree.spot(path, missing)?;
        if matches!(self.known(&spot), Some(Known::Made(number)) if number >= self.settled.max(1)) {
            self.settle()?;
        }
        Ok(spot)
    }

    /// `path` with an `extension`, and with a number too if an earlier entry has that name.
    fn spare_spot(&mut self, path: &Path, extension: &str) -> Outcome<(PathBuf, Spot)> {
        let mut spare = path.with_added_extension(extension);
        for number in self.number.. {
            let spot = self.spot(&spare, Missing::Fail)?;
            if self.known(&spot).is_none() {
                return Ok((spare, spot));
            }
            spare = path.with_added_extension(format!("{number}.{extension}"));
        }
        Err(Stop::failed("has no spare name"))
    }

    fn known(&mut self, spot: &Spot) -> Option<Known> {
        self.unpacker().tree.names.get(&spot.key).copied()
    }

    /// Waits until all files are written, and prints what is to be said of the entries so far.
    fn settle(&mut self) -> Outcome {
        for mut report in self.writers.settle()? {
            self.journals.append(&mut report.journals);
            for key in report.failed {
                self.unpacker().tree.names.remove(&key);
                self.missed.insert(key);
            }
        }
        self.journals.sort_by_key(|(number, _)| *number);
        self.journals.drain(..).for_each(|(_, journal)| self.told.append(&journal));
        self.plan.tell(&mut self.told);
        (self.settled, self.untold_len) = (self.number, 0);
        Ok(())
    }
}

/// The file that a hard link names.
enum Original {
    At(Spot),
    /// It was not extracted, so its data must be fetched.
    Missing,
}

impl Visitor for Extractor<'_, '_> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        if let Err(stop) = self.prepare(entry) {
            self.failure = Some(stop);
            return Err(io::ErrorKind::Other.into());
        }
        self.attempt(&entry.name, |this, journal| this.start(entry, journal));
        if entry.extras.data.is_some() {
            self.end()?;
        }
        Ok(if self.current.is_some() { Interest::Read } else { Interest::Skip })
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.current {
            Some(Current::Small(_)) => self.writers.bytes().extend_from_slice(bytes),
            Some(Current::Large { file, entry, claim, .. }) => {
                if let Err(stop) = file.write(bytes) {
                    let name = mem::take(&mut entry.name);
                    self.missed.insert(claim.spot.key);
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
            Some(Current::Large { file, claim, entry, .. }) => {
                self.attempt(&entry.name, |this, journal| {
                    this.unpacker()
                        .commit(&claim, file, journal)
                        .inspect_err(|_| _ = this.missed.insert(claim.spot.key))?;
                    this.note_made(claim.spot.key, 0);
                    Ok(Progress::Done)
                })
            }
            None => {}
        }
        Ok(())
    }

    fn end_damaged(&mut self) -> io::Result<()> {
        let Some(Current::Large { mut file, claim, entry, path }) = self.current.take() else {
            return Ok(());
        };
        self.missed.insert(claim.spot.key);
        self.attempt(&entry.name, |this, journal| {
            let kept = this.spare_spot(&path, DAMAGED_EXTENSION).and_then(|(path, spot)| {
                let claim = this.unpacker().claim(spot, &entry)?;
                file.target = this.unpacker().target(&claim);
                this.unpacker().commit(&claim, file, journal)?;
                this.note_made(claim.spot.key, 0);
                Ok(path)
            });
            let fate = kept.map_or_else(
                |stop| stop.message(),
                |path| format!("what is left of it is in {}", printable(&path)),
            );
            Err(Stop::skipped_with(Status::Salvaged, format!("is damaged; {fate}")))
        });
        Ok(())
    }
}

impl Consumer for Extractor<'_, '_> {
    fn take_orphans(&mut self) -> Vec<Entry> {
        self.has_searched = true;
        self.orphans.iter_mut().filter_map(Option::take).collect()
    }

    fn finish(mut self, journal: &mut Journal) -> Outcome {
        self.current = None;
        let result = self.settle();
        journal.append(&self.told);
        if let Some(unpacker) = &mut self.unpacker {
            unpacker.finish_directories(journal);
            unpacker.consent.report(self.archive, journal);
        }
        if self.stripped_count > 0 {
            let count = entries(self.stripped_count);
            journal.inform(
                self.archive,
                format!("{count} left out, since --strip-components leaves no name"),
            );
        }
        self.restorer.dropped.report(self.archive, journal);
        self.failure.map_or(result, Err)
    }
}
