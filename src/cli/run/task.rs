//! One open operand, and the ways to decode it.

use std::io::Write;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

use rzcompress::internal::{ForeignData, IndexPlace, Job, Seekable, Threads};
use rzcompress::{Error, Summary, Warning};

use crate::cli::files::{Operand, Source, indexes, worth_sharing};
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::{Counted, Journal, Outcome, Status, count_read, printable};
use crate::cli::system::fatal;

pub const ALL: Range<u64> = 0..u64::MAX;
/// The index is looked for only from this many compressed bytes on. A shorter file is decoded
/// sooner than its index is found.
const LONG_FILE: u64 = 128 << 10;

/// One open operand.
pub struct Task<'a> {
    pub plan: &'a Plan,
    /// The plan's job, with what is known about this operand.
    pub job: Job,
    pub source: &'a Source,
    pub name: &'a str,
    pub journal: &'a mut Journal,
    /// The name of the index that was found for the source, for messages.
    pub index_name: Option<String>,
    /// Takes the place of standard output, while other files are decoded to that too.
    pub shared_stream: Option<&'a mut (dyn Write + Send)>,
}

/// What an action does with one operand.
pub type Work<'a> = dyn Fn(&mut Task) -> Outcome + Sync + 'a;

/// Opens an operand, and does the `work` on it.
pub fn perform(
    plan: &Plan,
    work: &Work,
    operand: Operand,
    threads: Threads,
    shared_stream: Option<&mut (dyn Write + Send)>,
) -> Journal {
    let (name, mut journal, mut job) = (operand.name(), Journal::default(), plan.job.clone());
    fatal::note_operand(&name);
    let source = Source::open(plan, operand).map_err(|stop| stop.failing_with(Status::Unopened));
    let result = source.and_then(|source| {
        job.threads = threads;
        job.expected_len = source.metadata.is_file().then_some(source.metadata.len());
        work(&mut Task {
            plan,
            job,
            source: &source,
            name: &name,
            journal: &mut journal,
            index_name: None,
            shared_stream: shared_stream.map(|stream| stream as _),
        })
    });
    if let Err(error) = result {
        journal.stop(&name, error);
    }
    journal
}

impl<'a> Task<'a> {
    /// Decompresses all of the source.
    pub fn decode_all(&mut self, writer: &mut (dyn Write + Send)) -> Outcome<Summary> {
        let gains_by_index = self.source.metadata.len() >= LONG_FILE
            && self.job.threads.allow(2)
            && !self.job.salvage;
        let mut seekable = if gains_by_index { self.seekable()? } else { None };
        let summary = self.decode(seekable.as_mut(), &ALL, writer)?;
        self.report_unused_index(seekable.as_ref());
        Ok(summary)
    }

    /// For an output that is a stream: with `-f`, what is not compressed is copied to it.
    pub fn copy_plain_data_if_forced(&mut self) {
        if !self.plan.force {
            return;
        }
        let tool = self.plan.personality.tool;
        self.job.foreign_data = tool.forced_copying;
        if tool.advises
            && let Some(description) = self.source.foreign_format()
        {
            self.journal.inform(self.name, format!("copied as it is: {description}"));
        }
    }

    /// The job, with the file for its workers to read if that pays.
    pub fn job_for_reading(&self) -> Job {
        let file = worth_sharing(&self.source.file, &self.source.metadata, self.job.threads);
        Job { shared_file: file.and_then(|file| file.share(count_read)), ..self.job.clone() }
    }

    /// Writes the data from the start of `wanted` on, at least to its end.
    pub fn decode(
        &mut self,
        seekable: Option<&mut Seekable>,
        wanted: &Range<u64>,
        writer: &mut (dyn Write + Send),
    ) -> Result<Summary, Error> {
        let mut summary = self.decode_quietly(seekable, wanted, writer)?;
        self.report_warnings(&mut summary.warnings);
        self.tell_of_joined_entries(&summary);
        Ok(summary)
    }

