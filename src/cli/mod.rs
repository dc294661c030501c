//! The command line. It is not part of the library's API.

mod args;
mod journal;
mod listing;
mod operands;
mod origin;
mod personality;
mod plan;
mod schedule;
mod signals;
mod source;
mod staged;
mod stdio;
mod suffix;
mod sys;
mod task;
mod text;
mod verify;

use std::env;
use std::process::ExitCode;

use anyhow::Result;

use crate::error::Error;
use args::{Args, Parsed};
use journal::Status;
use listing::Listing;
use personality::Personality;
use plan::Plan;

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    let mut words = env::args_os();
    let personality = Personality::of(&words.next().unwrap_or_default());
    let status = execute(personality, words.collect()).unwrap_or_else(|error| {
        stdio::print_message(&format!("{}: {error:#}", personality.name));
        Status::Error
    });
    signals::obey_pending();
    ExitCode::from(personality.exit_code(status))
}

fn execute(personality: Personality, words: Vec<std::ffi::OsString>) -> Result<Status> {
    let plan = match Args::parse(personality, words)? {
        Parsed::Text(text) => return Ok(stdio::print(&text).map(|()| Status::Done)?),
        Parsed::Args(args) => Plan::new(personality, *args)?,
    };
    let (mut worst, mut listing) = (Status::Done, Listing::new(&plan));
    schedule::run(&plan, |journal| {
        worst = worst.max(journal.print(&plan));
        listing.print_rows(&journal.rows).map_err(Error::Write)
    })?;
    listing.print_totals()?;
    Ok(worst)
}
