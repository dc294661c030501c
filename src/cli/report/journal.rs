//! What became of one operand: its messages, and its share of the exit status.

use std::fmt::Display;

use super::listing::{Row, Totals};
use super::status::Status;
use crate::cli::flags::personality::Personality;
use crate::cli::flags::plan::Verbosity;
use crate::cli::system::signals;
use crate::cli::system::stdio;
use crate::error::Error;

/// A reason to leave a file as it is, which travels like an error but is none.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub struct Left {
    reason: String,
    status: Status,
    shown_from: Verbosity,
}

impl Left {
    pub fn with(status: Status, reason: impl Display) -> anyhow::Error {
        Self { reason: reason.to_string(), status, shown_from: Verbosity::Normal }.into()
    }

    pub fn skipped(reason: impl Display) -> anyhow::Error {
        Self::with(Status::Skipped, reason)
    }

    /// For the files of a tree that the job is not about.
    pub fn in_passing(reason: impl Display) -> anyhow::Error {
        Self { reason: reason.to_string(), status: Status::Done, shown_from: Verbosity::Verbose }
            .into()
    }
}

#[derive(Clone, Default)]
pub struct Journal {
    lines: Vec<Line>,
    status: Status,
    pub rows: Vec<Row>,
    pub conversions: Totals,
}

#[derive(Clone)]
enum Line {
    Problem(Verbosity, String),
    Progress(String),
}

impl Journal {
    /// Adds a line for `-v`.
    pub fn note(&mut self, line: String) {
        self.lines.push(Line::Progress(line));
    }

    pub fn warn(&mut self, name: &str, cause: impl Display) {
        self.add(Status::Warning, Verbosity::Normal, name, cause);
    }

    pub fn fail(&mut self, name: &str, error: &anyhow::Error) {
        match error.downcast_ref::<Left>() {
            Some(left) => self.add(left.status, left.shown_from, name, left),
            None => {
                let is_corrupt = matches!(
                    error.downcast_ref(),
                    Some(Error::Damaged { .. } | Error::UnknownFormat { .. })
                );
                let status = if is_corrupt { Status::Corrupt } else { Status::Error };
                self.add(status, Verbosity::Quiet, name, without_codes(error));
            }
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.lines.extend_from_slice(&other.lines);
        self.status = self.status.max(other.status);
    }

    pub fn has_problems(&self) -> bool {
        self.status > Status::Done
    }

    fn add(&mut self, status: Status, shown_from: Verbosity, name: &str, cause: impl Display) {
        self.status = self.status.max(status);
        self.lines.push(Line::Problem(shown_from, format!("{name}: {cause}")));
    }

    /// Prints the lines, and returns the worst that they tell of.
    pub fn print(&self, personality: Personality, verbosity: Verbosity) -> Status {
        // A write that failed because of SIGXFSZ is the signal's to report.
        signals::obey_pending();
        for line in &self.lines {
            match line {
                Line::Problem(shown_from, text) if verbosity >= *shown_from => {
                    stdio::print_message(&format!("{}: {text}", personality.name));
                }
                Line::Progress(text) if verbosity == Verbosity::Verbose => {
                    stdio::print_message(text);
                }
                _ => {}
            }
        }
        self.status
    }
}

/// The error and its causes, without the " (os error 2)" that Rust appends to the system's words.
pub fn without_codes(error: &anyhow::Error) -> String {
    let text = format!("{error:#}");
    match text.rsplit_once(" (os error ") {
        Some((words, _)) => words.to_owned(),
        None => text,
    }
}
