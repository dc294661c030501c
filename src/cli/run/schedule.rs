//! Keeps all cores busy: a large file gets them to itself, and small files run side by side.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::iter;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rzcompress::Error;
use rzcompress::internal::SideBySide;

use super::task::{Work, perform};
use crate::cli::files::{Operand, Walk, indexed_names, side_by_side};
use crate::cli::flags::Args;
use crate::cli::plan::{Action, Destination, Plan};
use crate::cli::report::Journal;
use crate::cli::system::{DataFile, FileId, calls, directory_of, id_at, id_of, stdio};

/// A file of this many bytes has enough chunks for several threads, so it does not run beside other
/// files.
const LARGE_FILE: u64 = 8 << 20;
/// The same limit for standard output. It is lower, since there a file's data waits in memory for
/// the files before it.
const LARGE_FOR_STREAM: u64 = 1 << 20;
const MAX_GROUP: usize = 4096;
/// The memory, in MiB, that must be free before one more file runs side by side. The file's own job
/// asks for its memory only later.
const MEMORY_PER_FILE: usize = 48;

/// Whether the job will touch enough memory to gain from huge pages.
pub fn is_large(action: &Action, args: &Args) -> bool {
    const MANY_FILES: usize = 16;
    let encodes = match action {
        Action::Pack(_) | Action::LinkAs(_) | Action::Describe(_) => return false,
        other => matches!(other, Action::Compress | Action::Convert | Action::Compare { .. }),
    };
    let is_large = |operand: &OsString| {
        // Encoders have tables to fill. Decoders touch less memory, and gzip's touches the least.
        let longest_small_job = match Path::new(operand).extension() {
            _ if encodes => 12 << 10,
            Some(extension) if extension == "gz" => 192 << 10,
            _ => 32 << 10,
        };
        let status =
            if operand == "-" { rustix::fs::fstat(io::stdin()) } else { rustix::fs::stat(operand) };
        status.is_ok_and(|status| status.st_size > longest_small_job)
    };
    let files = if args.files.is_empty() { &["-".into()] } else { &args.files[..] };
    args.recursive || files.len() >= MANY_FILES || files.iter().any(is_large)
}

/// Performs every operand, and passes their journals to `report` in order.
pub fn run(
    plan: &Plan,
    work: &Work,
    mut report: impl FnMut(&Journal) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut walk = Walk::new(plan);
    while let Some(mut first) = walk.next() {
        let claims = walk.has_more().then(|| Claims::new(plan));
        let Some(mut claims) = claims.and_then(|mut claims| claims.admit(&first).then_some(claims))
        else {
            first.forget_siblings();
            report(&perform(plan, work, first, plan.job.threads, None))?;
            continue;
        };
        let next_admitted = |walk: &mut Walk, claims: &mut Claims| {
            let operand = walk.next_without_listing()?;
            if !claims.admit(&operand) {
                // The running group may yet create or delete this file.
                walk.put_back();
                return None;
            }
            Some(operand)
        };
        let group =
            iter::once(first).chain(iter::from_fn(|| next_admitted(&mut walk, &mut claims)));
        run_group(plan, work, group.take(MAX_GROUP).fuse(), &mut report)?;
    }
    Ok(())
}

/// Later files are looked up while earlier ones are worked on.
fn run_group(
    plan: &Plan,
    work: &Work,
    mut group: impl Iterator<Item = Operand> + Send,
    report: impl FnMut(&Journal) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let threads = side_by_side(plan.job.threads);
    let first: Vec<_> = group.by_ref().take(threads.count()).collect();
    let threads_each = plan.job.threads.share(first.len());
    let memory = if first.len() > 1 { MEMORY_PER_FILE } else { 0 };
    let operands = first.into_iter().chain(group).map(|operand| {
        let len = operand.len();
        (operand, len)
    });
    let stdout = (plan.destination == Destination::Stdout)
        .then(stdio::stdout)
        .transpose()
        .map_err(Error::Write)?;
    let stream: &mut (dyn Write + Send) = match &stdout {
        Some(stdout) => &mut DataFile::new(stdout),
        None => &mut io::sink(),
    };
    SideBySide { threads, memory, stream, is_urgent: |journal: &Journal| !journal.is_silent() }
        .run(
            operands,
            |operand, shared| {
                perform(plan, work, operand, threads_each, stdout.is_some().then_some(shared))
            },
            report,
        )?;
    stdout.map_or(Ok(()), calls::close).map_err(Error::Write)
}

/// The names that a group reads or writes. No two of its files may have one in common.
struct Claims<'a> {
    plan: &'a Plan,
    names: HashSet<(FileId, OsString)>,
    last_directory: Option<(PathBuf, FileId)>,
    may_ask: bool,
    /// The file behind standard output, if the results go there.
    stdout: Option<FileId>,
}

impl<'a> Claims<'a> {
    fn new(plan: &'a Plan) -> Self {
        let may_ask = !plan.force && io::stdin().is_terminal();
        let stdout = (plan.destination == Destination::Stdout)
            .then(|| stdio::stdout().and_then(|stdout| stdout.metadata()).ok())
            .flatten()
            .map(|stdout| id_of(&stdout));
        Self { plan, names: HashSet::new(), last_directory: None, may_ask, stdout }
    }

    /// Whether `operand` can run beside those admitted so far.
    fn admit(&mut self, operand: &Operand) -> bool {
        let Operand::File { path, metadata: Ok(metadata), .. } = operand else { return false };
        let is_small_file = metadata.is_file() && metadata.len() < LARGE_FILE;
        match self.plan.destination {
            Destination::Nowhere => is_small_file,
            // A name with the suffix of a stream is never taken for an archive.
            Destination::Stdout => {
                metadata.is_file()
                    && metadata.len() < LARGE_FOR_STREAM
                    && self.plan.reads_compressed()
                    && self.plan.name_beside(path).is_some()
                    && self.stdout.is_some_and(|stdout| stdout != id_of(metadata))
            }
            Destination::Beside
                if is_small_file && metadata.nlink() == 1 && !self.plan.restores_name() =>
            {
                let target = self.plan.name_beside(path);
                let will_ask = self.may_ask
                    && target.as_ref().is_some_and(|path| path.symlink_metadata().is_ok());
                // What an archive will write is not known yet.
                let may_be_archive = target.is_none() && self.plan.reads_compressed();
                !will_ask
                    && !may_be_archive
                    && self.claim(path)
                    && target.is_none_or(|target| self.claim(&target))
                    // An index is deleted with its file, so the two do not run side by side.
                    && indexed_names(path).all(|name| self.claim(&name))
            }
            _ => false,
        }
    }

    fn claim(&mut self, path: &Path) -> bool {
        let directory = directory_of(path);
        if self.last_directory.as_ref().is_none_or(|(last, _)| last != directory) {
            self.last_directory = id_at(directory).map(|id| (directory.into(), id));
        }
        // Some file systems ignore letter case.
        let name = path.file_name().unwrap_or_default().to_ascii_lowercase();
        self.last_directory.as_ref().is_some_and(|&(_, id)| self.names.insert((id, name)))
    }
}
