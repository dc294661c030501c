//! Packs operands into ZIP or tar archives. The inputs are always kept.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, ensure};
use rzcompress::Method;
use rzcompress::internal::{Container, IndexMaker, Job};

use crate::cli::archives::gather::Gatherer;
use crate::cli::files::output::{Asking, Attributes, Named, Target, check_stream};
use crate::cli::names::entry_names::entry_name;
use crate::cli::plan::{Data, Destination, Inputs, Plan, Request, Rules, Takes};
use crate::cli::report::{Counted, Journal, Outcome, Status, Stop, printable, printable_bytes};
use crate::cli::run::{self, close};
use crate::cli::system::{DataFile, lock, stdio};

const RULES: Rules = Rules {
    reads: Data::Plain,
    writes: Data::Compressed,
    destination: Destination::Beside,
    inputs: Inputs::Collected,
    takes: Takes::Files,
};

/// With `-o` or `-c` all operands go into one archive, and else each into its own.
pub fn run(request: &Request, container: Container) -> Outcome<Status> {
    check(request, container).map_err(Stop::misused)?;
    let mut plan = run::plan(request, RULES)?;
    if request.args.tar && plan.destination == Destination::Beside {
        plan.destination = Destination::Stdout;
    }
    if container != Container::Zip {
        // Like the walk, this order puts a directory right before what is in it.
        plan.operands.sort_by_cached_key(|operand| {
            PathBuf::from(OsString::from_vec(entry_name(operand.as_ref())))
        });
    }
    let plan = &plan;
    request.check_compression().map_err(Stop::misused)?;
    let groups = match plan.destination {
        Destination::Beside => plan.operands.chunks(1).collect(),
        _ => vec![&plan.operands[..]],
    };
    let tally = run::supervise(plan, |report| {
        groups.into_iter().try_for_each(|operands| {
            let journal = Arc::default();
            let name = match operands.first() {
                Some(first) if first == "-" => "stdin".into(),
                Some(first) => printable(first),
                None => "--files-from".into(),
            };
            if let Err(error) = pack(plan, container, operands, &name, &journal) {
                lock(&journal).stop(&name, error);
            }
            Ok(report(&lock(&journal))?)
        })
    })?;
    Ok(tally.status)
}

/// Fails if the flags do not go with this kind of archive.
fn check(Request { args, job, .. }: &Request, container: Container) -> anyhow::Result<()> {
    let has_list = !args.files_from.is_empty();
    ensure!(!args.tar || job.method != Method::Zip, "--tar cannot be used with ZIP");
    ensure!(!args.tar || has_list || !args.files.is_empty(), "--tar needs the files to pack");
    ensure!(
        container != Container::Zip || !args.preserve,
        "--preserve needs a tar archive, since ZIP cannot hold all that"
    );
    ensure!(!has_list || args.tar || args.stdout || args.output.is_some(), "--files-from needs -o");
    ensure!(container != Container::PlainTar || !args.index, "--index needs a compressed archive");
    ensure!(
        !args.tar || container != Container::PlainTar || args.level.is_none(),
        "a level needs -g or -m, since --tar alone does not compress"
    );
    if let Some(base) = &args.directory {
        fs::metadata(base.join(".")).with_context(|| printable(base))?;
    }
    Ok(())
}

/// `name` stands for the `operands` in messages.
fn pack(
    plan: &Plan,
    container: Container,
    operands: &[OsString],
    name: &str,
    journal: &Arc<Mutex<Journal>>,
) -> Outcome {
    let mut gatherer = Gatherer::new(plan, container, journal.clone())?;
    if operands.is_empty() {
        lock(journal).inform(name, "lists nothing, so the archive is empty");
    }
    let indexer = plan.indexes.then(Arc::<IndexMaker>::default);
    let job = Job { indexer: indexer.clone().map(|indexer| indexer as _), ..plan.job.clone() };
    // Returns the size of a tar archive before its compression.
    let write = |gatherer: &mut Gatherer, writer: &mut (dyn Write + Send), file: Option<&File>| {
        let len = job.pack(
            container,
            gatherer.entries(operands),
            |entry, resize| lock(journal).warn(&printable_bytes(&entry.name), resize.words()),
            Counted(writer),
            file,
        );
        gatherer.report_dropped(name);
        len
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
            Stop::fail_if(plan.indexes, "an index needs a named file to stand beside")?;
            gatherer.own_files.push(stream.metadata()?);
            refuse_own_output(plan, operands, &gatherer)?;
            write(&mut gatherer, &mut DataFile::new(&stream), None)?;
            close(stream)
        }
        Named::File(path) => {
            gatherer.own_files.extend(fs::metadata(&path));
            refuse_own_output(plan, operands, &gatherer)?;
            let target = Target::claim(plan, &*path, Asking::Allowed, None)?;
            let staged = target.stage(&Attributes::DEFAULT)?;
            gatherer.own_files.push(staged.file.metadata()?);
            let len = write(&mut gatherer, &mut &staged.file, Some(&staged.file))?;
            // An empty or doubtful archive is dropped, so that it cannot replace an old one.
            if gatherer.is_doubtful() {
                return Ok(());
            }
            target.commit(staged, &Attributes::DEFAULT, &mut lock(journal))?;
            if let Some(indexer) = indexer {
                lock(journal).append(&run::index_archive(plan, &path, &indexer, len));
            }
            Ok(())
        }
    }
}

/// Fails if the archive would hold nothing, since all `operands` are the archive itself.
fn refuse_own_output(plan: &Plan, operands: &[OsString], gatherer: &Gatherer) -> Outcome {
    let is_own = |operand: &OsString| {
        let input = if operand == "-" {
            stdio::stdin()?.metadata()
        } else {
            fs::metadata(plan.archiving.locate(operand.as_ref()))
        };
        input.map(|input| gatherer.is_own(&input))
    };
    Stop::fail_if(
        !operands.is_empty() && operands.iter().all(|operand| is_own(operand).unwrap_or(false)),
        "is also the output",
    )
}

fn name_beside(plan: &Plan, operand: &Path) -> Outcome<PathBuf> {
    let path = operand.components().as_path();
    let path = if path.file_name().is_some() { path.into() } else { fs::canonicalize(path)? };
    Ok(plan.suffixes.compressed_name(&path))
}
