//! `-x`: extracts each operand, whichever kind of archive it is.

use crate::cli::archives::{self, target_directory};
use crate::cli::plan::{Destination, Fidelity, Inputs, Request, Rules, Takes};
use crate::cli::report::{Journal, Outcome, Status};
use crate::cli::run::{self, Task};

pub fn run(request: &Request) -> Outcome<Status> {
    let target = Destination::Named(request.args.directory.clone().unwrap_or(".".into()));
    let rules = Rules { inputs: Inputs::Collected, ..Rules::decoding(Takes::Archives, target) };
    let plan = run::plan(request, rules)?;
    if plan.archiving.has_numeric_owners && plan.archiving.fidelity == Fidelity::Usual {
        let mut journal = Journal::default();
        journal
            .inform("--numeric-owner", "owners are restored only with --same-owner or --preserve");
        plan.tell(&mut journal);
    }
    run::each_operand(&plan, &extract)
}

fn extract(task: &mut Task) -> Outcome {
    let scratch = (!task.plan.destination.is_stream()).then(|| target_directory(task.plan));
    archives::open_any(task, scratch)?.extract(task)
}
