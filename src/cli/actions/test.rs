//! `-t`: decodes each operand, and writes nothing.

use std::io;

use rzcompress::internal::Job;

use crate::cli::archives;
use crate::cli::names::suffix::tar_suffix;
use crate::cli::plan::{Destination, Request, Rules, Takes};
use crate::cli::report::{Outcome, Status};
use crate::cli::run::{self, Task};

const RULES: Rules = Rules::decoding(Takes::ReadableFiles, Destination::Nowhere);

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    let test_zip = |task: &mut Task| Ok(archives::open_zip(task)?.map(|zip| zip.test(task)));
    run::each_zip_or_operand(&plan, &test_zip, &test)
}

fn test(task: &mut Task) -> Outcome {
    let is_named_like_tar = task.source.path.as_deref().and_then(tar_suffix).is_some();
    if is_named_like_tar && task.plan.personality.tool.opens_archives && !task.job.salvage {
        test_tar(task)?;
    } else {
        task.decode_all(&mut io::sink())?;
    }
    task.journal.note(format!("{}:\t OK", task.name));
    Ok(())
}

/// A tar that dies in a pipeline leaves a sound stream around an archive that is cut short.
fn test_tar(task: &mut Task) -> Outcome {
    let mut details = Job::check_tar(|archive| task.decode_all(archive))?;
    task.report_warnings(&mut details.warnings);
    if details.lacks_archive_end {
        task.journal.inform(task.name, archives::NO_END_MARKER);
    }
    Ok(())
}
