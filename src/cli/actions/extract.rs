//! `-x`: extracts each operand, whichever kind of archive it is.

use crate::cli::archives::{self, target_directory};
use crate::cli::plan::request::Request;
use crate::cli::plan::{Data, Destination, Inputs, Rules, Takes};
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::run;
use crate::cli::run::task::Task;

pub fn run(request: &Request) -> Outcome<Status> {
    let rules = Rules {
        reads: Data::Compressed,
        writes: Data::Plain,
        destination: Destination::Named(".".into()),
        inputs: Inputs::Collected,
        takes: Takes::Archives,
    };
    Ok(run::each_operand(&run::plan(request, rules)?, &extract)?.status)
}

fn extract(task: &mut Task) -> Outcome {
    let scratch = (!task.plan.destination.is_stream()).then(|| target_directory(task.plan));
    archives::open_any(task, scratch)?.extract(task)
}
