//! `--count-lines`: prints what `wc -l` would for the uncompressed data.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Context;

use crate::cli::excerpts::{Finder, point_to_force};
use crate::cli::plan::{Destination, Request, Rules, Takes};
use crate::cli::report::{Outcome, Status};
use crate::cli::run::{self, Task};
use crate::cli::system::stdio;

/// For standard output, the operands are taken one at a time, so their lines come in order.
const RULES: Rules = Rules::decoding(Takes::Streams, Destination::Stdout);

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    let (has_several, total) = (plan.has_several_inputs(), AtomicU64::new(0));
    let print = |count: u64, name: &str| {
        let line = if has_several { format!("{count} {name}\n") } else { format!("{count}\n") };
        Ok(stdio::print(&line).context("cannot write")?)
    };
    let count = |task: &mut Task| {
        task.copy_plain_data_if_forced();
        let count = Finder::new(task)?.count_lines().map_err(|stop| point_to_force(task, stop))?;
        total.fetch_add(count, Relaxed);
        print(count, task.name)
    };
    let status = run::each_operand(&plan, &count)?;
    if has_several {
        print(total.into_inner(), "total")?;
    }
    Ok(status)
}
