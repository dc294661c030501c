//! Makes the entries of an archive in the target directory.
//!
//! Nothing is written outside the target. A name may not lead out of it, no symbolic link is
//! followed on the way to an entry, and the caller makes the archive's own links last.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use filetime::FileTime;
use rustix::fs::{
    AtFlags, Gid, OFlags, Timespec, Timestamps, Uid, chownat, linkat, symlinkat, utimensat,
};
use rustix::io::Errno;

use crate::cli::files::output::{
    Asking, Attributes, Existing, Shortfall, Sparse, Staged, Target, cannot_write, not_overwritten,
};
use crate::cli::files::source::Source;
use crate::cli::files::tree::Tree;
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop, system_words};
use crate::cli::report::text::printable;
use crate::cli::system::anchored::AnchoredPath;

/// The owner's rights, which a directory keeps until it is filled.
const OWNER_MAY_ALL: u32 = 0o700;

/// Makes files, links and directories. The paths that it takes are relative to the target, and have
/// no `.` or `..`.
pub struct Unpacker<'a> {
    plan: &'a Plan,
    archive: &'a Source,
    root: Tree<'a>,
}

pub fn target_directory(plan: &Plan) -> &Path {
    if let Destination::Named(root) = &plan.destination { root } else { Path::new(".") }
}

impl<'a> Unpacker<'a> {
    /// Makes the target directory.
    pub fn new(plan: &'a Plan, archive: &'a Source) -> Outcome<Self> {
        Ok(Self { plan, archive, root: Tree::create(target_directory(plan))? })
    }

    pub fn make_directory(&self, path: &Path, attributes: &Attributes) -> Outcome {
        let mode = match attributes {
            Attributes::New { mode: None, .. } => 0o777,
            stated => stated.first_mode() | OWNER_MAY_ALL,
        };
        self.root.directory(path, mode).map(drop)
    }

