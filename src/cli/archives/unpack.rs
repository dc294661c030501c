//! Makes the entries of an archive in the target directory.
//!
//! Nothing is written outside the target. A name may not lead out of it, no symbolic link is
//! followed on the way to an entry, and the caller makes the archive's own links last.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Context;
use rustix::fs::{AtFlags, OFlags, Timespec, Timestamps, symlinkat, utimensat};
use rzcompress::{Entry, EntryKind, Error};

use super::entries::relative_path;
use crate::cli::files::output::{Asking, Attributes, Shortfall, Sparse, Target, cannot_write};
use crate::cli::files::source::Source;
use crate::cli::files::tree::Tree;
use crate::cli::flags::plan::{Destination, Plan};
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop, system_words};
use crate::cli::report::text::printable;
use crate::cli::system::anchored::AnchoredPath;

pub struct Unpacker<'a> {
    plan: &'a Plan,
    archive: &'a Source,
    root: Tree<'a>,
}

impl<'a> Unpacker<'a> {
    /// Makes the target directory.
    pub fn new(plan: &'a Plan, archive: &'a Source) -> Outcome<Self> {
        let root =
            if let Destination::Named(root) = &plan.destination { root } else { Path::new(".") };
        Ok(Self { plan, archive, root: Tree::create(root)? })
    }

    pub fn make_directory(&self, entry: &Entry) -> Outcome {
        self.root.directory(&relative_path(entry)?).map(drop)
    }

    /// The file gets its name only if `fill` succeeds.
    pub fn make_file(
        &self,
        entry: &Entry,
        journal: &mut Journal,
        fill: impl FnOnce(&mut Sparse) -> Outcome,
    ) -> Outcome {
        let (_, target) = self.claim(entry)?;
        let staged = target.stage(&attributes(entry))?;
        let mut writer = Sparse::new(&staged.file, self.plan);
        fill(&mut writer)?;
        writer.flush().map_err(Error::Write)?;
        target.commit(staged, &attributes(entry), journal).map(drop)
    }

    pub fn make_link(&self, entry: &Entry, text: &[u8], journal: &mut Journal) -> Outcome {
        let (place, _) = self.claim(entry)?;
        if self.plan.force && place.status().is_ok() {
            place.remove().with_context(|| cannot_write(&place.path))?;
        }
        let (directory, name) = place.at();
        symlinkat(OsStr::from_bytes(text), directory, name)
            .map_err(io::Error::from)
            .with_context(|| cannot_write(&place.path))?;
        if let Some(time) = entry.modified.map(|tv_sec| Timespec { tv_sec, tv_nsec: 0 })
            && let Err(error) = utimensat(
                directory,
                name,
                &Timestamps { last_access: time, last_modification: time },
                AtFlags::SYMLINK_NOFOLLOW,
            )
        {
            journal.warn(
                &printable(&place.path),
                format!("cannot set the time: {}", system_words(&error.into())),
            );
        }
        Ok(())
    }

    /// Last, and from the deepest up, since filling a directory changes its time and needs its
    /// mode. Those that were there before are not the archive's to change.
    pub fn finish_directories<'e>(
        &self,
        entries: impl Iterator<Item = &'e Entry>,
        journal: &mut Journal,
    ) {
        let named = entries.filter_map(|entry| Some((relative_path(entry).ok()?, entry)));
        let mut made: Vec<_> = named.filter(|(name, _)| self.root.has_made(name)).collect();
        made.sort_by(|a, b| b.0.cmp(&a.0));
        for (name, entry) in made {
            let finish = |place: AnchoredPath| {
                let directory =
                    place.open(OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW, 0)?;
                Shortfall::report(&attributes(entry).give_to(&directory)?, &place.path, journal);
                Ok(())
            };
            if let Err(error) = self.root.place(&name).and_then(finish) {
                journal.stop(&printable(name), error);
            }
        }
    }

    /// Where a file or a link goes, with the directories above it made.
    fn claim(&self, entry: &Entry) -> Outcome<(AnchoredPath, Target<'_>)> {
        let place = self.root.place(&relative_path(entry)?)?;
        // The claim checks this too, but has no words for an archive.
        let is_archive =
            self.plan.force && place.status().is_ok_and(|old| self.archive.has_status(&old));
        Stop::fail_if(is_archive, "would replace the archive; skipped")?;
        Ok((place.clone(), Target::claim(self.plan, place, Asking::Never, Some(self.archive))?))
    }
}

fn attributes(entry: &Entry) -> Attributes<'static> {
    // On a directory, Windows means something else by that bit.
    if entry.extras.is_read_only && entry.kind == EntryKind::File {
        return Attributes::ReadOnly { modified: entry.modified };
    }
    Attributes::New { mode: entry.mode, modified: entry.modified }
}
