//! A name in a directory that may be held open, so that nobody can redirect the way to it.

use super::paths::path_through;
use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, Stat};

#[derive(Clone)]
pub struct AnchoredPath {
    /// If this is set, only the last part of `path` is looked up, in this directory. The rest of
    /// `path` is for messages.
    pub directory: Option<Arc<OwnedFd>>,
    pub path: PathBuf,
}

impl From<&Path> for AnchoredPath {
    fn from(path: &Path) -> Self {
        Self { directory: None, path: path.into() }
    }
}

impl AnchoredPath {
    /// The directory and the name, as the `*at` system calls take them.
    pub fn at(&self) -> (BorrowedFd<'_>, &Path) {
        match &self.directory {
            Some(directory) => {
                (directory.as_fd(), self.path.file_name().unwrap_or_default().as_ref())
            }
            None => (CWD, &self.path),
        }
    }

    pub fn sibling(&self, name: &str) -> Self {
        Self { directory: self.directory.clone(), path: self.path.with_file_name(name) }
    }

    pub fn open(&self, flags: OFlags, mode: u32) -> io::Result<File> {
        let (directory, name) = self.at();
        Ok(rustix::fs::openat(
            directory,
            name,
            flags | OFlags::CLOEXEC,
            Mode::from_raw_mode(mode as _),
        )?
        .into())
    }

    /// The status of the name itself, even if that is a link.
    pub fn status(&self) -> io::Result<Stat> {
        let (directory, name) = self.at();
        Ok(rustix::fs::statat(directory, name, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    pub fn remove(&self) -> io::Result<()> {
        let (directory, name) = self.at();
        Ok(rustix::fs::unlinkat(directory, name, AtFlags::empty())?)
    }

    /// Fails unless the directory is empty.
    pub fn remove_directory(&self) -> io::Result<()> {
        let (directory, name) = self.at();
        Ok(rustix::fs::unlinkat(directory, name, AtFlags::REMOVEDIR)?)
    }

    /// The name of [`Self::at`], as the C library takes it.
    pub fn c_name(&self) -> io::Result<CString> {
        Ok(CString::new(self.at().1.as_os_str().as_encoded_bytes())?)
    }

    /// A path for the calls that take no directory. On Linux it leads through the open one.
    pub fn direct_path(&self) -> PathBuf {
        let (directory, name) = self.at();
        if cfg!(target_os = "linux") && self.directory.is_some() {
            path_through(directory, name)
        } else {
            self.path.clone()
        }
    }

    pub fn rename(&self, target: &Self) -> io::Result<()> {
        let (from, to) = (self.at(), target.at());
        Ok(rustix::fs::renameat(from.0, from.1, to.0, to.1)?)
    }
}
