//! The directory that an archive is extracted into.
//!
//! Each directory is opened from the one above, and never through a symbolic link. Files are made
//! relative to that handle, so a process that swaps a link in meanwhile leads nothing outside.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::Context;
use rustix::fs::{Mode, OFlags, mkdirat, openat};
use rustix::io::Errno;

use super::output::cannot_write;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::text::printable;
use crate::cli::system::place::Place;
use crate::pipeline::lock;

/// On Linux, a directory need not be readable to be written to.
#[cfg(target_os = "linux")]
const HANDLE: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const HANDLE: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

pub struct Tree<'a> {
    path: &'a Path,
    root: Arc<OwnedFd>,
    /// The directory that was asked for last. Mostly it is the next one too.
    latest: Mutex<(PathBuf, Arc<OwnedFd>)>,
    made: Mutex<HashSet<PathBuf>>,
}

impl<'a> Tree<'a> {
    pub fn create(path: &'a Path) -> Outcome<Self> {
        let root = fs::create_dir_all(path)
            .and_then(|()| Ok(rustix::fs::open(path, HANDLE, Mode::empty())?));
        let root = Arc::new(root.with_context(|| cannot_write(path))?);
        Ok(Self {
            path,
            latest: Mutex::new((PathBuf::new(), root.clone())),
            root,
            made: Mutex::default(),
        })
    }

    /// Where `name` goes, with the directories above it made. It must have only plain parts.
    pub fn place(&self, name: &Path) -> Outcome<Place> {
        let parent = name.parent().ok_or_else(|| Stop::failed("has no name; skipped"))?;
        Ok(Place { directory: Some(self.directory(parent)?), path: self.path.join(name) })
    }

    /// Opens the directory `name`, which is made if need be.
    pub fn directory(&self, name: &Path) -> Outcome<Arc<OwnedFd>> {
        let (mut path, mut handle) = lock(&self.latest).clone();
        if path.as_os_str() == name.as_os_str() {
            return Ok(handle);
        }
        let rest = name.strip_prefix(&path).unwrap_or_else(|_| {
            (path, handle) = (PathBuf::new(), self.root.clone());
            name
        });
        for part in rest {
            path.push(part);
            let open = || openat(&handle, part, HANDLE | OFlags::NOFOLLOW, Mode::empty());
            let opened =
                open().or_else(|_| match mkdirat(&handle, part, Mode::from_raw_mode(0o777)) {
                    Ok(()) => open().inspect(|_| _ = lock(&self.made).insert(path.clone())),
                    Err(Errno::EXIST) => open(),
                    Err(error) => Err(error),
                });
            if let Err(Errno::NOTDIR | Errno::LOOP) = opened {
                let name = printable(self.path.join(path));
                return Err(Stop::failed(format!(
                    "{name} is a link or a file, not a directory; skipped"
                )));
            }
            handle = opened
                .map_err(io::Error::from)
                .with_context(|| cannot_write(&self.path.join(&path)))?
                .into();
        }
        *lock(&self.latest) = (path, handle.clone());
        Ok(handle)
    }

    /// Whether the directory `name` was not there before.
    pub fn has_made(&self, name: &Path) -> bool {
        lock(&self.made).contains(name)
    }
}
