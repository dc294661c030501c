//! `--range` and `--part`.

use std::io::{self, Write};

use rzcompress::internal::Section;
use rzcompress::{Damage, Error, Summary};

use crate::cli::files::output::Sparse;
use crate::cli::files::output::span::{Complete, SpanWriter, StopPolicy, Unit, share};
use crate::cli::flags::excerpt::Excerpt;
use crate::cli::flags::plan::{Data, Destination, Inputs, Rules};
use crate::cli::flags::request::Request;
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Status;
use crate::cli::report::text::printable;
use crate::cli::run;
use crate::cli::run::outlet::{Outlet, close};
use crate::cli::run::task::{Shortcuts, Task};
use crate::cli::system::stdio::DataFile;

const RULES: Rules = Rules {
    reads: Data::Compressed,
    writes: Data::Plain,
    destination: Destination::Stdout,
    inputs: Inputs::Kept,
};

pub fn run(request: &Request, excerpt: Excerpt) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    Stop::misused_if(
        request.has_chosen_method() || request.args.compress,
        "--range and --part write plain data; to compress it, pipe it through rzcompress",
    )?;
    Ok(run::each_operand(&plan, &|task| take(task, excerpt))?.conclude(&plan, run::NOT_STREAMS))
}

fn take(task: &mut Task, excerpt: Excerpt) -> Outcome {
    let plan = task.plan;
    if !(plan.force && plan.destination == Destination::Stdout) {
        task.require_suffix_in_tree()?;
    }
    if !task.is_selected()? {
        return Ok(());
    }
    match task.open_outlet()? {
        Outlet::Stream(stream) => {
            task.copy_plain_data_if_forced();
            write_excerpt(task, excerpt, DataFile::new(&stream))?;
            close(stream)
        }
        Outlet::File(file) => {
            if plan.personality.tool.is_native && method_by_suffix(&file.path).is_some() {
                task.journal
                    .inform(&printable(&file.path), "gets plain data, whatever its name says");
            }
            write_excerpt(task, excerpt, Sparse::new(&file.staged.file, plan))?;
            task.commit(*file, None).map(drop)
        }
    }
}

fn write_excerpt(task: &mut Task, excerpt: Excerpt, writer: impl Write + Send) -> Outcome {
    let mut shortcuts = task.shortcuts()?;
    let (span, unit) = match excerpt {
        Excerpt::Range { start, end } => (start..end, Unit::Bytes),
        Excerpt::Part { number, count } => {
            (share(number, count, plain_len(task, shortcuts.as_mut())?), Unit::Lines)
        }
    };
    let had_index = shortcuts.as_ref().is_some_and(|shortcuts| shortcuts.file.has_index());
    let stop_policy = if shortcuts.is_some() { StopPolicy::Later } else { StopPolicy::AtOnce };
    let mut span_writer = SpanWriter::new(writer, span, unit, stop_policy);
    match task.decode(shortcuts.as_mut(), &span_writer.needed(), &mut span_writer) {
        Err(Error::Write(cause)) if cause.get_ref().is_some_and(|cause| cause.is::<Complete>()) => {
        }
        Err(Error::OutputLimit(_) | Error::Damaged { cause: Damage::Truncated, .. })
            if span_writer.is_complete() => {}
        result => _ = result?,
    }
    span_writer.flush().map_err(Error::Write)?;
    // Damage in the file looks like a wrong index. Only the file's checksums tell them apart.
    // If the index has no checksums, the last part answers for the file, so that not all succeed.
    let is_last_part = matches!(excerpt, Excerpt::Part { number, count } if number == count);
    if shortcuts.as_ref().is_some_and(|Shortcuts { file, .. }| {
        had_index && !file.has_index() || is_last_part && file.may_miss_damage()
    }) {
        verify_file(task)?;
    }
    task.tell_of_misfit(shortcuts);
    Ok(())
}

fn plain_len(task: &Task, shortcuts: Option<&mut Shortcuts>) -> Outcome<u64> {
    let shortcuts = shortcuts.ok_or_else(|| Stop::failed("--part needs a file, not a stream"))?;
    Ok(shortcuts.file.measure()?.map_or_else(|| verify_file(task), Ok)?.bytes_written)
}

/// Verifies the whole file, without its index.
fn verify_file(task: &Task) -> Result<Summary, Error> {
    let mut job = task.job.clone();
    job.choices.max_output = None;
    job.decompress(Section::whole(&task.source.file), io::sink())
}
