//! `-d`: decompresses each operand, or extracts it if it is an archive.

use std::io::Write;
use std::path::{Path, PathBuf};

use rzcompress::Method;
use rzcompress::internal::ZipEntries;

use crate::cli::archives;
use crate::cli::files::output::Sparse;
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::plan::{Data, Destination, Inputs, Plan, Request, Rules, Takes};
use crate::cli::report::{Outcome, Status, Stop};
use crate::cli::run::{self, Original, Outlet, Task, close};
use crate::cli::system::DataFile;

const RULES: Rules = Rules {
    reads: Data::Compressed,
    writes: Data::Plain,
    destination: Destination::Beside,
    inputs: Inputs::Replaced(name_beside),
    takes: Takes::Streams,
};

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    let extract = |task: &mut Task| Ok(archives::open_zip(task)?.map(|zip| zip.extract(task)));
    run::each_zip_or_operand(&plan, &extract, &decompress)
}

fn name_beside(plan: &Plan, path: &Path) -> Option<PathBuf> {
    let with_fallback =
        || Some(path.with_added_extension(plan.personality.tool.fallback_extension?));
    plan.suffixes.decompressed_name(path).or_else(with_fallback)
}

fn decompress(task: &mut Task) -> Outcome {
    let (plan, source) = (task.plan, task.source);
    let is_replaced = plan.destination == Destination::Beside && source.path.is_some();
    if is_replaced
        && plan.personality.tool.opens_archives
        && source.path.as_deref().and_then(method_by_suffix) == Some(Method::Zip)
        && !source.is_compressed()
    {
        return Err(Stop::failed(format!("is not a ZIP archive: {}", source.probe().describe()?)));
    }
    if is_replaced {
        task.job.entries = ZipEntries::One;
    }
    if let Some(stream) = task.shared_stream.take() {
        return to_stream(task, stream);
    }
    match task.open_outlet()? {
        Outlet::Stream(stream) => {
            to_stream(task, &mut DataFile::new(&stream))?;
            close(stream)
        }
        Outlet::File(mut file) => {
            let summary = task.decode_all(&mut Sparse::new(&file.staged.file, plan))?;
            if !summary.warnings.is_empty() {
                file.original = Original::Kept;
            }
            task.require_unchanged(&file)?;
            let (path, original) = task.commit(*file, Some(&summary))?;
            task.retire(original, &path, &summary)
        }
    }
}

fn to_stream(task: &mut Task, stream: &mut (dyn Write + Send)) -> Outcome {
    task.copy_plain_data_if_forced();
    let summary = task.decode_all(stream)?;
    task.note(&summary, None);
    Ok(())
}
