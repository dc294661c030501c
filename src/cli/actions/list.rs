//! `-l`: lists the sizes of each operand, or of its entries.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rzcompress::Summary;

use crate::cli::files::origin;
use crate::cli::plan::request::Request;
use crate::cli::plan::{Data, Destination, Inputs, Rules};
use crate::cli::report::listing::Row;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::report::text::printable;
use crate::cli::run::task::{ALL, Task};
use crate::cli::{archives, run};

const RULES: Rules = Rules {
    reads: Data::Compressed,
    writes: Data::Plain,
    destination: Destination::Nowhere,
    inputs: Inputs::Kept,
};

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    Ok(run::each_operand(&plan, &list)?.conclude(&plan, run::why_passed_over(&plan)))
}

fn list(task: &mut Task) -> Outcome {
    task.require_suffix_in_tree()?;
    if let Some(archive) = archives::open_zip(task)? {
        task.journal.rows.extend(archive.rows());
        return Ok(());
    }
    if !task.is_selected()? {
        return Ok(());
    }
    let summary = measure(task)?;
    let details = &summary.details;
    let path = task.source.path.as_deref().unwrap_or(Path::new("stdout"));
    let origin = &details.origin;
    let stored_name = origin::stored_name(origin, path).filter(|_| task.plan.restores_name());
    let name = stored_name.or(task.plan.suffixes.decompressed_name(path));
    task.journal.rows.push(Row {
        sizes: task.plan.rules.writes.sizes_of(&summary),
        name: printable(name.as_deref().unwrap_or(path)),
        format: details.format,
        crc: details.crc,
        modified: origin
            .modified
            .filter(|_| task.plan.restores_time())
            .unwrap_or(task.source.metadata.mtime()),
    });
    Ok(())
}

/// What `-l` needs, without decoding if that can be.
fn measure(task: &mut Task) -> Outcome<Summary> {
    let mut seekable = task.seekable()?;
    // Like gzip, we check what we list, unless there is an index.
    let quick = seekable.as_mut().filter(|file| file.has_index() || !file.takes_index());
    let summary = match quick.map(|file| file.measure()).transpose()?.flatten() {
        Some(mut summary) => {
            task.report_warnings(&mut summary.warnings);
            summary
        }
        None => task.decode(None, &ALL, &mut io::sink())?,
    };
    task.report_unused_index(seekable.as_ref());
    Ok(summary)
}
