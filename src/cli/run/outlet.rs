//! Where the result of an operand goes, and whether the original may then be deleted.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use rzcompress::Summary;

use super::task::Task;
use crate::cli::files::output::{Asking, Attributes, Named, Staged, Target, check_stream};
use crate::cli::files::{only_copies, origin};
use crate::cli::personality::Links;
use crate::cli::plan::Destination;
use crate::cli::report::{Outcome, Status, Stop, Verbosity, printable};
use crate::cli::system::{calls, stdio};

pub enum Outlet<'a> {
    Stream(File),
    File(Box<OutputFile<'a>>),
}

/// A file that is being written, and has no name yet.
pub struct OutputFile<'a> {
    pub path: PathBuf,
    pub original: Original,
    pub staged: Staged,
    target: Target<'a>,
}

/// What becomes of the input once the output file is whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Original {
    Kept,
    Deleted,
}

pub fn close(stream: File) -> Outcome {
    Ok(calls::close(stream).context("cannot write")?)
}

impl<'a> Task<'a> {
    pub fn open_outlet(&self) -> Outcome<Outlet<'a>> {
        let plan = self.plan;
        let (named, original) = match (&plan.destination, &self.source.path) {
            (Destination::Named(path), _) => (Named::open(path)?, Original::Kept),
            (Destination::Beside, Some(path)) => {
                let mut name = plan.name_beside(path).ok_or_else(|| self.wrong_suffix(path))?;
                if plan.restores_name() {
                    name =
                        origin::stored_name(&self.source.probe().origin()?, path).unwrap_or(name);
                }
                (Named::File(name), if plan.keep { Original::Kept } else { Original::Deleted })
            }
            _ => (Named::Stream(stdio::stdout()?), Original::Kept),
        };
        match named {
            Named::Stream(stream) => {
                check_stream(plan, &stream)?;
                Stop::fail_if(self.source.is_same_file(&stream.metadata()?), "is also the output")?;
                Ok(Outlet::Stream(stream))
            }
            Named::File(path) => {
                let asking =
                    if self.source.path.is_some() { Asking::Allowed } else { Asking::Never };
                let target = Target::claim(plan, &*path, asking, Some(self.source))?;
                let staged = target.stage(&self.attributes(None))?;
                Ok(Outlet::File(Box::new(OutputFile { path, original, staged, target })))
            }
        }
    }

    /// Refuses an output that would replace an input which has changed since it was opened.
    pub fn require_unchanged(&self, file: &OutputFile) -> Outcome {
        if file.original == Original::Deleted && self.source.has_changed() {
            return Err(Stop::skipped("changed while it was read; left as it is"));
        }
        Ok(())
    }

    /// Names the `file`. Returns its path, and whether the original may still be deleted.
    pub fn commit(
        &mut self,
        file: OutputFile,
        summary: Option<&Summary>,
    ) -> Outcome<(PathBuf, Original)> {
        let modified = summary.and_then(|summary| summary.details.origin.modified);
        let attributes = self.attributes(modified.filter(|_| self.plan.restores_time()));
        let shortfalls = file.target.commit(file.staged, &attributes, self.journal)?;
        let is_kept = shortfalls.iter().any(|shortfall| shortfall.is_avoidable);
        Ok((file.path, if is_kept { Original::Kept } else { file.original }))
    }

    /// Deletes the original, if its replacement at `path` holds all that it held.
    pub fn retire(&mut self, mut original: Original, path: &Path, summary: &Summary) -> Outcome {
        let (source, plan) = (self.source, self.plan);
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
            (Original::Deleted, Some(old)) => {
                only_copies::add(plan, path);
                source.remove(old, plan)?;
                self.note(summary, Some(("replaced with", path)));
            }
            _ => self.note(summary, Some(("created", path))),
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

    /// Adds the line for `-v`.
    pub fn note(&mut self, summary: &Summary, outcome: Option<(&str, &Path)>) {
        if self.plan.verbosity < Verbosity::Verbose {
            return;
        }
        let outcome = outcome
            .map_or(String::new(), |(verb, target)| format!(" -- {verb} {}", printable(target)));
        let (name, sizes) = (self.name, self.plan.rules.writes.sizes_of(summary));
        let &Summary { bytes_read, bytes_written, .. } = summary;
        let figures =
            (self.plan.personality.tool.verbose_figures)(bytes_read, bytes_written, sizes);
        self.journal.note(format!("{name}:{figures}{outcome}"));
    }
}
