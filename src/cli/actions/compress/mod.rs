//! Compresses each operand, and replaces it unless told otherwise.

mod one_stream;

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use rzcompress::internal::Job;
use rzcompress::{Format, Summary};

use crate::cli::files::output::Sparse;
use crate::cli::files::{Found, Source, indexes, origin};
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::personality::{Growth, IndexRules};
use crate::cli::plan::{Data, Destination, Inputs, Plan, Request, Rules, Takes};
use crate::cli::report::{Counted, Outcome, Status, Stop};
use crate::cli::run::{self, Original, Outlet, OutputFile, Task, close};
use crate::cli::system::DataFile;
use one_stream::OneStream;

const RULES: Rules = Rules {
    reads: Data::Plain,
    writes: Data::Compressed,
    destination: Destination::Beside,
    inputs: Inputs::Replaced(name_beside),
    takes: Takes::Files,
};

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    request.check_compression().map_err(Stop::misused)?;
    let one_stream = OneStream::needed_by(&plan);
    let finish = || one_stream.as_ref().map_or(Ok(()), OneStream::finish);
    Ok(run::each_operand_then(&plan, &|task| compress(task, one_stream.as_ref()), finish)?.status)
}

fn name_beside(plan: &Plan, path: &Path) -> Option<PathBuf> {
    (plan.force || plan.suffixes.already_on(path).is_none())
        .then(|| plan.suffixes.compressed_name(path))
}

fn compress(task: &mut Task, one_stream: Option<&OneStream>) -> Outcome {
    let (plan, source) = (task.plan, task.source);
    leave_indexes(plan, source)?;
    let indexes_in_place = plan.indexes
        && plan.personality.tool.index_rules == IndexRules::Ours
        && plan.destination == Destination::Beside;
    if indexes_in_place && source.is_gzip() {
        return task.index();
    }
    task.job.origin = origin::of(source, plan);
    match task.open_outlet()? {
        Outlet::Stream(stream) if let Some(one_stream) = one_stream => {
            one_stream.append(task, stream).map(|()| note_size_change(task))
        }
        Outlet::Stream(stream) => {
            let index = task.index_on_the_way(None)?;
            let summary = encode(task, &mut DataFile::new(&stream))?;
            note_size_change(task);
            close(stream)?;
            task.finish_index(index, None, &summary)?;
            task.note(&summary, None);
            Ok(())
        }
        Outlet::File(file) => compress_to_file(task, *file),
    }
}

fn compress_to_file(task: &mut Task, file: OutputFile) -> Outcome {
    let (plan, source) = (task.plan, task.source);
    let index = task.index_on_the_way(Some(&file.path))?;
    let (summary, verdict) = if file.original == Original::Deleted && plan.verify {
        file.staged
            .write_verified(&task.job, source.probe().reader(), |writer| encode(task, writer))?
    } else {
        (encode(task, &mut Sparse::new(&file.staged.file, plan))?, Ok(()))
    };
    if plan.destination == Destination::Beside && !plan.force {
        check_worthwhile(plan, source, &summary)?;
        hint_at_decompression(task);
    }
    task.require_unchanged(&file)?;
    verdict?;
    if source.path.is_none() {
        note_size_change(task);
    }
    let (path, original) = task.commit(file, None)?;
    task.finish_index(index, Some(&path), &summary)?;
    task.retire(original, &path, &summary)
}

fn encode(task: &Task, writer: &mut (dyn Write + Send)) -> Outcome<Summary> {
    let mut file = &task.source.file;
    let known_len =
        task.job.expected_len.and_then(|len| len.checked_sub(file.stream_position().ok()?));
    Ok(Job { known_len, ..task.job_for_reading() }
        .compress(Counted(DataFile::new(file)), Counted(writer))?)
}

fn leave_indexes(plan: &Plan, source: &Source) -> Outcome {
    const REASON: &str = "is the index of a file beside it; unchanged";
    let Some(path) = source.path.as_deref().filter(|path| path.extension() == Some("gzi".as_ref()))
    else {
        return Ok(());
    };
    let is_ours = || {
        plan.personality.tool.tends_indexes
            && plan.destination == Destination::Beside
            && indexes::is_index(path)
    };
    match source.found {
        Found::InDirectory if plan.indexes || is_ours() => Err(Stop::in_passing(REASON)),
        Found::OnCommandLine if !plan.force && is_ours() => {
            Err(Stop::skipped_with(Status::Done, REASON))
        }
        _ => Ok(()),
    }
}

fn check_worthwhile(plan: &Plan, source: &Source, summary: &Summary) -> Outcome {
    let &Summary { bytes_read, bytes_written, .. } = summary;
    let is_refused =
        plan.job.method.format() == Format::Z || plan.personality.tool.growth == Growth::Refused;
    if is_refused && bytes_written >= bytes_read {
        let hint =
            if source.is_compressed() { ". It is compressed already; -d unpacks it" } else { "" };
        let reason = format!(
            "{bytes_read} bytes would become {bytes_written}; unchanged, use -f to force{hint}"
        );
        return Err(Stop::skipped_with(Status::Warning, reason));
    }
    Ok(())
}

/// People name a single compressed file in order to unpack it, as they would double-click it. This
/// tells them about `-d`.
fn hint_at_decompression(task: &mut Task) {
    let (plan, source) = (task.plan, task.source);
    if plan.personality.tool.advises
        && (plan.operands.len(), source.found) == (1, Found::OnCommandLine)
        && source.path.as_deref().and_then(method_by_suffix).is_some()
        && source.is_compressed()
    {
        task.journal.inform(task.name, "was compressed once more; to unpack it, use -d");
    }
}

/// Warns in gzip's words, which logrotate passes on: the lines that a log has gained may be lost.
fn note_size_change(task: &mut Task) {
    let Source { file, metadata, .. } = task.source;
    if metadata.is_file() && file.metadata().is_ok_and(|now| now.len() != metadata.len()) {
        task.journal.remark(task.name, "file size changed while zipping");
    }
}
