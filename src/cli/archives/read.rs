//! Selects the entries of an archive, and shows them to a consumer.

use std::collections::HashSet;
use std::io;

use rzcompress::internal::SideBySide;
use rzcompress::{Damage, Entry, EntryKind, Error, Format, Interest, Summary, Visitor};

use super::consumer::{Consumer, ThreadShares, compressed_len, record};
use super::contents::Lister;
use super::extract::Extractor;
use super::join::{DataJoiner, open_stream};
use super::losses::FoundEntries;
use super::open::OpenArchive;
use super::orphans::Orphans;
use crate::cli::files::side_by_side;
use crate::cli::names::suffix::{TarSuffix, tar_suffix};
use crate::cli::report::{Counted, Journal, Outcome, Row, Sizes, Status, Stop, printable_bytes};
use crate::cli::run::Task;
use crate::cli::system::stdio;

pub const NO_END_MARKER: &str = "has no end marker, so entries may have been cut off";

impl<'a> OpenArchive<'a> {
    /// Extracts into a directory, or joins the data of all files if the destination is a stream.
    pub fn extract(self, task: &mut Task<'a>) -> Outcome {
        if task.plan.destination.is_stream() {
            let stream = open_stream(task.plan, task.source)?;
            return self.read(task, DataJoiner::new(task, stream));
        }
        if !self.0.listed().is_empty() && task.plan.selection.near_miss().is_some() {
            return Err(Stop::in_passing("is not extracted"));
        }
        let shares = ThreadShares::new(task.job.threads, self.0.listed());
        Extractor::run(task, shares, |task, extractor| self.read(task, extractor))
    }

    /// Prints the entries, as `tar -t` does.
    pub fn list(mut self, task: &mut Task<'a>) -> Outcome {
        let (plan, stdout) = (task.plan, stdio::stdout()?);
        let mut lister = Lister::new(&stdout, plan);
        let show = |entry: &Entry| {
            if plan.selection.takes(entry.relative_name()) {
                lister.begin(entry).map(drop)
            } else {
                Ok(())
            }
        };
        // Under salvage, a table would list entries that are lost.
        let may_browse = !task.job.salvage || self.0.file().is_none();
        match may_browse.then(|| self.0.browse(show)).flatten() {
            Some(result) => {
                result.map_err(Error::Write)?;
                lister.finish(task.journal)
            }
            None => self.read(task, lister),
        }
    }

    /// The rows of `-l` for a ZIP file.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.0.listed().iter().map(|entry| Row {
            sizes: Sizes {
                compressed: compressed_len(entry),
                plain: entry.len.unwrap_or(0),
                framing: 0,
            },
            name: printable_bytes(&entry.name),
            format: Some(Format::Zip),
            crc: entry.extras.data.as_ref().map(|data| data.storage.crc),
            modified: entry.modified.unwrap_or(0),
        })
    }

    /// Verifies the entries of a ZIP file, side by side.
    pub fn test(&self, task: &mut Task) -> Outcome {
        let (entries, &mut Task { plan, name, .. }) = (self.0.listed_for_reading()?, &mut *task);
        let (threads, shares) =
            (side_by_side(task.job.threads), ThreadShares::new(task.job.threads, entries));
        let verify = |entry: &Entry, _: &mut (dyn io::Write + Send)| {
            let (mut journal, mut data) = (Journal::default(), entry.extras.data.iter());
            let result =
                data.try_for_each(|data| data.write_to(Counted(io::sink()), shares.of(entry)));
            record(plan, name, &entry.name, result.map_err(Stop::from), &mut journal);
            journal
        };
        Ok(SideBySide { threads, memory: 16, stream: &mut io::sink(), is_urgent: |_| false }.run(
            entries.iter().map(|entry| (entry, compressed_len(entry))),
            verify,
            |journal| {
                task.journal.append(journal);
                Ok(())
            },
        )?)
    }

    fn read(mut self, task: &mut Task<'a>, mut consumer: impl Consumer) -> Outcome {
        let (plan, mut found_entries) = (task.plan, task.job.salvage.then(FoundEntries::default));
        // Only the directory of a ZIP archive says which system wrote it, so in a pipe we assume Windows.
        let separator = if self.0.lacks_directory() { b'\\' } else { b'/' };
        let choose = |entry: &Entry| {
            let name = entry
                .relative_name()
                .iter()
                .map(|&byte| if byte == separator { b'/' } else { byte });
            (plan.selection.takes_all() || plan.selection.takes(&name.collect::<Vec<_>>()))
                .then_some(Choice::AsItIs)
        };
        let mut filter = Filter::new(choose, &mut consumer, found_entries.as_mut());
        let mut result = self.pass(task, &mut filter, !plan.selection.takes_all());
        let cut_entry = filter.open_entry;
        let mut unfound = consumer.take_orphans();
        if result.is_ok() && self.0.file().is_some() && !unfound.is_empty() {
            result = self.fetch(task, Orphans::new(unfound), &mut consumer).and(result);
            unfound = consumer.take_orphans();
        }
        consumer.finish(task.journal)?;
        for link in unfound {
            let hint = if self.0.file().is_some() { "" } else { "; from a pipe, include that too" };
            let cause = format!(
                "is a hard link to {}, which was not extracted{hint}",
                printable_bytes(&link.link)
            );
            record(plan, task.name, &link.name, Err(Stop::failed(cause)), task.journal);
        }
        let mut summary = result.map_err(|error| explain(task, error, cut_entry))?;
        if let Some(found_entries) = &mut found_entries {
            found_entries.report(&mut summary.warnings, task.name, task.journal);
            self.name_the_lost(task, found_entries);
        } else {
            task.report_unused_index(self.0.file());
        }
        task.report_warnings(&mut summary.warnings);
        // In the other formats, the checksum shows that nothing was cut off.
        if summary.details.lacks_archive_end && matches!(summary.format(), None | Some(Format::Z)) {
            task.journal.inform(task.name, NO_END_MARKER);
        }
        Ok(())
    }

    /// Reads the archive again, for the data of the `orphans`.
    fn fetch(
        &mut self,
        task: &Task,
        mut orphans: Orphans,
        consumer: &mut impl Consumer,
    ) -> Result<(), Error> {
        let choose = |entry: &Entry| {
            orphans.survey(entry);
            None
        };
        self.pass(task, &mut Filter::new(choose, consumer, None), true)?;
        if orphans.has_originals() {
            let choose =
                |entry: &Entry| orphans.adopt(entry).map(|renamed| Choice::Renamed(renamed.into()));
            self.pass(task, &mut Filter::new(choose, consumer, None), true)?;
        }
        orphans
            .into_rest()
            .try_for_each(|link| consumer.begin(&link).map(drop))
            .map_err(Error::Write)
    }

    /// If the `filter` `is_selective`, a table of entries is worth using.
    fn pass<F: FnMut(&Entry) -> Option<Choice> + Send>(
        &mut self,
        task: &Task,
        filter: &mut Filter<F, impl Consumer>,
        is_selective: bool,
    ) -> Result<Summary, Error> {
        let job = task.job_for_reading();
        if is_selective {
            self.0.narrow(&job, |entry| (filter.choose)(entry).is_some());
        }
        self.0.read(Counted(task.source.reader()), filter, &job)
    }

    /// A table of entries, if there is one, knows the names that the damage has taken.
    fn name_the_lost(&mut self, task: &mut Task, found_entries: &FoundEntries) {
        let found: HashSet<_> = found_entries.names().collect();
        _ = self.0.browse(|entry| {
            if !found.contains(&entry.name[..]) && task.plan.selection.takes(entry.relative_name())
            {
                let lost = Err(Stop::skipped_with(Status::Salvaged, "is lost"));
                record(task.plan, task.name, &entry.name, lost, task.journal);
            }
            Ok(())
        });
    }
}

