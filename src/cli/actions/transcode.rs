//! Writes a stream or a file, and deletes the original if all is well.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::Context;

use super::task::Task;
use crate::cli::files::operands::Found;
use crate::cli::files::output::{Asking, Attributes, Sparse, Target, check_stream, write_verified};
use crate::cli::files::source::Source;
use crate::cli::flags::plan::{Action, Destination};
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::flags::tools::{Growth, Links};
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::{Status, Verbosity};
use crate::cli::report::text::printable;
use crate::cli::system::calls;
use crate::cli::system::stdio::DataFile;
use crate::format::Format;
use crate::io::Section;
use crate::options::ForeignData;
use crate::summary::Summary;

/// What becomes of the input once the output file is whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Original {
    Kept,
    Deleted,
}

impl<'a> Task<'a> {
    pub(super) fn write_stream(&mut self, stream: File) -> Outcome {
        check_stream(self.plan, &stream)?;
        Stop::fail_if(self.source.is_same_file(&stream.metadata()?), "is also the output")?;
        if self.plan.force {
            self.options.foreign_data = ForeignData::Copied;
            if self.plan.action == Action::Decompress
                && self.plan.personality.tool.extracts_archives
                && let Some(description) = self.source.foreign_format()
            {
                self.journal.inform(self.name, format!("copied as it is: {description}"));
            }
        }
        if let Some(excerpt) = self.plan.excerpt {
            self.write_excerpt(excerpt, DataFile::new(&stream))?;
            return Ok(calls::close(stream).context("cannot write")?);
        }
        let index = self.index_on_the_way(None)?;
        let summary = self.transcode(&mut DataFile::new(&stream))?;
        self.note_growth();
        calls::close(stream).context("cannot write")?;
        self.finish_index(index, None, &summary)?;
        self.note(&summary, None);
        Ok(())
    }

    pub(super) fn write_file(&mut self, target: &Path, mut original: Original) -> Outcome {
        let asking = if self.source.path.is_some() { Asking::Allowed } else { Asking::Never };
        let claimed = Target::claim(self.plan, target, asking, Some(self.source))?;
        let (source, plan) = (self.source, self.plan);
        let staged = claimed.stage(&self.attributes(None))?;
        if let Some(excerpt) = plan.excerpt {
            self.write_excerpt(excerpt, Sparse::new(&staged.file, plan))?;
            return claimed.commit(staged, &self.attributes(None), self.journal).map(drop);
        }
        let index = self.index_on_the_way(Some(target))?;
        let is_verified =
            original == Original::Deleted && plan.action == Action::Compress && plan.verify;
        let (summary, verdict) = if is_verified {
            let (again, threads) = (Section::whole(&source.file), self.options.threads);
            write_verified(&staged, again, threads, |writer| self.transcode(writer))?
        } else {
            (self.transcode(&mut Sparse::new(&staged.file, plan))?, Ok(()))
        };
        if plan.action == Action::Compress {
            self.check_worthwhile(&summary)?;
            // People type this to unpack a file, as they would double-click it.
            if plan.personality.tool.extracts_archives
                && (plan.operands.len(), plan.force, source.found)
                    == (1, false, Found::OnCommandLine)
                && plan.destination == Destination::Beside
                && source.path.as_deref().and_then(method_by_suffix).is_some()
                && source.is_compressed()
            {
                self.journal.inform(self.name, "was compressed once more; to unpack it, use -d");
            }
        }
        if !summary.warnings.is_empty() {
            original = Original::Kept;
        }
        if original == Original::Deleted && source.has_changed() {
            return Err(Stop::skipped("changed while it was read; left as it is"));
        }
        verdict?;
        if source.path.is_none() {
            self.note_growth();
        }
        let attributes =
            self.attributes(summary.details.origin.modified.filter(|_| plan.restores_time()));
        let shortfalls = claimed.commit(staged, &attributes, self.journal)?;
        self.finish_index(index, Some(target), &summary)?;
        if shortfalls.iter().any(|shortfall| shortfall.is_avoidable) {
            original = Original::Kept;
        }
        if source.has_changed() {
            self.journal.warn_with(Status::Skipped, self.name, "changed while it was read; kept");
            original = Original::Kept;
        }
        let keeps_links = plan.personality.tool.links == Links::HardKept && !plan.force;
        if original == Original::Deleted && keeps_links && source.metadata.nlink() > 1 {
            self.journal.warn_with(Status::Skipped, self.name, "has hard links; kept without -f");
            original = Original::Kept;
        }
        match (original, &source.path) {
            (Original::Deleted, Some(path)) => {
                source.remove(path, plan)?;
                self.note(&summary, Some(("replaced with", target)));
            }
            _ => self.note(&summary, Some(("created", target))),
        }
        Ok(())
    }

    /// In gzip's words, which logrotate passes on: the lines that a log has gained may be lost.
    fn note_growth(&mut self) {
        let Source { file, metadata, .. } = self.source;
        let is_watched = self.plan.action == Action::Compress && metadata.is_file();
        if is_watched && file.metadata().is_ok_and(|now| now.len() != metadata.len()) {
            self.journal.remark(self.name, "file size changed while zipping");
        }
    }

    fn check_worthwhile(&self, summary: &Summary) -> Outcome {
        let &Summary { format, bytes_read, bytes_written, .. } = summary;
        let is_refused =
            format == Some(Format::Z) || self.plan.personality.tool.growth == Growth::Refused;
        let applies = is_refused && self.plan.destination == Destination::Beside;
        if applies && bytes_written >= bytes_read && !self.plan.force {
            let sizes = format!("{bytes_read} bytes would become {bytes_written}");
            let hint = if self.source.is_compressed() {
                ". It is compressed already; -d unpacks it"
            } else {
                ""
            };
            return Err(Stop::skipped_with(
                Status::Warning,
                format!("{sizes}; unchanged, use -f to force{hint}"),
            ));
        }
        Ok(())
    }

    fn attributes(&self, modified: Option<i64>) -> Attributes<'a> {
        if self.source.path.is_some() && self.source.metadata.is_file() {
            Attributes::Copied { original: self.source, modified }
        } else {
            Attributes::DEFAULT
        }
    }

    fn note(&mut self, summary: &Summary, outcome: Option<(&str, &Path)>) {
        if self.plan.verbosity < Verbosity::Verbose {
            return;
        }
        let outcome = outcome
            .map_or(String::new(), |(verb, target)| format!(" -- {verb} {}", printable(target)));
        let (name, sizes) = (self.name, self.plan.action.sizes_of(summary));
        let &Summary { bytes_read, bytes_written, .. } = summary;
        let figures =
            (self.plan.personality.tool.verbose_figures)(bytes_read, bytes_written, sizes);
        self.journal.note(format!("{name}:{figures}{outcome}"));
    }
}
