//! What the actions on one stream have in common.

use std::io::Write;
use std::ops::Range;

use crate::cli::files::indexes;
use crate::cli::files::source::{Source, share};
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::report::bar::{Counted, count_read};
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::report::text::printable;
use crate::cli::system::stdio::DataFile;
use crate::error::{Error, Result, Warning};
use crate::options::Options;
use crate::seek::Seekable;
use crate::stream::{compress, decompress};
use crate::summary::Summary;

pub const ALL: Range<u64> = 0..u64::MAX;
/// A shorter file is decoded whole sooner than its index is found.
const LONG_FILE: u64 = 128 << 10;

/// One open operand.
pub struct Task<'a> {
    pub plan: &'a Plan,
    pub options: Options,
    pub source: &'a Source,
    pub name: &'a str,
    pub journal: &'a mut Journal,
}

impl<'a> Task<'a> {
    /// Runs the source through the codec.
    pub fn transcode(&mut self, writer: &mut (dyn Write + Send)) -> Outcome<Summary> {
        if self.plan.action == Action::Compress {
            let reader = Counted(DataFile::new(&self.source.file));
            return Ok(compress(reader, Counted(writer), &self.options_for_reading())?);
        }
        let gains_by_index = self.source.metadata.len() >= LONG_FILE
            && self.options.threads.allow(2)
            && !self.options.salvage;
        let mut shortcuts = if gains_by_index { self.shortcuts()? } else { None };
        let summary = self.decode(shortcuts.as_mut(), &ALL, writer)?;
        self.tell_of_misfit(shortcuts);
        Ok(summary)
    }

    fn options_for_reading(&self) -> Options {
        let shared_file = share(&self.source.file, &self.source.metadata, self.options.threads);
        Options { shared_file, ..self.options.clone() }
    }

    /// Writes the data from the start of `wanted` on, at least to its end.
    pub fn decode(
        &mut self,
        shortcuts: Option<&mut Shortcuts>,
        wanted: &Range<u64>,
        writer: &mut (dyn Write + Send),
    ) -> Result<Summary> {
        let stream =
            if self.source.metadata.is_file() { DataFile::new } else { DataFile::telling_pauses };
        let (reader, writer) = (Counted(stream(&self.source.file)), Counted(writer));
        let options = Options { skipped: wanted.start, ..self.options_for_reading() };
        let result = match shortcuts {
            Some(Shortcuts { file, .. }) => file.decompress(wanted, reader, writer, &options),
            None => decompress(reader, writer, &options),
        };
        let mut summary = result.map_err(|error| match error {
            Error::UnknownFormat { description } => Error::UnknownFormat {
                description: self.source.foreign_format().unwrap_or(description),
            },
            other => other,
        })?;
        self.report_warnings(&mut summary);
        // Our own `-dc` is documented to join them. Elsewhere a user expects one file's data.
        let is_surprising = match self.plan.destination {
            Destination::Nowhere => false,
            Destination::Named(_) => true,
            _ => !self.plan.personality.tool.extracts_archives,
        };
        if let (count @ 2.., true) = (summary.details.joined_entries, is_surprising) {
            self.journal
                .inform(self.name, format!("is a ZIP archive; its {count} entries were joined"));
        }
        Ok(summary)
    }

    /// Passes the warnings on to the user, and drops those that the tool does not give.
    pub fn report_warnings(&mut self, summary: &mut Summary) {
        let knows_bgzf = self.plan.personality.tool.knows_bgzf;
        summary.warnings.retain(|warning| knows_bgzf || *warning != Warning::MissingEndMarker);
        for warning in &summary.warnings {
            let may_lack_data = self.options.salvage || *warning == Warning::MissingEndMarker;
            let status = if may_lack_data { Status::Salvaged } else { Status::Odd };
            self.journal.warn_with(status, self.name, warning);
        }
    }

    /// `None` if the source can only be read from front to back.
    pub fn shortcuts(&self) -> Outcome<Option<Shortcuts<'a>>> {
        let Source { file, metadata, .. } = self.source;
        if !self.source.is_seekable() {
            return Ok(None);
        }
        let mut file = Seekable::new(file, metadata.len(), count_read)?;
        let found = file.takes_index().then(|| indexes::find(self.plan, self.source)).flatten();
        let index_name = found.map(|(path, index)| {
            file.set_index(index);
            printable(path)
        });
        Ok(Some(Shortcuts { file, index_name }))
    }

    /// For after a job that went well, so that the file is not at fault. No data is the worse for it.
    pub fn tell_of_misfit(&mut self, shortcuts: Option<Shortcuts>) {
        if let Some(Shortcuts { file, index_name: Some(name) }) = shortcuts
            && !file.has_index()
        {
            self.journal.inform(self.name, format!("{name} is stale or damaged; not used"));
        }
    }
}

/// A regular file, and the name of the index that was found for it.
pub struct Shortcuts<'a> {
    pub file: Seekable<'a>,
    index_name: Option<String>,
}
