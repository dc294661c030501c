//! Reads a tar archive from front to back, or by its table of entries, for those who consume it.

mod casualties;
mod extract;
mod join;
mod made;
mod orphans;
mod restore;
mod writers;

use std::collections::HashSet;
use std::io::{self, Read};

use rzcompress::internal::{details_of, scope};
use rzcompress::{Damage, Entry, EntryKind, Error, Format, Interest, Summary, Visitor};

use super::entries::{Naming, record};
use super::unpack::open_stream;
use crate::cli::report::bar::Counted;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::{Status, Verbosity};
use crate::cli::report::text::printable_bytes;
use crate::cli::run::outlet::close;
use crate::cli::run::task::{Shortcuts, Task};
use casualties::Survivors;
use extract::Extractor;
use join::Joiner;
use orphans::Orphans;

const NAMING: Naming = Naming::Unix;
pub const NO_END_MARKER: &str = "has no end marker, so entries may have been cut off";
const UNSUPPORTED: &str = "is of a kind that rzcompress does not extract; skipped";

/// What takes the selected entries.
pub trait Consumer: Visitor {
    /// The hard links so far whose data it has not got.
    fn take_orphans(&mut self) -> Vec<Entry> {
        Vec::new()
    }

    /// It is called after an error too. Its own error is the cause of the reader's.
    fn finish(self, journal: &mut Journal) -> Outcome;
}

/// An operand that may be a tar archive.
pub struct TarArchive<'a> {
    /// What has been read from a pipe already.
    head: Vec<u8>,
    /// Only for a file.
    shortcuts: Option<Shortcuts<'a>>,
}

impl<'a> TarArchive<'a> {
    pub fn new(task: &Task<'a>, head: Vec<u8>) -> Outcome<Self> {
        Ok(Self { shortcuts: if head.is_empty() { task.shortcuts()? } else { None }, head })
    }

    pub fn extract(self, task: &mut Task<'a>) -> Outcome {
        if !task.plan.destination.is_stream() {
            return scope(|scope| self.read(task, Extractor::new(task, scope)));
        }
        let stream = open_stream(task.plan, task.source)?;
        self.read(task, Joiner::new(task.plan, task.name, &stream))?;
        close(stream)
    }

    /// For a `consumer` that wants no data.
    pub fn list(mut self, task: &mut Task<'a>, mut consumer: impl Consumer) -> Outcome {
        let table = self.shortcuts.as_mut().filter(|_| !task.job.salvage);
        let Some(table) = table.and_then(|shortcuts| shortcuts.file.table()) else {
            return self.read(task, consumer);
        };
        table
            .for_each(|entry| {
                if NAMING.is_selected(task.plan, &entry.name) {
                    consumer.begin(entry).map(drop)
                } else {
                    Ok(())
                }
            })
            .map_err(Error::Write)?;
        consumer.finish(task.journal)
    }

    fn read(mut self, task: &mut Task<'a>, mut consumer: impl Consumer) -> Outcome {
        let (plan, mut survivors) = (task.plan, task.job.salvage.then(Survivors::default));
        let choose =
            |entry: &Entry| NAMING.is_selected(plan, &entry.name).then_some(Choice::AsItIs);
        let mut filter = Filter {
            choose,
            consumer: &mut consumer,
            survivors: survivors.as_mut(),
            open_entry: None,
        };
        let mut result = self.pass(task, &mut filter, !plan.selection.takes_all());
        let cut_entry = filter.open_entry;
        let mut unfound = consumer.take_orphans();
        if result.is_ok() && self.shortcuts.is_some() {
            let mut orphans = Orphans::new(unfound);
            result = self.fetch(task, &mut orphans, &mut consumer).and(result);
            let links;
            (links, unfound) = orphans.into_rest();
            links
                .iter()
                .try_for_each(|link| consumer.begin(link).map(drop))
                .map_err(Error::Write)?;
        }
        consumer.finish(task.journal)?;
        for link in unfound {
            let hint =
                if self.shortcuts.is_some() { "" } else { "; from a pipe, include that too" };
            let cause = format!(
                "is a hard link to {}, which was not extracted{hint}",
                printable_bytes(&link.link)
            );
            record(plan, task.name, &link.name, Err(Stop::failed(cause)), task.journal);
        }
        let mut summary = result.map_err(|error| explain(task, error, cut_entry))?;
        if let Some(survivors) = &mut survivors {
            survivors.report(&mut summary.warnings, task.name, task.journal);
            self.name_the_lost(task, survivors);
        } else {
            task.tell_of_misfit(self.shortcuts);
        }
        task.report_warnings(&mut summary.warnings);
        // Elsewhere, the checksum shows that nothing was cut off.
        if details_of(&summary).lacks_archive_end
            && matches!(summary.format(), None | Some(Format::Z))
        {
            task.journal.inform(task.name, NO_END_MARKER);
        }
        Ok(())
    }

    /// Reads the archive once more, for the data of the `orphans`.
    fn fetch(
        &mut self,
        task: &Task,
        orphans: &mut Orphans,
        consumer: &mut impl Consumer,
    ) -> Result<(), Error> {
        if orphans.is_empty() {
            return Ok(());
        }
        let choose =
            |entry: &Entry| orphans.adopt(entry).map(|renamed| Choice::Renamed(renamed.into()));
        self.pass(task, &mut Filter { choose, consumer, survivors: None, open_entry: None }, true)
            .map(drop)
    }

    /// If the `filter` `is_selective`, a table of entries is worth using.
    fn pass<F: FnMut(&Entry) -> Option<Choice> + Send>(
        &mut self,
        task: &Task,
        filter: &mut Filter<F, impl Consumer>,
        is_selective: bool,
    ) -> Result<Summary, Error> {
        let (job, reader) = (task.job_for_reading(), || Counted(task.source.reader()));
        let Some(Shortcuts { file, .. }) = &mut self.shortcuts else {
            return job.read_entries(self.head.chain(reader()), filter);
        };
        let table = (is_selective && !job.salvage).then(|| file.table()).flatten();
        let spans = table.map(|table| table.spans_of(|entry| (filter.choose)(entry).is_some()));
        file.read_entries(spans, reader(), filter, &job)
    }

    /// A table of entries, if there is one, knows the names that the damage has taken.
    fn name_the_lost(&mut self, task: &mut Task, survivors: &Survivors) {
        let Some(table) = self.shortcuts.as_mut().and_then(|shortcuts| shortcuts.file.table())
        else {
            return;
        };
        let found: HashSet<_> = survivors.names().collect();
        let _ = table.for_each(|entry| {
            if !found.contains(&entry.name[..]) && NAMING.is_selected(task.plan, &entry.name) {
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
    let advice = match error {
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
    let stop = Stop::from(error);
    Stop::Skipped {
        reason: format!("{}{cut}{advice}", stop.message()),
        status: stop.status(),
        shown_from: Verbosity::Quiet,
    }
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
    survivors: Option<&'a mut Survivors>,
    /// The name of the entry whose data is coming.
    open_entry: Option<Vec<u8>>,
}

impl<F: FnMut(&Entry) -> Option<Choice> + Send, C: Consumer> Visitor for Filter<'_, F, C> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        let choice = (self.choose)(entry);
        if let Some(survivors) = &mut self.survivors {
            survivors.add(entry, choice.is_some() && entry.kind != EntryKind::Directory);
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
        self.survivors.iter_mut().for_each(|survivors| survivors.note_named());
        self.consumer.end_damaged()
    }
}
