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

use std::ffi::{OsStr, OsString};

use anyhow::Result;

use personality::Personality;
use plan::{Action, Request};
use report::Stop;
use system::{allocator, fatal, screen, signals, stdio};

pub use system::allocator::Allocator;

/// Runs the command of `words`, the first of which names the program, and returns its exit code.
///
/// # Safety
/// No other thread may be running, since this tunes the system's allocator.
#[allow(unsafe_code)]
pub unsafe fn main(words: Vec<OsString>) -> u8 {
    let (program, words) =
        words.split_first().map_or((OsStr::new(""), &[][..]), |(first, rest)| (first, rest));
    let mut personality = Personality::of(program);
    fatal::prepare(personality.name);
    // SAFETY: the caller has started no thread, and neither have we.
    unsafe { allocator::respect_limits() };
    let result =
        understand(&mut personality, words).map_err(Stop::misused).and_then(|(action, request)| {
            if run::is_large(&action, &request.args) {
                // SAFETY: reading the command line starts no thread.
                unsafe { allocator::expect_large_job() };
            }
            if personality.tool.advises {
                habits::refuse(&action, &request.args, words).map_err(Stop::misused)?;
            }
            actions::perform(action, &request)
        });
    let status = result.unwrap_or_else(|error| {
        stdio::print_message(&format!("{}: {}", personality.name, error.message()));
        error.status()
    });
    let _screen = screen::hide();
    screen::close();
    signals::obey_pending();
    personality.tool.exit_codes.of(status)
}

/// Reads the command line.
fn understand(personality: &mut Personality, words: &[OsString]) -> Result<(Action, Request)> {
    let advises = personality.tool.advises;
    let explain = |error| if advises { habits::explain(error, words) } else { error };
    let args = personality.read_flags(words).map_err(explain)?;
    let request = Request::new(*personality, args)?;
    let action = Action::of(*personality, &request.args, request.job.method);
    action.check_flags(&request).map_err(explain)?;
    Ok((action, request))
}
