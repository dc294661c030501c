//! An output file that gets its name only when it is whole.

use std::borrow::Borrow;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::Path;

use anyhow::Context;
use rustix::fs::{Mode, OFlags};
use rzcompress::internal::Job;

use super::attributes::{Attributes, Shortfall};
use super::nameless;
use super::naming::{announce, is_refusal, move_to_vacant};
use crate::cli::report::{Outcome, Verifying, printable, system_words};
use crate::cli::system::{
    AnchoredPath, Unfinished, calls, directory_of, in_one_step, temporary_name,
};

/// What to do about a file that has the target's name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Keep,
    Overwrite,
    /// The existing file is the input, so its data must be in some file at every moment.
    Supersede,
}

/// Whether the data must be on the disk before we go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    Cached,
    Synced,
}

/// A file beside its target, open for writing. Dropping it removes it, and so does a signal.
pub struct Staged {
    pub file: File,
    name: Option<Unfinished>,
}

impl Borrow<File> for Staged {
    fn borrow(&self) -> &File {
        &self.file
    }
}

impl Staged {
    /// Lets `encode` write the file. Returns its result, and whether that decodes to `original`.
    pub fn write_verified<T>(
        &self,
        job: &Job,
        original: impl Read + Send,
        encode: impl FnOnce(&mut (dyn Write + Send)) -> Outcome<T>,
    ) -> Outcome<(T, anyhow::Result<()>)> {
        let encode = |writer: &mut (dyn Write + Send)| {
            encode(writer).map(|result| (result, Verifying::begin()))
        };
        let ((result, _), verdict) =
            job.write_verified((&self.file, &|| self.reopen()), original, encode)?;
        Ok((result, verdict.context("the output failed verification")))
    }

