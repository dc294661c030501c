//! `-l`: lists the sizes of each operand, or of its entries.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rzcompress::Summary;
use rzcompress::internal::IndexPlace;

use crate::cli::archives;
use crate::cli::files::origin;
use crate::cli::plan::{Destination, Request, Rules, Takes};
use crate::cli::report::{Outcome, Row, Status, printable};
use crate::cli::run::{self, ALL, Task};

const RULES: Rules = Rules::decoding(Takes::Streams, Destination::Nowhere);

pub fn run(request: &Request) -> Outcome<Status> {
    let plan = run::plan(request, RULES)?;
    let list_zip = |task: &mut Task| {
        let rows = archives::open_zip(task)?.map(|zip| task.journal.rows.extend(zip.rows()));
        Ok(rows.map(Ok))
    };
    run::each_zip_or_operand(&plan, &list_zip, &list)
}

fn list(task: &mut Task) -> Outcome {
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
    let quick = seekable
        .as_mut()
        .filter(|file| file.has_index() || file.index_place() != IndexPlace::Beside);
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
