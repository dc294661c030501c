//! Decides whether a job gets a progress bar, and measures its input for that.

use std::io::{self, IsTerminal};
use std::os::fd::AsFd;

use rustix::fs::{FileType, fstat};

use crate::cli::files::{Operand, Walk};
use crate::cli::plan::Plan;
use crate::cli::report::{Verbosity, bar};

/// Starts the bar, if there is a person to see it and nothing for it to get in the way of.
pub fn start(plan: &Plan) {
    let is_wanted = plan.personality.tool.advises && plan.verbosity > Verbosity::Quiet;
    if !is_wanted
        || !io::stderr().is_terminal()
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
    {
        return;
    }

    // Plain data in a pipe is likely on its way to the screen, through a pager or grep.
    let may_show = io::stdout().is_terminal()
        || !plan.writes_compressed()
            && regular_len(io::stdout()).is_err_and(|kind| kind == FileType::Fifo);
    if plan.writes_stdout() && may_show || plan.reads_stdin() && io::stdin().is_terminal() {
        return;
    }
    let lens = Walk::new(plan).map(|operand| match operand {
        Operand::Stdin => regular_len(io::stdin()).ok(),
        Operand::File { metadata: Ok(metadata), .. } if metadata.is_file() => Some(metadata.len()),
        Operand::File { path, .. } => path
            .metadata()
            .map_or(Some(0), |file| (file.is_file() || file.is_dir()).then_some(file.len())),
    });
    let data = plan.rules.writes;
    bar::show(lens.sum(), move |read, written| data.sizes(read, written));
}

fn regular_len(stream: impl AsFd) -> Result<u64, FileType> {
    let status = fstat(stream).or(Err(FileType::Unknown))?;
    match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => Ok(status.st_size as u64),
        other => Err(other),
    }
}
