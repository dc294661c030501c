//! `--contents`: lists the entries of each operand.

use std::env;

use crate::cli::archives;
use crate::cli::plan::{Destination, Request, Rules, Takes};
use crate::cli::report::{Outcome, Status};
use crate::cli::run::{self, Task};

const RULES: Rules = Rules::decoding(Takes::Archives, Destination::Stdout);

pub fn run(request: &Request) -> Outcome<Status> {
    run::each_operand(&run::plan(request, RULES)?, &list)
}

fn list(task: &mut Task) -> Outcome {
    archives::open_any(task, Some(&env::temp_dir()))?.list(task)
}