/// Adds to an `error` what it means for the files, and what can be done.
fn explain(task: &Task, error: Error, cut_entry: Option<Vec<u8>>) -> Stop {
    let cut = cut_entry
        .map_or(String::new(), |name| format!("; {} is not complete", printable_bytes(&name)));
    let may_be_damaged = !task.job.salvage
        && task.source.path.as_deref().and_then(tar_suffix) == Some(TarSuffix::Plain)
        && task.source.foreign_format().is_none();
    let advice = match error {
        Error::UnknownFormat { .. } if may_be_damaged => {
            "; if its start is damaged, --salvage finds the later entries"
        }
        Error::NoArchive => "; -d decompresses it",
        Error::Damaged {
            cause:
                Damage::Truncated | Damage::TarTruncated | Damage::TarLimit | Damage::LiteralContext,
            ..
        } => "",
        Error::Damaged { cause: Damage::TarHeader, .. } => "; --salvage goes on behind the damage",
        Error::Damaged { .. } => {
            "; the entries before it may be wrong, and --salvage goes on behind the damage"
        }
        _ => return task.explain(error).into(),
    };
    Stop::from(error).advising(&(cut + advice))
}

enum Choice {
    AsItIs,
    Renamed(Box<Entry>),
}

/// Shows the `consumer` only the entries that are chosen.
struct Filter<'a, F, C> {
    choose: F,
    consumer: &'a mut C,
    /// Only with salvage.
    found_entries: Option<&'a mut FoundEntries>,
    /// The name of the entry whose data is coming.
    open_entry: Option<Vec<u8>>,
}

impl<'a, F, C> Filter<'a, F, C> {
    fn new(choose: F, consumer: &'a mut C, found_entries: Option<&'a mut FoundEntries>) -> Self {
        Self { choose, consumer, found_entries, open_entry: None }
    }
}

impl<F: FnMut(&Entry) -> Option<Choice> + Send, C: Consumer> Visitor for Filter<'_, F, C> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        let choice = (self.choose)(entry);
        if let Some(found_entries) = &mut self.found_entries {
            found_entries.add(entry, choice.is_some() && entry.kind != EntryKind::Directory);
        }
        let interest = match choice {
            None => Interest::Skip,
            Some(Choice::AsItIs) => self.consumer.begin(entry)?,
            Some(Choice::Renamed(renamed)) => self.consumer.begin(&renamed)?,
        };
        self.open_entry = (interest == Interest::Read).then(|| entry.name.clone());
        Ok(interest)
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.consumer.data(bytes)
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        self.consumer.hole(len)
    }

    fn end(&mut self) -> io::Result<()> {
        self.open_entry = None;
        self.consumer.end()
    }

    fn end_damaged(&mut self) -> io::Result<()> {
        self.found_entries.iter_mut().for_each(|found_entries| found_entries.note_named());
        self.consumer.end_damaged()
    }
}
