//! `--range`, `--lines` and `--part`.

use std::num::NonZeroU64;

use crate::cli::excerpts::{Finder, Records, Shape, point_to_force};
use crate::cli::files::output::Sparse;
use crate::cli::flags::Excerpt;
use crate::cli::plan::{Destination, Request, Rules, Takes};
use crate::cli::report::{Outcome, Status, Stop};
use crate::cli::run::{self, Outlet, Task, close};
use crate::cli::system::DataFile;

const RULES: Rules = Rules::decoding(Takes::Streams, Destination::Stdout);

pub fn run(request: &Request, excerpt: Excerpt) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    Stop::misused_if(
        request.args.has_method() || request.args.compresses(),
        "--range, --lines and --part write plain data; to compress it, pipe it through rzcompress",
    )?;
    let shape = if request.args.csv {
        Shape::Csv
    } else {
        Shape::Lines(request.args.record_lines.unwrap_or(NonZeroU64::MIN))
    };
    let records = Records { shape, has_header: request.args.header };
    run::each_operand(&plan, &|task| {
        take(task, excerpt, records).map_err(|stop| point_to_force(task, stop))
    })
}

fn take(task: &mut Task, excerpt: Excerpt, records: Records) -> Outcome {
    let plan = task.plan;
    match task.open_outlet()? {
        Outlet::Stream(stream) => {
            task.copy_plain_data_if_forced();
            Finder::new(task)?.write(excerpt, records, &mut DataFile::new(&stream))?;
            close(stream)
        }
        Outlet::File(file) => {
            Finder::new(task)?.write(
                excerpt,
                records,
                &mut Sparse::new(&file.staged.file, plan),
            )?;
            task.commit(*file, None).map(drop)
        }
    }
}
