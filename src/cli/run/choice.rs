//! Whether an operand is one that the job is about.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::cli::plan::Destination;
use rzcompress::Method;
use rzcompress::internal::Foreign;

use super::task::Task;
use crate::cli::files::operands::Found;
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::{Status, Verbosity};
use crate::cli::report::text::printable;

impl<'a> Task<'a> {
    /// The path of a file that `-r` has found, if that has no suffix of a compressed file.
    pub fn unmarked_in_tree(&self) -> Option<&'a Path> {
        let path = self.source.path.as_deref().filter(|_| self.source.found == Found::InDirectory);
        path.filter(|path| !self.plan.suffixes.marks_as_compressed(path))
    }

    /// Passes over such a file, unless the plan takes files of any name. On the way to standard
    /// output it is counted, and elsewhere only if its name says that it is compressed all the same.
    pub fn require_suffix_in_tree(&mut self) -> Outcome {
        let takes_any = self.plan.copies_plain_data() || self.plan.prints_whole_trees();
        let Some(path) = self.unmarked_in_tree().filter(|_| !takes_any) else { return Ok(()) };
        let is_counted = self.plan.destination == Destination::Stdout
            || method_by_suffix(path) == Some(Method::Zip)
            || Foreign::by_name(path).is_some();
        self.journal.passed_over = is_counted.into();
        Err(self.wrong_suffix(path))
    }

    /// Whether `--include` and `--exclude` take the operand as a whole.
    pub fn is_selected(&self) -> Outcome<bool> {
        let selection = &self.plan.selection;
        match &self.source.path {
            Some(path) => Ok(selection.takes(path.as_os_str().as_bytes())),
            None if selection.takes_all() => Ok(true),
            None => Err(Stop::failed("--include and --exclude need a named file")),
        }
    }

    pub fn wrong_suffix(&self, path: &Path) -> Stop {
        let tool = self.plan.personality.tool;
        let (reason, status) = match self.plan.suffixes.already_on(path) {
            Some(suffix) => (
                format!("already has the {} suffix; unchanged", printable(suffix)),
                tool.has_suffix,
            ),
            None => {
                let container =
                    || Some(Foreign::described_as(self.source.probe().describe().ok()?)?.advice);
                let hint = self
                    .source
                    .foreign_format()
                    .or_else(container)
                    .map(|advice| format!(": {advice}"));
                (format!("unknown suffix; ignored{}", hint.unwrap_or_default()), Status::Skipped)
            }
        };
        let is_hushed = tool.quiet_forgives_suffix && self.plan.verbosity == Verbosity::Quiet;
        match self.source.found {
            Found::OnCommandLine if !is_hushed => Stop::skipped_with(status, reason),
            _ => Stop::in_passing(reason),
        }
    }
}
