//! bgzip's `-o` with several inputs, whose results all go into one file.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::cli::files::output::{Attributes, Named, Target};
use crate::cli::plan::Plan;
use crate::cli::report::{Journal, Outcome, Status, Stop, printable};
use crate::cli::system::id_at;

/// Runs a `job` that writes to standard output, and makes that output the file `path`, unless an
/// input has failed.
pub fn into_file(
    plan: &Plan,
    path: &Path,
    job: impl FnOnce() -> Outcome<Status>,
) -> Outcome<Status> {
    let redirect = |file: &File| rustix::stdio::dup2_stdout(file).map_err(io::Error::from);
    let path = match Named::open(path)? {
        Named::File(path) => path,
        Named::Stream(stream) => return redirect(&stream).map_err(Stop::from).and_then(|()| job()),
    };
    let is_input = id_at(&path).is_some_and(|old| {
        plan.operands.iter().any(|operand| id_at(operand.as_ref()) == Some(old))
    });
    Stop::fail_if(is_input, &format!("{}: is also the output", printable(&path)))?;

    let (target, mut journal) = (Target::overwriting(plan, &path), Journal::default());
    let staged = target.stage(&Attributes::DEFAULT)?;
    redirect(&staged.file)?;
    let status = job()?;
    if status < Status::Skipped {
        target.commit(staged, &Attributes::DEFAULT, &mut journal)?;
    }
    Ok(status.max(journal.print(plan.personality.name, plan.verbosity)))
}