    /// Like [`Self::decode`], but the caller must report the warnings.
    pub fn decode_quietly(
        &self,
        seekable: Option<&mut Seekable>,
        wanted: &Range<u64>,
        writer: &mut (dyn Write + Send),
    ) -> Result<Summary, Error> {
        let (reader, writer) = (Counted(self.source.reader()), Counted(writer));
        let job = Job { skipped: wanted.start, ..self.job_for_reading() };
        let result = match seekable {
            Some(file) => file.decompress(wanted, reader, writer, &job),
            None => job.decompress(reader, writer),
        };
        result.map_err(|error| self.explain(error))
    }

    pub fn tell_of_joined_entries(&mut self, summary: &Summary) {
        // Our own `-dc` is documented to join the entries. Anywhere else, a user expects the data
        // of one file.
        let is_surprising = match self.plan.destination {
            Destination::Nowhere => false,
            Destination::Named(_) => true,
            _ => !self.plan.personality.tool.opens_archives,
        };
        if let (count @ 2.., true) = (summary.details.joined_entries, is_surprising) {
            self.journal
                .inform(self.name, format!("is a ZIP archive; its {count} entries were joined"));
        }
    }

    /// Names the tool that reads the source, if its name tells more than its data.
    pub fn explain(&self, mut error: Error) -> Error {
        if let Error::UnknownFormat { description, .. } = &mut error {
            *description = self.source.foreign_format().unwrap_or(description);
        }
        error
    }

    /// Passes the warnings on to the user, and drops those that the tool does not give.
    pub fn report_warnings(&mut self, warnings: &mut Vec<Warning>) {
        let knows_bgzf = self.plan.personality.tool.knows_bgzf;
        warnings.retain(|warning| knows_bgzf || *warning != Warning::MissingEndMarker);
        for warning in warnings {
            let may_lack_data = self.job.salvage
                || matches!(
                    warning,
                    Warning::MissingEndMarker | Warning::Unfinished | Warning::PossibleJoin { .. }
                );
            let status = if may_lack_data { Status::Salvaged } else { Status::Odd };
            let advice = match warning {
                Warning::PossibleJoin { .. } if self.job.salvage => {
                    "; it was decoded as a new stream"
                }
                Warning::PossibleJoin { .. } => "; --salvage decodes it as a new stream",
                Warning::AfterArchive { .. } => {
                    "; if that is another archive, --ignore-zeros reads it too"
                }
                _ => "",
            };
            self.journal.warn_with(status, self.name, format_args!("{warning}{advice}"));
        }
    }

    /// `None` if the source can only be read from front to back.
    pub fn seekable(&mut self) -> Outcome<Option<Seekable<'a>>> {
        let Source { file, metadata, path, .. } = self.source;
        if !self.source.is_seekable() {
            return Ok(None);
        }
        let mut file = Seekable::new(file, metadata.len(), count_read)?;
        // A tool that does not know zstd copies it.
        if !matches!(self.job.foreign_data, ForeignData::CopiedUnlessClassic) {
            file.find_inner_index();
        }
        if file.has_index() {
            self.index_name = Some("its seek table".into());
            return Ok(Some(file));
        }
        let is_beside = file.index_place() == IndexPlace::Beside;
        let found =
            is_beside.then(|| indexes::find(self.plan, path.as_deref(), metadata.uid())).flatten();
        let index_name = found.map(|(path, index)| {
            file.set_index(index);
            printable(path)
        });
        let is_named = is_beside && self.plan.personality.tool.tends_indexes;
        self.index_name =
            index_name.or(self.plan.index_name.as_ref().filter(|_| is_named).map(printable));
        Ok(Some(file))
    }

    /// Says if the index of the `file` did not fit it. Call this after a job that went well, since
    /// damage in the file looks the same.
    pub fn report_unused_index(&mut self, file: Option<&Seekable>) {
        if let (Some(file), Some(name)) = (file, &self.index_name)
            && !file.has_index()
        {
            let is_missing =
                self.plan.index_name.as_deref().is_some_and(|path| indexes::open(path).is_none());
            let fault = if is_missing { "cannot be opened" } else { "is stale or damaged" };
            self.journal.inform(self.name, format!("{name} {fault}; not used"));
        }
    }
}
