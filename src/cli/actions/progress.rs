//! Decides whether a job gets a progress bar, and measures its input for that.

use std::io::{self, IsTerminal};
use std::os::fd::AsFd;

use rustix::fs::{FileType, fstat};

use crate::cli::files::operands::{Operand, Walk};
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::report::bar;
use crate::cli::report::status::Verbosity;

/// Starts the bar, if there is a person to see it and nothing for it to get in the way of.
pub fn start(plan: &Plan) {
    let is_wanted = plan.personality.tool.shows_progress && plan.verbosity > Verbosity::Quiet;
    if !is_wanted
        || !io::stderr().is_terminal()
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
    {
        return;
    }
    let is_filter = plan.operands.iter().any(|operand| operand == "-");
    let writes_stdout = plan.destination == Destination::Stdout
        || is_filter && plan.destination == Destination::Beside;
    // Plain data in a pipe is likely on its way to the screen, through a pager or grep.
    let may_show = io::stdout().is_terminal()
        || plan.action == Action::Decompress
            && regular_len(io::stdout()).is_err_and(|kind| kind == FileType::Fifo);
    if writes_stdout && may_show || is_filter && io::stdin().is_terminal() {
        return;
    }
    let lens = Walk::new(plan).map(|operand| match operand {
        Operand::Stdin => regular_len(io::stdin()).ok(),
        Operand::File { metadata: Ok(metadata), .. } if metadata.is_file() => Some(metadata.len()),
        Operand::File { path, .. } => path
            .metadata()
            .map_or(Some(0), |file| (file.is_file() || file.is_dir()).then_some(file.len())),
    });
    let action = plan.action;
    bar::show(lens.sum(), move |read, written| action.sizes(read, written));
}

fn regular_len(stream: impl AsFd) -> Result<u64, FileType> {
    let status = fstat(stream).or(Err(FileType::Unknown))?;
    match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => Ok(status.st_size as u64),
        other => Err(other),
    }
}
