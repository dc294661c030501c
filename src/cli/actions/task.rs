//! What the actions on one stream have in common.

use std::io::Write;

use crate::cli::files::source::{Source, share};

use crate::cli::flags::plan::{Action, Plan};
use crate::cli::report::bar::Counted;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::Outcome;
use crate::cli::system::stdio::Stream;
use crate::error::Error;
use crate::options::Options;
use crate::stream::{Summary, compress, decompress};

/// One open operand.
pub struct Task<'a> {
    pub plan: &'a Plan,
    pub options: Options,
    pub source: &'a Source,
    pub name: &'a str,
    pub journal: &'a mut Journal,
}

impl Task<'_> {
    /// Runs the whole source through the codec.
    pub fn transcode(&mut self, writer: impl Write + Send) -> Outcome<Summary> {
        let may_pause = self.plan.action != Action::Compress && !self.source.metadata.is_file();
        let stream = if may_pause { Stream::telling_pauses } else { Stream::new };
        let (reader, writer) = (Counted(stream(&self.source.file)), Counted(writer));
        let shared_file = share(&self.source.file, &self.source.metadata, self.options.threads);
        let options = Options { shared_file, ..self.options.clone() };
        let summary = match self.plan.action {
            Action::Compress => compress(reader, writer, &options),
            _ => decompress(reader, writer, &options).map_err(|error| match error {
                Error::UnknownFormat { description } => Error::UnknownFormat {
                    description: self.source.foreign_format().unwrap_or(description),
                },
                other => other,
            }),
        }?;
        for warning in &summary.warnings {
            self.journal.warn(self.name, warning);
        }
        Ok(summary)
    }
}
