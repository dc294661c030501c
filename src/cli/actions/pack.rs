//! Packs operands into ZIP archives. The inputs are always kept.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rzcompress::internal::{Output, lock, zip};

use crate::cli::archives::gather::Gatherer;
use crate::cli::files::output::{Asking, Attributes, Named, Target, check_stream};
use crate::cli::flags::plan::Plan;
use crate::cli::flags::plan::{Data, Destination, Inputs, Rules};
use crate::cli::flags::request::Request;
use crate::cli::report::bar::Counted;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Status;
use crate::cli::report::text::printable;
use crate::cli::run;
use crate::cli::run::outlet::close;
use crate::cli::system::stdio::{self, DataFile};

const RULES: Rules = Rules {
    reads: Data::Plain,
    writes: Data::Compressed,
    destination: Destination::Beside,
    inputs: Inputs::Collected,
};

/// With `-o` or `-c` all operands go into one archive, and else each into its own.
pub fn run(request: &Request) -> Outcome<Status> {
    let plan = &run::plan(request, RULES)?;
    request.check_compression().map_err(Stop::misused)?;
    let group_len = if plan.destination == Destination::Beside { 1 } else { plan.operands.len() };
    let tally = run::supervise(plan, |report| {
        plan.operands.chunks(group_len).try_for_each(|operands| {
            let journal = Arc::default();
            if let Err(error) = pack(plan, operands, &journal) {
                let name =
                    if operands[0] == "-" { "stdin".into() } else { printable(&operands[0]) };
                lock(&journal).stop(&name, error);
            }
            report(&lock(&journal))
        })
    })?;
    Ok(tally.status)
}

fn pack(plan: &Plan, operands: &[OsString], journal: &Arc<Mutex<Journal>>) -> Outcome {
    let mut gatherer = Gatherer::new(plan, journal.clone())?;
    let write = |gatherer: &mut Gatherer, writer: &mut (dyn Write + Send), file: Option<&File>| {
        let mut writer = Counted(writer);
        zip::pack(
            gatherer.members(operands),
            &mut Output::new(&mut writer, None),
            file,
            &plan.job.settings()?,
        )
    };
    let named = match &plan.destination {
        Destination::Named(path) => Named::open(path)?,
        Destination::Beside if operands[0] != "-" => {
            Named::File(name_beside(plan, operands[0].as_ref())?)
        }
        _ => Named::Stream(stdio::stdout()?),
    };
    match named {
        Named::Stream(stream) => {
            check_stream(plan, &stream)?;
            gatherer.own_files.push(stream.metadata()?);
            write(&mut gatherer, &mut DataFile::new(&stream), None)?;
            close(stream)
        }
        Named::File(path) => {
            gatherer.own_files.extend(fs::metadata(&path));
            let mut inputs = operands.iter().map(|operand| {
                if operand == "-" { stdio::stdin()?.metadata() } else { fs::metadata(operand) }
            });
            Stop::fail_if(
                inputs.all(|input| input.is_ok_and(|input| gatherer.is_own(&input))),
                "is also the output",
            )?;
            let target = Target::claim(plan, &*path, Asking::Allowed, None)?;
            let staged = target.stage(&Attributes::DEFAULT)?;
            gatherer.own_files.push(staged.file.metadata()?);
            write(&mut gatherer, &mut &staged.file, Some(&staged.file))?;
            // An old archive is better than an empty or a doubtful one.
            if !gatherer.is_doubtful() {
                target.commit(staged, &Attributes::DEFAULT, &mut lock(journal))?;
            }
            Ok(())
        }
    }
}

fn name_beside(plan: &Plan, operand: &Path) -> Outcome<PathBuf> {
    let path = operand.components().as_path();
    let path = if path.file_name().is_some() { path.into() } else { fs::canonicalize(path)? };
    Ok(plan.suffixes.compressed_name(&path))
}
