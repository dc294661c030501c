//! `--index` on files that are compressed already.

use rzcompress::internal::IndexPlace;

use crate::cli::files::Found;
use crate::cli::plan::{Destination, Request, Rules, Takes};
use crate::cli::report::{Outcome, Status, Stop};
use crate::cli::run::{self, Task};

const RULES: Rules = Rules::decoding(Takes::Streams, Destination::Nowhere);

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    Stop::misused_if(
        request.args.stdout && !request.args.reindex,
        "--index writes a file beside its input, not to standard output",
    )?;
    run::each_operand(&plan, &index)
}

fn index(task: &mut Task) -> Outcome {
    if let Some(file) = task.seekable()?.filter(|file| file.index_place() == IndexPlace::Inside) {
        let reason =
            "has no index, and must be rewritten to get one: use --convert -m zstd --index";
        return Err(match task.source.found {
            _ if file.has_own_inner_index() => {
                Stop::skipped_with(Status::Done, "has its index inside already")
            }
            Found::InDirectory => Stop::skipped_with(Status::Done, reason),
            _ => Stop::failed(reason),
        });
    }
    if task.source.found == Found::InDirectory && !task.source.is_gzip() {
        return Err(Stop::in_passing("needs no index"));
    }
    task.index()
}
