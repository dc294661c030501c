//! What the actions share: going through the operands, and reporting on them in order.

mod choice;
mod indexing;
mod join;
mod misnamed;
mod outlet;
mod progress;
mod schedule;
mod task;

use rzcompress::Error;

use crate::cli::files::survey;
use crate::cli::plan::{Plan, Request, Rules};
use crate::cli::report::{Journal, Listing, Outcome, Status, Stop, Totals, Verbosity, printable};
use crate::cli::system::fatal;
use choice::ZipWork;
use misnamed::WatchedOutput;
use task::Work;

pub use indexing::index_archive;
pub use outlet::{Original, Outlet, OutputFile, close};
pub use schedule::is_large;
pub use task::{ALL, Task};

/// Takes the journal of one operand.
pub type Reporter<'a> = dyn FnMut(&Journal) -> Result<(), Error> + Send + 'a;

/// How all operands have fared.
#[derive(Default)]
pub struct RunSummary {
    pub status: Status,
    pub files: u64,
    pub failed: u64,
    pub conversions: Totals,
    passed_over: u64,
}

pub fn plan(request: &Request, rules: Rules) -> Outcome<Plan> {
    let plan = Plan::new(request, rules).map_err(Stop::misused)?;
    if let (Verbosity::Quiet, Some(code)) =
        (plan.verbosity, plan.personality.tool.quiet_closed_pipe)
    {
        fatal::answer_closed_pipe_with(code);
    }
    Ok(plan)
}

/// Does the `work` on every operand that the plan takes.
pub fn each_operand(plan: &Plan, work: &Work) -> Outcome<Status> {
    each_zip_or_operand(plan, &|_| Ok(None), work)
}

/// Like [`each_operand`], but first offers each operand to `on_zip`.
pub fn each_zip_or_operand(plan: &Plan, on_zip: &ZipWork, work: &Work) -> Outcome<Status> {
    Ok(run(plan, &|task| task.if_taken(on_zip, work), || Ok(()))?.status)
}

/// Like [`each_operand`], for an action that must `finish` its output, or sums the operands up.
pub fn each_operand_then(
    plan: &Plan,
    work: &Work,
    finish: impl FnOnce() -> Outcome,
) -> Outcome<RunSummary> {
    run(plan, &|task| task.if_taken(&|_| Ok(None), work), finish)
}

fn run(plan: &Plan, work: &Work, finish: impl FnOnce() -> Outcome) -> Outcome<RunSummary> {
    let job = || {
        supervise(plan, |report| {
            schedule::run(plan, work, report)?;
            finish()
        })
    };
    let Some(path) = &plan.joined_output else { return job() };
    let status = join::into_file(plan, path, || job().map(|done| done.status))?;
    Ok(RunSummary { status, ..RunSummary::default() })
}

/// Runs a `job` under the progress bar, and prints the journals that it reports.
pub fn supervise(plan: &Plan, job: impl FnOnce(&mut Reporter) -> Outcome) -> Outcome<RunSummary> {
    let (mut tally, mut listing) = (RunSummary::default(), Listing::new(plan.verbosity));
    let print = |journal: &Journal| journal.print(plan.personality.name, plan.verbosity);
    let refuse_near_miss =
        || plan.selection.near_miss().map_or(Ok(()), |message| Err(Stop::failed(message)));
    survey::try_exclusions(plan);
    // The entries in a pipe have not been seen yet, and the pattern may be meant for them.
    if !plan.reads_stdin() || !plan.reads_compressed() {
        refuse_near_miss()?;
    }
    let output = WatchedOutput::of(plan);
    progress::start(plan);
    job(&mut |journal| {
        let status = print(journal);
        tally.status = tally.status.max(status);
        tally.files += 1;
        tally.failed += u64::from(status >= Status::Unopened);
        tally.passed_over += journal.passed_over;
        tally.conversions.add(journal.conversions);
        listing.print_rows(&journal.rows).map_err(Error::Write)
    })?;
    for pattern in plan.selection.unmatched() {
        let mut journal = Journal::default();
        journal.stop(&format!("--include {}", printable(pattern)), Stop::failed("matches nothing"));
        tally.status = tally.status.max(print(&journal));
    }
    print(&misnamed::check(plan, output, tally.files));
    listing.print_totals()?;
    choice::report_passed_over(plan, tally.passed_over, tally.files);
    refuse_near_miss().map(|()| tally)
}
