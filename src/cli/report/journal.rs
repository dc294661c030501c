//! What became of one operand: its messages, and its share of the exit status.

use std::fmt::Display;

use super::listing::{Row, Totals};
use super::outcome::Stop;
use super::status::{Status, Verbosity};
use crate::cli::system::{signals, stdio};

#[derive(Clone, Default)]
pub struct Journal {
    lines: Vec<Line>,
    status: Status,
    pub rows: Vec<Row>,
    pub conversions: Totals,
    /// How many files `-r` has left out, although the user may expect them to be taken.
    pub passed_over: u64,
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

    /// Adds a line that even `-q` shows, and that leaves the status alone.
    pub fn remark(&mut self, name: &str, words: impl Display) {
        self.add(Status::Done, Verbosity::Quiet, name, words);
    }

    /// Adds a line that leaves the status alone.
    pub fn inform(&mut self, name: &str, words: impl Display) {
        self.add(Status::Done, Verbosity::Normal, name, words);
    }

    pub fn warn(&mut self, name: &str, cause: impl Display) {
        self.warn_with(Status::Warning, name, cause);
    }

    pub fn warn_with(&mut self, status: Status, name: &str, cause: impl Display) {
        self.add(status, Verbosity::Normal, name, cause);
    }

    pub fn stop(&mut self, name: &str, stop: impl Into<Stop>) {
        let stop = stop.into();
        self.add(stop.status(), stop.shown_from(), name, stop.message());
    }

    pub fn append(&mut self, other: &Self) {
        self.lines.extend_from_slice(&other.lines);
        self.status = self.status.max(other.status);
    }

    pub fn forget_lines(&mut self) {
        self.lines.clear();
    }

    pub fn is_silent(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn has_problems(&self) -> bool {
        self.status > Status::Done
    }

    fn add(&mut self, status: Status, shown_from: Verbosity, name: &str, cause: impl Display) {
        self.status = self.status.max(status);
        self.lines.push(Line::Problem(shown_from, format!("{name}: {cause}")));
    }

    /// Prints the lines, and returns the worst status among them.
    pub fn print(&self, program: &str, verbosity: Verbosity) -> Status {
        // If a write has failed with SIGXFSZ, the signal ends the process before any message is
        // printed.
        signals::obey_pending();
        for line in &self.lines {
            match line {
                Line::Problem(shown_from, text) if verbosity >= *shown_from => {
                    stdio::print_message(&format!("{program}: {text}"));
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
