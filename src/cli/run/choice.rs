//! Whether an operand is one that the job is about.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rzcompress::Method;
use rzcompress::internal::Foreign;

use super::task::{Task, Work};
use crate::cli::files::Found;
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::plan::{Destination, Plan, Takes};
use crate::cli::report::{Outcome, Status, Stop, Verbosity, printable};
use crate::cli::system::stdio;

/// What an action does with a ZIP file. It gives `None` if the operand is none.
pub type ZipWork<'a> = dyn Fn(&mut Task) -> Outcome<Option<Outcome>> + Sync + 'a;

/// Says how many of the `files` that `-r` has found were left out, and why.
pub fn report_passed_over(plan: &Plan, count: u64, files: u64) {
    let why = match (plan.rules.takes, &plan.destination) {
        (Takes::ReadableFiles, _) => "left untested, in no format that rzcompress reads",
        (_, Destination::Stdout) => {
            "passed over, since they lack the suffix of a compressed stream"
        }
        _ => "passed over, as archives or in formats that rzcompress does not read",
    };
    if count > 0 && plan.personality.tool.advises && plan.verbosity > Verbosity::Quiet {
        stdio::print_message(&format!(
            "{}: {count} of {files} files {why}; -v names them",
            plan.personality.name
        ));
    }
}

impl Task<'_> {
    /// Does the `work` if the plan takes the operand. In an archive the patterns select entries.
    pub(super) fn if_taken(&mut self, on_zip: &ZipWork, work: &Work) -> Outcome {
        self.require_suffix_in_tree()?;
        if let Some(outcome) = on_zip(self)? {
            return outcome;
        }
        let selection = &self.plan.selection;
        let is_selected = match &self.source.path {
            _ if self.plan.rules.takes == Takes::Archives || selection.takes_all() => true,
            Some(path) => selection.takes(path.as_os_str().as_bytes()),
            None => return Err(Stop::failed("--include and --exclude need a named file")),
        };
        if is_selected { work(self) } else { Ok(()) }
    }

    /// Passes over a file that `-r` has found, if the action wants a suffix that the file lacks.
    fn require_suffix_in_tree(&mut self) -> Outcome {
        let (plan, source) = (self.plan, self.source);
        let Some(path) = source.path.as_deref().filter(|_| source.found == Found::InDirectory)
        else {
            return Ok(());
        };
        let is_readable = || {
            plan.personality.tool.opens_archives
                && (method_by_suffix(path).is_some() || source.is_compressed())
        };
        let is_counted = match plan.rules.takes {
            Takes::Files | Takes::Archives => return Ok(()),
            _ if plan.suffixes.marks_as_compressed(path) => return Ok(()),
            Takes::ReadableFiles if is_readable() => return Ok(()),
            Takes::ReadableFiles => true,
            Takes::Streams if plan.copies_plain_data() || plan.prints_whole_trees() => {
                return Ok(());
            }
            // A plain file among compressed ones is no surprise, unless it is missing from a stream.
            Takes::Streams => {
                plan.destination == Destination::Stdout
                    || method_by_suffix(path) == Some(Method::Zip)
                    || Foreign::by_name(path).is_some()
            }
        };
        self.journal.passed_over = is_counted.into();
        Err(self.wrong_suffix(path))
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
