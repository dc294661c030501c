//! The command. It is a client of the library.

mod actions;
mod archives;
mod excerpts;
mod files;
mod flags;
mod habits;
mod names;
mod personality;
mod plan;
mod report;
mod run;
mod system;

use std::ffi::OsString;

use personality::Personality;
use plan::action::Action;
use plan::parse;
use plan::request::Request;
use report::outcome::{Outcome, Stop};
use report::status::Status;
pub use system::allocator::Allocator;
use system::{allocator, fatal, screen, signals, stdio};

/// Runs the command of `words`, the first of which names the program, and returns its exit code.
pub fn main(words: Vec<OsString>) -> u8 {
    let mut words = words.into_iter();
    let mut personality = Personality::of(&words.next().unwrap_or_default());
    fatal::prepare(personality.name);
    allocator::respect_limits();
    let status = execute(&mut personality, &words.collect::<Vec<_>>()).unwrap_or_else(|error| {
        stdio::print_message(&format!("{}: {}", personality.name, error.message()));
        error.status()
    });
    screen::close();
    signals::obey_pending();
    personality.tool.exit_codes.of(status)
}

/// The flags may turn the `personality` into a variant.
fn execute(personality: &mut Personality, words: &[OsString]) -> Outcome<Status> {
    let is_native = personality.tool.is_native;
    let explain = |error| if is_native { habits::explain(error, words) } else { error };
    let args = parse::parse(*personality, words.into()).map_err(explain).map_err(Stop::misused)?;
    personality.tool = args.extras.variant.unwrap_or(personality.tool);
    let request = Request::new(*personality, args).map_err(Stop::misused)?;
    let action = Action::of(*personality, &request.args, request.job.method);
    if is_native {
        habits::refuse(&action, &request.args, words).map_err(Stop::misused)?;
    }
    actions::perform(action, &request)
}
