//! An output file that gets its name only when it is whole.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use filetime::FileTime;
use tempfile::TempPath;

use super::{signals, sys};

pub const TEMPORARY_PREFIX: &str = ".rzcompress-";

/// What to do about a file that has the target's name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Keep,
    Overwrite,
}

/// Whether the data must be on the disk before we go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    Cached,
    Synced,
}

/// A private temporary file. Dropping it removes it, and so does a fatal signal.
pub struct Staged {
    pub file: File,
    name: TemporaryName,
}

struct TemporaryName(Option<TempPath>);

impl TemporaryName {
    /// Hands the name to `last_use`, which renames or removes the file.
    fn give_up(&mut self, last_use: impl FnOnce(TempPath) -> io::Result<()>) -> io::Result<()> {
        let Some(path) = self.0.take() else { return Ok(()) };
        let mut unfinished = signals::unfinished_files();
        unfinished.retain(|listed| *listed != *path);
        last_use(path)
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        let _ = self.give_up(TempPath::close);
    }
}

impl Staged {
    /// Creates the file in the directory of `target`, so that a rename can finish it.
    pub fn beside(target: &Path) -> io::Result<Self> {
        let mut unfinished = signals::unfinished_files();
        let create = |path: &Path| {
            File::options().read(true).write(true).create_new(true).mode(0o600).open(path)
        };
        let builder =
            tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(directory_of(target), create);
        let (file, path) = builder?.into_parts();
        unfinished.push(PathBuf::from(&*path));
        Ok(Self { file, name: TemporaryName(Some(path)) })
    }

    /// Copies owner, mode and times, but for a `modified` that is given. Only root may give a file away, so that part may fail.
    pub fn take_attributes(&self, original: &Metadata, modified: Option<i64>) -> io::Result<()> {
        let (owner, group) = (Some(original.uid()), Some(original.gid()));
        let mut mode = original.mode() & 0o1777;
        if fchown(&self.file, owner, group).is_err() && fchown(&self.file, None, group).is_err() {
            // Our own group must get no more than the others had.
            mode &= !0o070 | mode << 3 & 0o070;
        }
        let accessed = FileTime::from_last_access_time(original);
        let modified = modified
            .map_or(FileTime::from_last_modification_time(original), |seconds| {
                FileTime::from_unix_time(seconds, 0)
            });
        filetime::set_file_handle_times(&self.file, Some(accessed), Some(modified))?;
        self.file.set_permissions(Permissions::from_mode(mode))
    }

    /// Gives the file the mode that the shell's `>` would.
    pub fn take_default_mode(&self) -> io::Result<()> {
        self.file.set_permissions(Permissions::from_mode(0o666 & !sys::umask()))
    }

    /// Names the file `target`. With [`Existing::Keep`], that fails even for a file that has
    /// appeared a moment ago.
    pub fn commit(
        self,
        target: &Path,
        existing: Existing,
        durability: Durability,
    ) -> io::Result<()> {
        let Self { file, mut name } = self;
        if durability == Durability::Synced {
            file.sync_all()?;
        }
        sys::close(file)?;
        name.give_up(|path| {
            Ok(match existing {
                Existing::Keep => path.persist_noclobber(target),
                Existing::Overwrite => path.persist(target),
            }?)
        })?;
        if durability == Durability::Synced {
            File::open(directory_of(target))?.sync_all()?;
        }
        Ok(())
    }
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