    /// Where a file or a link goes, with the directories above it made.
    pub fn claim(&self, path: &Path) -> Outcome<Target<'a>> {
        let place = self.root.place(path)?;
        if path.parent().is_some_and(|parent| self.root.has_made(parent)) && !self.plan.force {
            return Ok(Target::known(self.plan, place, Existing::Keep));
        }
        // `Target::claim` checks this too, but its message does not speak of an archive.
        let is_archive =
            self.plan.force && place.status().is_ok_and(|old| self.archive.has_status(&old));
        Stop::fail_if(is_archive, "would replace the archive; skipped")?;
        Target::claim(self.plan, place, Asking::Never, Some(self.archive))
    }

    /// Like [`Self::claim`], for a file that replaces the file of an earlier entry.
    pub fn reclaim(&self, path: &Path) -> Outcome<Target<'a>> {
        Ok(Target::known(self.plan, self.root.place(path)?, Existing::Overwrite))
    }

    /// Removes the file of an earlier entry.
    pub fn remove(&self, path: &Path) -> Outcome {
        let place = self.root.place(path)?;
        Ok(place.remove().with_context(|| cannot_write(&place.path))?)
    }

    pub fn make_symlink(
        &self,
        path: &Path,
        text: &[u8],
        attributes: &Attributes,
        journal: &mut Journal,
    ) -> Outcome {
        let place = self.vacate(path)?;
        let (directory, name) = place.at();
        symlinkat(OsStr::from_bytes(text), directory, name)
            .map_err(|error| link_error(&place, error))?;
        let (modified, owners) = match *attributes {
            Attributes::Restored(restored) => (restored.modified, restored.owners),
            Attributes::New { modified, .. } => {
                (modified.map(|seconds| FileTime::from_unix_time(seconds, 0)), None)
            }
            _ => (None, None),
        };
        let mut warn = |what, result: Result<(), Errno>| {
            if let Err(error) = result {
                journal.warn(
                    &printable(&place.path),
                    format!("cannot set {what}: {}", system_words(&error.into())),
                );
            }
        };
        if let Some([user, group]) = owners {
            let (user, group) = (Some(Uid::from_raw(user)), Some(Gid::from_raw(group)));
            warn("the owner", chownat(directory, name, user, group, AtFlags::SYMLINK_NOFOLLOW));
        }
        if let Some(time) = modified {
            let time = Timespec { tv_sec: time.unix_seconds(), tv_nsec: time.nanoseconds().into() };
            let times = Timestamps { last_access: time, last_modification: time };
            warn("the time", utimensat(directory, name, &times, AtFlags::SYMLINK_NOFOLLOW));
        }
        Ok(())
    }

    /// `original` must be the file of an earlier entry. Where links cannot be made, it is copied.
    pub fn make_hard_link(
        &self,
        path: &Path,
        original: &Path,
        attributes: Attributes<'a>,
        journal: &mut Journal,
    ) -> Outcome {
        let (original, place) = (self.root.place(original)?, self.vacate(path)?);
        let (from, to) = (original.at(), place.at());
        match linkat(from.0, from.1, to.0, to.1, AtFlags::empty()) {
            Err(Errno::PERM | Errno::OPNOTSUPP | Errno::NOSYS | Errno::XDEV) => {
                let mut copy = NewFile::create(self.plan, self.claim(path)?, attributes)?;
                let mut data = original.open(OFlags::RDONLY | OFlags::NOFOLLOW, 0)?;
                io::copy(&mut data, &mut copy.data).with_context(|| cannot_write(&place.path))?;
                journal.inform(
                    &printable(&place.path),
                    "is a copy, since no hard link can be made there",
                );
                copy.commit(journal)
            }
            result => result.map_err(|error| link_error(&place, error)),
        }
    }

    /// Gives the directories that we have made their modes and times. That comes last, and goes
    /// from the deepest up, since filling a directory changes its time and needs the right to
    /// write.
    pub fn finish_directories(
        &self,
        mut directories: Vec<(PathBuf, Attributes)>,
        journal: &mut Journal,
    ) {
        directories.retain(|(path, _)| self.root.has_made(path));
        directories.sort_by(|a, b| a.0.cmp(&b.0));
        // Of several entries for one directory, the last counts.
        directories.reverse();
        directories.dedup_by(|a, b| a.0 == b.0);
        for (path, attributes) in directories {
            let finish = |place: AnchoredPath| {
                let directory =
                    place.open(OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW, 0)?;
                Shortfall::report(&attributes.give_to(&directory)?, &place.path, journal);
                Ok(())
            };
            if let Err(error) = self.root.place(&path).and_then(finish) {
                journal.stop(&printable(path), error);
            }
        }
    }

    /// A link cannot overwrite, so with `-f` the old file goes first.
    fn vacate(&self, path: &Path) -> Outcome<AnchoredPath> {
        let place = self.claim(path)?.place().clone();
        if self.plan.force && place.status().is_ok() {
            place.remove().with_context(|| cannot_write(&place.path))?;
        }
        Ok(place)
    }
}

fn link_error(place: &AnchoredPath, error: Errno) -> Stop {
    if error == Errno::EXIST {
        return not_overwritten(&place.path);
    }
    anyhow::Error::new(io::Error::from(error)).context(cannot_write(&place.path)).into()
}

/// The file of an entry. It gets its name only when it is committed.
pub struct NewFile<'a> {
    pub data: Sparse<Staged>,
    pub target: Target<'a>,
    attributes: Attributes<'a>,
}

impl<'a> NewFile<'a> {
    pub fn create(plan: &Plan, target: Target<'a>, attributes: Attributes<'a>) -> Outcome<Self> {
        Ok(Self { data: Sparse::new(target.stage(&attributes)?, plan), target, attributes })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        Ok(self.data.write_all(bytes).with_context(|| cannot_write(&self.target.place().path))?)
    }

    pub fn commit(mut self, journal: &mut Journal) -> Outcome {
        self.data.flush().with_context(|| cannot_write(&self.target.place().path))?;
        self.target.commit(self.data.into_inner(), &self.attributes, journal).map(drop)
    }
}
