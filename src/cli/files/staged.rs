//! An output file that gets its name only when it is whole.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use filetime::FileTime;
use tempfile::{Builder, TempPath};

use crate::cli::system::calls;
use crate::cli::system::signals;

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

/// A file of less than this is soon done, so nobody misses watching it grow.
const SMALL_FILE: u64 = 1 << 20;

/// A private temporary file. Dropping it removes it, and so does a fatal signal.
pub struct Staged {
    pub file: File,
    /// Small files go without, where the system allows: every name is a turn at the directory's
    /// lock.
    name: Option<TemporaryName>,
}

struct TemporaryName(Option<TempPath>);

impl TemporaryName {
    /// Lets `create` make a file of some unused name in the directory of `target`, so that a rename
    /// can finish it.
    fn beside<T>(
        target: &Path,
        create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut unfinished = signals::unfinished_files();
        let made = Builder::new().prefix(TEMPORARY_PREFIX).make_in(directory_of(target), create)?;
        let (file, path) = made.into_parts();
        unfinished.push(PathBuf::from(&*path));
        Ok((file, Self(Some(path))))
    }

    fn rename(mut self, target: &Path, existing: Existing) -> io::Result<()> {
        self.give_up(|path| match existing {
            Existing::Keep => Ok(path.persist_noclobber(target)?),
            Existing::Overwrite => Ok(path.persist(target)?),
        })
    }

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
    /// `input_len` is the size of what the file is made from, if that is known.
    pub fn beside(target: &Path, input_len: Option<u64>) -> io::Result<Self> {
        if input_len.is_some_and(|len| len < SMALL_FILE)
            && let Some(file) = calls::create_nameless(directory_of(target))
        {
            return Ok(Self { file, name: None });
        }
        let (file, name) = TemporaryName::beside(target, |path| {
            File::options().read(true).write(true).create_new(true).mode(0o600).open(path)
        })?;
        Ok(Self { file, name: Some(name) })
    }

    /// Copies owner, mode and times, but for a `modified` that is given. Only root may give a file
    /// away, so that part may fail.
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
        self.file.set_permissions(Permissions::from_mode(0o666 & !calls::umask()))
    }

    /// Names the file `target`. With [`Existing::Keep`], that fails even for a file that has
    /// appeared a moment ago.
    pub fn commit(
        self,
        target: &Path,
        existing: Existing,
        durability: Durability,
    ) -> io::Result<()> {
        let Self { file, name } = self;
        if durability == Durability::Synced {
            file.sync_all()?;
        }
        if let Some(name) = name {
            calls::close(file)?;
            name.rename(target, existing)?;
        } else {
            calls::close(file.try_clone()?)?;
            match calls::give_name(&file, target) {
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists
                        && existing == Existing::Overwrite =>
                {
                    let ((), name) =
                        TemporaryName::beside(target, |path| calls::give_name(&file, path))?;
                    name.rename(target, existing)
                }
                result => result,
            }?;
        }
        if durability == Durability::Synced {
            File::open(directory_of(target))?.sync_all()?;
        }
        Ok(())
    }
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
