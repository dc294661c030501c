//! `--contents`: lists the entries of each operand.

use std::env;

use crate::cli::plan::request::Request;
use crate::cli::plan::{Data, Destination, Inputs, Rules, Takes};
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::run::task::Task;
use crate::cli::{archives, run};

const RULES: Rules = Rules {
    reads: Data::Compressed,
    writes: Data::Plain,
    destination: Destination::Stdout,
    inputs: Inputs::Kept,
    takes: Takes::Archives,
};

pub fn run(request: &Request) -> Outcome<Status> {
    Ok(run::each_operand(&run::plan(request, RULES)?, &list)?.status)
}

fn list(task: &mut Task) -> Outcome {
    archives::open_any(task, Some(&env::temp_dir()))?.list(task)
}
