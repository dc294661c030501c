//! Opens one operand, and chooses the action for it.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::convert::convert;
use super::extract::Archive;
use super::named_entries;
use super::task::Task;
use super::transcode::Original;
use crate::cli::files::operands::{Found, Operand};
use crate::cli::files::output::Named;
use crate::cli::files::source::Source;
use crate::cli::files::{indexes, origin};
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::flags::selection::Verdict;
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::flags::tools::IndexRules;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Status;
use crate::cli::report::status::Verbosity;
use crate::cli::report::text::printable;
use crate::cli::system::fatal;
use crate::cli::system::stdio;
use crate::error::Error;
use crate::format::decoder::Entries;
use crate::format::foreign::Foreign;
use crate::io::{Input, Section};
use crate::method::Method;
use crate::options::Options;
use crate::registry::describe;
use crate::settings::Threads;

pub fn perform(plan: &Plan, operand: Operand, threads: Threads) -> Journal {
    let (name, mut journal) = (operand.name(), Journal::default());
    fatal::note_operand(&name);
    let options = Options { threads, ..plan.options.clone() };
    let source = Source::open(plan, operand).map_err(|stop| stop.failing_with(Status::Unopened));
    let result = source.and_then(|source| {
        Task { plan, options, source: &source, name: &name, journal: &mut journal }.run()
    });
    if let Err(error) = result {
        journal.stop(&name, error);
    }
    journal
}

impl Task<'_> {
    fn run(&mut self) -> Outcome {
        let plan = self.plan;
        let len = self.source.metadata.is_file().then_some(self.source.metadata.len());
        self.options.expected_len = len;

        if plan.action == Action::Convert {
            return convert(plan, self.source, self.options.clone(), self.journal);
        }
        if let (Some(path), Found::InDirectory) = (&self.source.path, self.source.found)
            && !self.is_wanted_in_tree(path)
        {
            // A test leaves out only what it cannot read. Other jobs also leave out archives.
            let counts = plan.action == Action::Test
                || method_by_suffix(path) == Some(Method::Zip)
                || Foreign::by_name(path).is_some();
            self.journal.passed_over = u64::from(counts && plan.personality.tool.extracts_archives);
            return Err(self.wrong_suffix(path));
        }
        if (plan.action, &plan.destination) == (Action::Compress, &Destination::Beside)
            && plan.personality.tool.extracts_archives
            && (!plan.force || self.source.found == Found::InDirectory)
            && self.source.path.as_deref().is_some_and(indexes::is_index)
        {
            let reason = "is the index of a file beside it; unchanged";
            return Err(match self.source.found {
                Found::InDirectory => Stop::in_passing(reason),
                Found::OnCommandLine => Stop::skipped_with(Status::Done, reason),
            });
        }
        if plan.indexes && self.source.found == Found::InDirectory && !self.source.is_gzip() {
            let is_index =
                self.source.path.as_deref().and_then(Path::extension) == Some("gzi".as_ref());
            if is_index || plan.action == Action::Index {
                return Err(Stop::in_passing("needs no index"));
            }
        }
        if let Some(directory) = self.archive_directory()? {
            if directory.has_strays {
                self.journal.warn(
                    self.name,
                    "has entries that its directory does not list; --salvage finds them",
                );
            }
            let directory = named_entries::choose(plan, directory, self.name, self.journal);
            let archive = Archive {
                plan,
                source: self.source,
                name: self.name,
                directory,
                threads: self.options.threads,
                decoded: 0.into(),
            };
            return archive.run(self.journal);
        }
        if let (Some(path), Action::Decompress, Destination::Beside) =
            (&self.source.path, plan.action, &plan.destination)
            && plan.personality.tool.extracts_archives
            && method_by_suffix(path) == Some(Method::Zip)
            && !self.source.is_compressed()
        {
            let description = describe(&mut Input::new(Section::whole(&self.source.file)))?;
            return Err(Error::UnknownFormat { description }.into());
        }
        match &self.source.path {
            Some(path) if plan.selection.judge(path.as_os_str().as_bytes()) != Verdict::Taken => {
                return Ok(());
            }
            Some(_) => {}
            None => Stop::fail_if(
                !plan.selection.takes_all(),
                "--include and --exclude need a named file",
            )?,
        }
        let is_compressed_already = || {
            plan.personality.tool.index_rules == IndexRules::Ours
                && plan.destination == Destination::Beside
                && self.source.is_gzip()
        };
        if plan.action == Action::Index || plan.indexes && is_compressed_already() {
            return self.index();
        }
        if !plan.personality.tool.extracts_archives {
            self.options.entries = Entries::WithoutFinders;
        }
        if plan.action == Action::Compress {
            self.options.origin = origin::of(self.source, plan);
        }
        match (&plan.destination, &self.source.path) {
            (Destination::Nowhere, _) => self.inspect(),
            (Destination::Stdout, _) | (Destination::Beside, None) => {
                self.write_stream(stdio::stdout()?)
            }
            (Destination::Named(path), _) => match Named::open(path)? {
                Named::File(target) => self.write_file(&target, Original::Kept),
                Named::Stream(stream) => self.write_stream(stream),
            },
            (Destination::Beside, Some(path)) => {
                let original = if plan.keep { Original::Kept } else { Original::Deleted };
                let mut target = plan.name_beside(path).ok_or_else(|| self.wrong_suffix(path))?;
                if plan.restores_name() {
                    target = origin::stored_name(&origin::read(&self.source.file)?, path)
                        .unwrap_or(target);
                }
                self.options.entries = Entries::One;
                self.write_file(&target, original)
            }
        }
    }

    /// Whether a file that `-r` has found is one that the job is about.
    fn is_wanted_in_tree(&self, path: &Path) -> bool {
        let plan = self.plan;
        match plan.action {
            Action::Compress => true,
            _ if plan.suffixes.marks_as_compressed(path) => true,
            Action::Decompress => plan.force && plan.destination == Destination::Stdout,
            Action::Test if plan.personality.tool.extracts_archives => {
                method_by_suffix(path).is_some() || self.source.is_compressed()
            }
            _ => false,
        }
    }

    fn wrong_suffix(&self, path: &Path) -> Stop {
        let tool = self.plan.personality.tool;
        let (reason, status) = match self.plan.suffixes.already_on(path) {
            Some(suffix) => (
                format!("already has the {} suffix; unchanged", printable(suffix)),
                tool.has_suffix,
            ),
            None => {
                let hint =
                    self.source.foreign_format().map(|description| format!(": {description}"));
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