    /// `mode` is narrowed by the umask or a default ACL, as for any new file.
    pub(super) fn beside(target: &AnchoredPath, mode: u32) -> io::Result<Self> {
        let mut rng = fastrand::Rng::with_seed(RandomState::new().hash_one(()));
        loop {
            match Self::at(&target.sibling(&temporary_name(&mut rng)), mode) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                // Some servers take no hidden files.
                Err(error) if is_refusal(&error) => return Self::at(target, mode).or(Err(error)),
                result => return result,
            }
        }
    }

    /// A file without a name. Its commit can neither overwrite nor sync.
    pub(super) fn nameless(target: &AnchoredPath, mode: u32) -> io::Result<Self> {
        Ok(Self { file: nameless::create(target, mode)?, name: None })
    }

    fn at(place: &AnchoredPath, mode: u32) -> io::Result<Self> {
        let create = || place.open(OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, mode);
        Unfinished::create(place, create).map(|(file, name)| Self { file, name: Some(name) })
    }

    /// Another handle on the file, to read it from its start, when it is written.
    pub(super) fn reopen(&self) -> io::Result<File> {
        match &self.name {
            Some(name) => name.place().open(OFlags::RDONLY | OFlags::NOFOLLOW, 0),
            None => (&self.file).rewind().and_then(|()| self.file.try_clone()),
        }
    }

    /// Names the file `target`, and returns the `attributes` that could not be set.
    pub(super) fn commit(
        self,
        target: &AnchoredPath,
        attributes: &Attributes,
        existing: Existing,
        durability: Durability,
    ) -> io::Result<Vec<Shortfall>> {
        let Some(mut name) = self.name else { return self.link(target, attributes) };
        let mut shortfalls = close(self.file, attributes, durability)?;
        let temporary = name.place().clone();
        let mut copy = || {
            shortfalls = Self::copy(&temporary, target, attributes, durability)?;
            let _ = temporary.remove();
            Ok(())
        };
        // Returns whether the file has its name. If not, it must still be copied there.
        let mut take_name = |name: &mut Unfinished| -> io::Result<bool> {
            if temporary.path == target.path {
                return Ok(true);
            }
            if existing != Existing::Keep {
                match temporary.rename(target) {
                    Err(error) if is_refusal(&error) => {}
                    result => return result.map(|()| true),
                }
            }
            if existing == Existing::Supersede {
                // From here on the file may be the only copy, so no clean-up may remove it, and no
                // signal may split the step.
                name.keep();
                remove_if_there(target).inspect_err(|_| _ = temporary.remove())?;
                let moved = move_to_vacant(&temporary, target);
                let result =
                    moved.or_else(|error| if is_refusal(&error) { copy() } else { Err(error) });
                return result.map(|()| true).map_err(|error| {
                    let place = printable(&temporary.path);
                    io::Error::other(format!("{}; the data is in {place}", system_words(&error)))
                });
            }
            if existing == Existing::Overwrite {
                remove_if_there(target)?;
            }
            match move_to_vacant(&temporary, target) {
                Err(error) if is_refusal(&error) => Ok(false),
                result => result.map(|()| true),
            }
        };
        // A signal need not wait for this copy, since the input is still there.
        if !in_one_step(|| {
            take_name(&mut name).inspect(|&is_named| {
                if is_named {
                    name.keep()
                }
            })
        })? {
            copy()?;
            name.keep();
        }
        if durability == Durability::Synced {
            sync_directory(target)?;
        }
        Ok(shortfalls)
    }

    /// Commits a nameless file.
    fn link(self, target: &AnchoredPath, attributes: &Attributes) -> io::Result<Vec<Shortfall>> {
        let shortfalls = attributes.give_to(&self.file)?;
        match nameless::link(&self.file, target) {
            Err(error) if is_refusal(&error) => {
                let mut named = Self::beside(target, attributes.first_mode())?;
                io::copy(&mut self.reopen()?, &mut named.file)?;
                return named.commit(target, attributes, Existing::Keep, Durability::Cached);
            }
            result => result?,
        }
        calls::close(self.file).inspect_err(|_| _ = target.remove())?;
        announce(target);
        Ok(shortfalls)
    }

    /// Writes under the final name, where nothing can be renamed or linked.
    fn copy(
        temporary: &AnchoredPath,
        target: &AnchoredPath,
        attributes: &Attributes,
        durability: Durability,
    ) -> io::Result<Vec<Shortfall>> {
        let mut copy = Self::at(target, attributes.first_mode())?;
        io::copy(&mut temporary.open(OFlags::RDONLY | OFlags::NOFOLLOW, 0)?, &mut copy.file)?;
        let shortfalls = close(copy.file, attributes, durability)?;
        copy.name.iter_mut().for_each(Unfinished::keep);
        Ok(shortfalls)
    }
}

/// A file in `directory` that can be written and read, and is gone when it is closed.
pub fn scratch_file(directory: &Path) -> io::Result<File> {
    let name = temporary_name(&mut fastrand::Rng::with_seed(RandomState::new().hash_one(())));
    let place = AnchoredPath::from(&*directory.join(name));
    let create = || place.open(OFlags::RDWR | OFlags::CREATE | OFlags::EXCL, 0o600);
    Unfinished::create(&place, create).map(|(file, _)| file)
}

fn close(
    file: File,
    attributes: &Attributes,
    durability: Durability,
) -> io::Result<Vec<Shortfall>> {
    let shortfalls = attributes.give_to(&file)?;
    if durability == Durability::Synced {
        file.sync_all()?;
    }
    calls::close(file).map(|()| shortfalls)
}

fn remove_if_there(place: &AnchoredPath) -> io::Result<()> {
    place
        .remove()
        .or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

fn sync_directory(file: &AnchoredPath) -> io::Result<()> {
    let (base, name) = file.at();
    let directory = rustix::fs::openat(base, directory_of(name), OFlags::RDONLY, Mode::empty());
    match directory.map_err(io::Error::from).and_then(|directory| File::from(directory).sync_all())
    {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => rustix::fs::sync(),
        // The file system has no directories of its own to sync.
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {}
        result => result?,
    }
    Ok(())
}
