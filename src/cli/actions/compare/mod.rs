//! `--compare`: tries methods on the user's files.

mod chart;
mod figures;
mod trial;

use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::cli::files::output::{Asking, Attributes, Target};
use crate::cli::files::{Source, Walk};
use crate::cli::plan::{Data, Destination, Inputs, Request, Rules, Takes};
use crate::cli::report::{Journal, Outcome, Status, Stop, printable};
use crate::cli::run;
use crate::cli::system::{DataFile, fatal, stdio};
use figures::Comparison;

/// A larger file is sampled in this many slices. More slices give truer figures, and take longer.
const SLICES: u64 = 8;
const SLICE_LEN: u64 = 1 << 20;

const RULES: Rules = Rules {
    reads: Data::Plain,
    writes: Data::Compressed,
    destination: Destination::Nowhere,
    inputs: Inputs::Kept,
    takes: Takes::Files,
};

pub fn run(request: &Request, report: Option<&Path>) -> Outcome<Status> {
    let plan = &run::plan(request, RULES)?;
    let mut trials = trial::trials(&request.args, &plan.job)?;
    // What is wrong with the report should be known before the work is done.
    let claim = |path| {
        Target::claim(plan, path, Asking::Allowed, None)
            .map_err(|stop| Stop::failed(format!("{}: {}", printable(path), stop.message())))
    };
    let report = report
        .map(|path| Outcome::Ok((renderer(path)?, claim(path)?, path.metadata().ok())))
        .transpose()?;
    let (mut comparison, mut journal) = (Comparison::default(), Journal::default());
    for operand in Walk::new(plan) {
        let name = operand.name();
        fatal::note_operand(&name);
        let source = Source::open(plan, operand);
        if let (Ok(source), Some((.., Some(old)))) = (&source, &report) {
            Stop::fail_if(source.is_same_file(old), &format!("{name}: is also the report"))?;
        }
        match source.and_then(|source| sample(&source)) {
            Ok((data, len)) => {
                trials.iter_mut().try_for_each(|trial| {
                    trial.run(&data).with_context(|| format!("{name}: {}", trial.label))
                })?;
                comparison.add_file(name, &data, len);
            }
            Err(error) => journal.stop(&name, error),
        }
    }
    let status = journal.print(plan.personality.name, plan.verbosity);
    if comparison.bytes == 0 {
        Stop::fail_if(!journal.has_problems(), "there is no data to compare on")?;
        return Ok(status);
    }
    comparison.rank(&trials, plan.job.threads.count());
    stdio::print(&comparison.table())?;
    if let Some((render, target, _)) = report {
        let staged = target.stage(&Attributes::DEFAULT)?;
        (&staged.file).write_all(render(&comparison).as_bytes())?;
        target.commit(staged, &Attributes::DEFAULT, &mut journal)?;
    }
    Ok(status)
}

fn renderer(path: &Path) -> Result<fn(&Comparison) -> String> {
    Ok(match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("svg") => chart::draw,
        Some("csv") => Comparison::csv,
        Some("json") => Comparison::json,
        _ => bail!("{}: a report is an .svg, .csv or .json file", printable(path)),
    })
}

/// The bytes to try, and the size of the whole input if that is known.
fn sample(source: &Source) -> Outcome<(Vec<u8>, Option<u64>)> {
    let (len, limit) = (source.metadata.len(), SLICES * SLICE_LEN);
    if source.metadata.is_file() && len > limit {
        let mut data = vec![0; limit as usize];
        for (index, slice) in (0..).zip(data.chunks_mut(SLICE_LEN as usize)) {
            // Slices start on a page boundary, so that records and words stay aligned.
            source
                .file
                .read_exact_at(slice, (len - SLICE_LEN) / (SLICES - 1) * index / 4096 * 4096)?;
        }
        return Ok((data, Some(len)));
    }
    let mut data = Vec::new();
    let len = DataFile::new(&source.file).take(limit + 1).read_to_end(&mut data)? as u64;
    data.truncate(limit as usize);
    Ok((data, Some(len).filter(|&len| len <= limit)))
}
