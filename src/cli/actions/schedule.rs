//! Keeps all cores busy: a large file gets them to itself, and small files run side by side.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::io::{self, IsTerminal};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::dispatch;
use crate::cli::files::operands::{Operand, Walk};
use crate::cli::files::paths::directory_of;
use crate::cli::files::side_by_side;
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::report::journal::Journal;
use crate::error::Result;
use crate::io::Flow;
use crate::pipeline::Pipeline;

/// A file of this size has enough chunks for several threads.
const LARGE_FILE: u64 = 8 << 20;
const MAX_GROUP: usize = 4096;
/// A file's own work is granted its memory later, so room for that is asked for in advance, in MiB.
const MEMORY_PER_FILE: usize = 48;

/// Performs every operand, and passes their journals to `report` in order.
pub fn run(plan: &Plan, mut report: impl FnMut(&Journal) -> Result<()> + Send) -> Result<()> {
    let mut walk = Walk::new(plan);
    while let Some(first) = walk.next() {
        let claims = walk.has_more().then(|| Claims::new(plan));
        let Some(mut claims) = claims.and_then(|mut claims| claims.admit(&first).then_some(claims))
        else {
            report(&dispatch::perform(plan, first, plan.options.threads))?;
            continue;
        };
        let mut group = vec![first];
        while group.len() < MAX_GROUP
            && let Some(operand) = walk.next()
        {
            if !claims.admit(&operand) {
                // This group may yet change what the name stands for.
                walk.put_back();
                break;
            }
            group.push(operand);
        }
        run_group(plan, group, &mut report)?;
    }
    Ok(())
}

fn run_group(
    plan: &Plan,
    group: Vec<Operand>,
    report: impl FnMut(&Journal) -> Result<()> + Send,
) -> Result<()> {
    let threads = side_by_side(plan.options.threads);
    let threads_each = plan.options.threads.share(group.len());
    let memory = if group.len() > 1 { MEMORY_PER_FILE } else { 0 };
    let mut operands = group.into_iter();
    Pipeline { threads, backlog: 64, memory }.run(
        |operand: &mut Option<Operand>| {
            *operand = operands.next();
            Ok(Flow::last_if(operands.len() == 0))
        },
        |operand, emitter| {
            operand.take().map_or(Ok(()), |operand| {
                emitter.emit(&dispatch::perform(plan, operand, threads_each))
            })
        },
        report,
    )
}

type DirectoryId = (u64, u64);

/// The names that a group reads or writes. No two of its files may have one in common.
struct Claims<'a> {
    plan: &'a Plan,
    names: HashSet<(DirectoryId, OsString)>,
    last_directory: Option<(PathBuf, DirectoryId)>,
    may_ask: bool,
}

impl<'a> Claims<'a> {
    fn new(plan: &'a Plan) -> Self {
        let may_ask = !plan.force && io::stdin().is_terminal();
        Self { plan, names: HashSet::new(), last_directory: None, may_ask }
    }

    /// Whether `operand` can run beside those admitted so far.
    fn admit(&mut self, operand: &Operand) -> bool {
        let Operand::File { path, metadata: Ok(metadata), .. } = operand else { return false };
        let is_small_file = metadata.is_file() && metadata.len() < LARGE_FILE;
        match self.plan.destination {
            Destination::Nowhere => is_small_file,
            Destination::Beside
                if is_small_file && metadata.nlink() == 1 && !self.plan.restores_origin() =>
            {
                let target = self.plan.name_beside(path);
                let will_ask = self.may_ask
                    && target.as_ref().is_some_and(|path| path.symlink_metadata().is_ok());
                // What an archive will write is not known yet.
                let may_be_archive = target.is_none() && self.plan.action != Action::Compress;
                !will_ask
                    && !may_be_archive
                    && self.claim(path)
                    && target.is_none_or(|target| self.claim(&target))
            }
            _ => false,
        }
    }

    fn claim(&mut self, path: &Path) -> bool {
        let directory = directory_of(path);
        if self.last_directory.as_ref().is_none_or(|(last, _)| last != directory) {
            let id = fs::metadata(directory).map(|metadata| (metadata.dev(), metadata.ino()));
            self.last_directory = id.ok().map(|id| (directory.into(), id));
        }
        // Some file systems ignore letter case.
        let name = path.file_name().unwrap_or_default().to_ascii_lowercase();
        self.last_directory.as_ref().is_some_and(|&(_, id)| self.names.insert((id, name)))
    }
}
