//! The command line. It is not part of the library's API.

mod actions;
mod files;
mod flags;
mod report;
mod system;

use std::ffi::OsString;

use crate::cli::report::status::Verbosity;
use crate::error::Error;
pub use crate::pipeline::account::measure_cpu_times;
use actions::{about, compare, install, join, misnamed, pack, progress, schedule};
use flags::parse;
use flags::plan::{Action, Plan};
use flags::tools::Personality;
use report::journal::Journal;
use report::listing::{Listing, Totals};
use report::outcome::{Outcome, Stop};
use report::text::printable;

use report::status::Status;
pub use system::allocator::Allocator;
use system::{allocator, fatal, screen, signals, stdio};

/// Runs the command of `words`, the first of which names the program, and returns its exit code.
pub fn run(words: Vec<OsString>) -> u8 {
    let mut words = words.into_iter();
    let mut personality = Personality::of(&words.next().unwrap_or_default());
    fatal::prepare(personality.name);
    allocator::respect_limits();
    let status = execute(&mut personality, words.collect()).unwrap_or_else(|error| {
        stdio::print_message(&format!("{}: {}", personality.name, error.message()));
        error.status()
    });
    screen::close();
    signals::obey_pending();
    personality.tool.exit_codes.of(status)
}

/// The flags may turn the `personality` into a variant.
fn execute(personality: &mut Personality, words: Vec<OsString>) -> Outcome<Status> {
    let misused = |error| Stop::Failed(error).failing_with(Status::Usage);
    let args = parse::parse(*personality, words).map_err(misused)?;
    personality.tool = args.extras.variant.unwrap_or(personality.tool);
    let personality = *personality;
    if let Some(text) = about::text(personality, &args)? {
        stdio::print(&text)?;
        return Ok(Status::Done);
    }
    let plan = Plan::new(personality, &args).map_err(misused)?;
    if let (Verbosity::Quiet, Some(code)) = (plan.verbosity, personality.tool.quiet_closed_pipe) {
        fatal::answer_closed_pipe_with(code);
    }
    if let Some(directory) = &args.link_as {
        return Ok(install::link_as(directory)?.print(personality.name, plan.verbosity));
    }
    if args.compare {
        return compare::run(
            &plan,
            compare::Sweep::of(&args).trials(&plan.options)?,
            args.report.as_deref(),
        );
    }
    if !plan.packs_archives() && schedule::is_large(&plan) {
        // SAFETY: the first thread starts in `process_operands`.
        #[allow(unsafe_code)]
        unsafe {
            allocator::expect_large_job()
        };
    }
    match args.output.as_deref().filter(|_| plan.joins_outputs) {
        Some(path) => join::into_file(&plan, path, || process_operands(&plan)),
        None => process_operands(&plan),
    }
}

fn process_operands(plan: &Plan) -> Outcome<Status> {
    let (mut worst, mut listing) = (Status::Done, Listing::new(plan.verbosity));
    let (mut conversions, mut files, mut failed) = (Totals::default(), 0, 0);
    let mut passed_over = 0;
    let report = |journal: &Journal| {
        passed_over += journal.passed_over;
        let status = journal.print(plan.personality.name, plan.verbosity);
        (worst, files, failed) =
            (worst.max(status), files + 1, failed + u64::from(status >= Status::Unopened));
        conversions.add(journal.conversions);
        listing.print_rows(&journal.rows).map_err(Error::Write)
    };
    misnamed::check(plan).print(plan.personality.name, plan.verbosity);
    progress::start(plan);
    if plan.packs_archives() { pack::run(plan, report) } else { schedule::run(plan, report) }?;
    for pattern in plan.selection.unmatched() {
        let mut journal = Journal::default();
        journal.stop(&format!("--include {}", printable(pattern)), Stop::failed("matches nothing"));
        worst = worst.max(journal.print(plan.personality.name, plan.verbosity));
    }
    listing.print_totals()?;
    if passed_over > 0 && plan.verbosity > Verbosity::Quiet {
        let what = match plan.action {
            Action::Test => "left untested, in no format that rzcompress reads",
            _ => "passed over, as archives or in formats that rzcompress does not read",
        };
        let program = plan.personality.name;
        stdio::print_message(&format!(
            "{program}: {passed_over} of {files} files {what}; -v names them"
        ));
    }
    if plan.action == Action::Convert && plan.verbosity > Verbosity::Quiet {
        stdio::print(&conversions.line(files, failed))?;
    }
    Ok(worst)
}
