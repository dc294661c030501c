//! The directory that an archive is extracted into.
//!
//! Each directory is opened from the one above, and never through a symbolic link. Files are made
//! relative to that handle, so a process that swaps a link in meanwhile leads nothing outside.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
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
use crate::cli::system::anchored::AnchoredPath;
use crate::cli::system::sync::lock;

/// On Linux, a directory need not be readable to be written to.
#[cfg(target_os = "linux")]
const HANDLE: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const HANDLE: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

pub struct Tree<'a> {
    path: &'a Path,
    root: Arc<OwnedFd>,
    /// The directory that was asked for last. The next entry is usually in the same one.
    latest: Mutex<(PathBuf, Node, Arc<OwnedFd>)>,
    /// The directories met so far, each by its parent and its own name. Whole paths as keys would
    /// take memory quadratic in their depth.
    nodes: Mutex<HashMap<(Node, OsString), (Node, Age)>>,
}

/// The number of a directory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node(usize);

const ROOT: Node = Node(0);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Age {
    WasThere,
    MadeByUs,
}

impl<'a> Tree<'a> {
    pub fn create(path: &'a Path) -> Outcome<Self> {
        let root = fs::create_dir_all(path)
            .and_then(|()| Ok(rustix::fs::open(path, HANDLE, Mode::empty())?));
        let root = Arc::new(root.with_context(|| cannot_write(path))?);
        Ok(Self {
            path,
            latest: Mutex::new((PathBuf::new(), ROOT, root.clone())),
            root,
            nodes: Mutex::default(),
        })
    }

    /// Where `name` goes, with the directories above it made. It must have only plain parts.
    pub fn place(&self, name: &Path) -> Outcome<AnchoredPath> {
        let parent = name.parent().ok_or_else(|| Stop::failed("has no name; skipped"))?;
        Ok(AnchoredPath {
            directory: Some(self.directory(parent, 0o777)?),
            path: self.path.join(name),
        })
    }

    /// Opens the directory `name`. If it must be made, it gets no more than `mode` from the start.
    pub fn directory(&self, name: &Path, mode: u32) -> Outcome<Arc<OwnedFd>> {
        let (mut path, mut node, mut handle) = lock(&self.latest).clone();
        if path.as_os_str() == name.as_os_str() {
            return Ok(handle);
        }
        let rest = name.strip_prefix(&path).unwrap_or_else(|_| {
            (path, node, handle) = (PathBuf::new(), ROOT, self.root.clone());
            name
        });
        for part in rest {
            path.push(part);
            let open = || openat(&handle, part, HANDLE | OFlags::NOFOLLOW, Mode::empty());
            let mut age = Age::WasThere;
            let mode = if path == name { mode } else { 0o777 };
            let opened =
                open().or_else(|_| match mkdirat(&handle, part, Mode::from_raw_mode(mode as _)) {
                    Ok(()) => open().inspect(|_| age = Age::MadeByUs),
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
            let mut nodes = lock(&self.nodes);
            let next = Node(nodes.len() + 1);
            let known = nodes.entry((node, part.into())).or_insert((next, age));
            (node, known.1) = (known.0, known.1.max(age));
        }
        *lock(&self.latest) = (path, node, handle.clone());
        Ok(handle)
    }

    /// Whether the directory `name` was not there before.
    pub fn has_made(&self, name: &Path) -> bool {
        let nodes = lock(&self.nodes);
        let child = |(parent, _), part: &OsStr| nodes.get(&(parent, part.into())).copied();
        name.iter()
            .try_fold((ROOT, Age::WasThere), child)
            .is_some_and(|(_, age)| age == Age::MadeByUs)
    }
}
