//! Turns the operands into a list of files, descending into directories for `-r`.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::names::patterns::Verdict;
use crate::cli::plan::Plan;
use crate::cli::report::printable;
use crate::cli::system::is_temporary;

/// How a file came to our notice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Found {
    OnCommandLine,
    /// In the list of `--files-from`.
    InList,
    InDirectory,
}

/// The paths that a directory had when it was read, in order.
#[derive(Clone)]
pub struct Listing(Arc<[PathBuf]>);

impl Listing {
    pub fn lacks(&self, path: &Path) -> bool {
        self.0.binary_search_by_key(&path.as_os_str(), |listed| listed.as_os_str()).is_err()
    }
}

#[expect(clippy::large_enum_variant, reason = "nearly all operands are files")]
pub enum Operand {
    Stdin,
    File {
        path: PathBuf,
        found: Found,
        /// The listing of the directory in which the file was found.
        siblings: Option<Listing>,
        /// The metadata of the name itself, even if that is a link.
        metadata: io::Result<Metadata>,
    },
}

impl Operand {
    /// The size, or 0 if that is not known.
    pub fn len(&self) -> u64 {
        if let Self::File { metadata: Ok(metadata), .. } = self { metadata.len() } else { 0 }
    }

    /// Drops the listing, for an operand whose directory may have changed since.
    pub fn forget_siblings(&mut self) {
        if let Self::File { siblings, .. } = self {
            *siblings = None;
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Stdin => "stdin".into(),
            Self::File { path, .. } => printable(path),
        }
    }
}

pub struct Walk<'a> {
    plan: &'a Plan,
    shows_directories: bool,
    /// The paths that are still to be visited, in reverse order.
    pending: Vec<(PathBuf, Option<Listing>)>,
    last: Option<(PathBuf, Option<Listing>)>,
    /// The file system of the current operand.
    device: u64,
}

impl<'a> Walk<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { shows_directories: false, ..Self::with_directories(plan, &plan.operands) }
    }

    /// A walk that also yields each directory, before what is in it.
    pub fn with_directories(plan: &'a Plan, operands: &[OsString]) -> Self {
        let operands = operands.iter().rev();
        Self {
            plan,
            shows_directories: true,
            last: None,
            device: 0,
            pending: operands.map(|word| (word.into(), None)).collect(),
        }
    }

    pub fn has_more(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The next operand, unless that means listing a directory of the command line: earlier
    /// operands may be at work in there.
    pub fn next_without_listing(&mut self) -> Option<Operand> {
        loop {
            let (path, siblings) = self.pending.last()?;
            if self.plan.recursive && siblings.is_none() && path.is_dir() {
                return None;
            }
            if let Some(operand) = self.step()? {
                return Some(operand);
            }
        }
    }

    /// Visits the next path. `Some(None)` means that it yields no operand.
    fn step(&mut self) -> Option<Option<Operand>> {
        let (path, siblings) = self.last.insert(self.pending.pop()?).clone();
        let found = match siblings {
            Some(_) => Found::InDirectory,
            None if self.plan.archiving.listed.contains(path.as_os_str()) => Found::InList,
            None => Found::OnCommandLine,
        };
        if path.as_os_str() == "-" {
            return Some(Some(Operand::Stdin));
        }
        let (path, mut metadata) = self.look_up(path);
        let device = metadata.as_ref().map_or(0, Metadata::dev);
        if found != Found::InDirectory {
            self.device = device;
        }
        let descends = self.plan.recursive
            && metadata.as_ref().is_ok_and(Metadata::is_dir)
            && (found != Found::InList || self.plan.archiving.descends_listed);
        // A compressed operand may be an archive. The patterns are then for its entries, not for
        // its name.
        let is_judged = descends
            || found == Found::InDirectory
            || self.plan.writes_compressed() && metadata.is_ok();
        let verdict = if is_judged {
            self.plan.selection.judge(path.as_os_str().as_bytes())
        } else {
            Verdict::Taken
        };
        if verdict == Verdict::Excluded || verdict == Verdict::NotIncluded && !descends {
            return Some(None);
        }
        if descends {
            let is_mount = self.plan.skips_mounts && device != self.device;
            match if is_mount { Ok(()) } else { self.descend(&path) } {
                Ok(()) if !self.shows_directories || verdict != Verdict::Taken => {
                    return Some(None);
                }
                Ok(()) => {}
                Err(error) => metadata = Err(error),
            }
        }
        Some(Some(Operand::File { path, found, siblings, metadata }))
    }

    /// Makes the last operand the next again, to be looked up afresh.
    pub fn put_back(&mut self) {
        self.pending.extend(self.last.take());
    }

    /// Reads the whole directory first, so that the files we create there are not met. The
    /// unfinished outputs of other runs are left out.
    fn descend(&mut self, directory: &Path) -> io::Result<()> {
        let entries = self.plan.archiving.reach(directory, |path| fs::read_dir(path))?;
        let entries = entries.map(|entry| Ok(directory.join(entry?.file_name())));
        let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
        paths.retain(|path| !is_temporary(path));
        paths.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        let listing = Listing(paths.into());
        self.pending
            .extend(listing.0.iter().rev().map(|path| (path.clone(), Some(listing.clone()))));
        Ok(())
    }

    /// Looks `path` up, or else the compressed file that it may be short for.
    fn look_up(&self, path: PathBuf) -> (PathBuf, io::Result<Metadata>) {
        let metadata = self.plan.archiving.reach(&path, |path| fs::symlink_metadata(path));
        let is_missing = metadata.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound);
        if is_missing && !self.plan.writes_compressed() {
            for guess in self.plan.suffixes.guesses(&path) {
                if let Ok(metadata) = fs::symlink_metadata(&guess) {
                    return (guess, Ok(metadata));
                }
            }
        }
        (path, metadata)
    }
}

impl Iterator for Walk<'_> {
    type Item = Operand;

    fn next(&mut self) -> Option<Operand> {
        std::iter::from_fn(|| self.step()).flatten().next()
    }
}
