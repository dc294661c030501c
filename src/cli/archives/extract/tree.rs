//! The directory that an archive is extracted into, and what the entries so far have made in it.
//!
//! Each directory is opened from the one above, and never through a symbolic link. Files are made
//! relative to that handle, so a process that swaps a link in meanwhile leads nothing outside.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirBuilder};
use std::hash::{BuildHasher, RandomState};
use std::os::fd::OwnedFd;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{io, iter};

use anyhow::Context;
use rustix::fs::{Mode, OFlags, mkdirat, openat};
use rustix::io::Errno;

use crate::cli::files::output::cannot_write;
use crate::cli::report::{Outcome, Stop, printable};
use crate::cli::system::{AnchoredPath, DIRECTORY_HANDLE, directory_of};

/// The mode of a directory that has no entry of its own, before the umask.
pub const USUAL_MODE: u32 = 0o777;

/// The number of a directory. It is higher than that of the directory above.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(usize);

pub const ROOT: Node = Node(0);

/// Stands for a name in a directory. It is a keyed hash, so an archive cannot make two collide.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key([u64; 2]);

/// What is known to have a name.
#[derive(Clone, Copy)]
pub enum Known {
    Directory(Node),
    /// The file, the link or the device of the entry with this number. A file may still be waiting for
    /// a writer.
    Made(u64),
    /// A hard link whose data is still to be fetched, with its index among those.
    Orphan(usize),
}

/// A name in an open directory.
#[derive(Clone)]
pub struct Spot {
    pub place: AnchoredPath,
    pub key: Key,
    pub parent: Node,
}

/// What to do about a directory that is not there.
#[derive(Clone, Copy)]
pub enum Missing {
    /// Make it. The last one of a path gets no more than this mode.
    Make(u32),
    Fail,
}

struct Directory {
    parent: Node,
    name: OsString,
    is_new: bool,
}

/// The paths that it takes are relative to the target, and have no `.` or `..`.
pub struct Tree<'a> {
    pub path: &'a Path,
    pub root: Arc<OwnedFd>,
    /// The directory that was asked for last. The next entry is usually in the same one.
    latest: (PathBuf, Node, Arc<OwnedFd>),
    directories: Vec<Directory>,
    hashers: [RandomState; 2],
    pub names: HashMap<Key, Known>,
}

impl<'a> Tree<'a> {
    /// Opens the target. If it must be made, it gets no more than `mode`.
    pub fn create(path: &'a Path, mode: u32) -> Outcome<Self> {
        let make = || -> io::Result<_> {
            let is_new = !path.exists()
                && fs::create_dir_all(directory_of(path))
                    .and_then(|()| DirBuilder::new().mode(mode).create(path))
                    .is_ok();
            fs::create_dir_all(path)?;
            Ok((Arc::new(rustix::fs::open(path, DIRECTORY_HANDLE, Mode::empty())?), is_new))
        };
        let (root, is_new) = make().with_context(|| cannot_write(path))?;
        Ok(Self {
            path,
            latest: (PathBuf::new(), ROOT, root.clone()),
            root,
            directories: vec![Directory { parent: ROOT, name: OsString::new(), is_new }],
            hashers: Default::default(),
            names: HashMap::new(),
        })
    }

    /// Opens the directory above `path`.
    pub fn spot(&mut self, path: &Path, missing: Missing) -> Outcome<Spot> {
        let (above, name) = path
            .parent()
            .zip(path.file_name())
            .ok_or_else(|| Stop::failed("has no name; skipped"))?;
        let (parent, handle) = self.directory(above, missing)?;
        let place = AnchoredPath { directory: Some(handle), path: self.path.join(path) };
        Ok(Spot { place, key: self.key(parent, name), parent })
    }

    /// Opens the directory `path`.
    pub fn directory(&mut self, path: &Path, missing: Missing) -> Outcome<(Node, Arc<OwnedFd>)> {
        let (latest, mut node, mut handle) = (&self.latest.0, self.latest.1, self.latest.2.clone());
        if latest.as_os_str() == path.as_os_str() {
            return Ok((node, handle));
        }
        let rest = path.strip_prefix(latest).unwrap_or_else(|_| {
            (node, handle) = (ROOT, self.root.clone());
            path
        });
        let mut parts = rest.iter().peekable();
        while let Some(name) = parts.next() {
            let key = self.key(node, name);
            let open = || openat(&handle, name, DIRECTORY_HANDLE | OFlags::NOFOLLOW, Mode::empty());
            let (known, mut is_new) = (self.names.get(&key).copied(), false);
            let opened = match (known, missing) {
                // The file may not be written yet, and the result must not depend on that.
                (Some(Known::Made(_) | Known::Orphan(_)), _) => Err(Errno::NOTDIR),
                (_, Missing::Fail) => open(),
                (_, Missing::Make(mode)) => open().or_else(|_| {
                    let mode = if parts.peek().is_none() { mode } else { USUAL_MODE };
                    match mkdirat(&handle, name, Mode::from_raw_mode(mode as _)) {
                        Ok(()) => open().inspect(|_| is_new = true),
                        Err(Errno::EXIST) => open(),
                        Err(error) => Err(error),
                    }
                }),
            };
            let whole = || self.path.join(self.path_of(node)).join(name);
            if let Err(Errno::NOTDIR | Errno::LOOP) = opened {
                return Err(Stop::failed(format!(
                    "{} is a link or a file, not a directory; skipped",
                    printable(whole())
                )));
            }
            handle =
                opened.map_err(io::Error::from).with_context(|| cannot_write(&whole()))?.into();
            node = match known {
                Some(Known::Directory(known)) => known,
                _ => {
                    self.directories.push(Directory { parent: node, name: name.into(), is_new });
                    let added = Node(self.directories.len() - 1);
                    self.names.insert(key, Known::Directory(added));
                    added
                }
            };
        }
        self.latest = (path.into(), node, handle.clone());
        Ok((node, handle))
    }

    /// Takes note that what was at this `spot` is gone.
    pub fn forget(&mut self, spot: &Spot) {
        if let Some(Known::Directory(_)) = self.names.remove(&spot.key) {
            self.latest = (PathBuf::new(), ROOT, self.root.clone());
        }
    }

    /// Whether the directory was not there before.
    pub fn is_new(&self, Node(number): Node) -> bool {
        self.directories[number].is_new
    }

    /// Takes note that the directory has taken the place of a file.
    pub fn mark_as_new(&mut self, Node(number): Node) {
        self.directories[number].is_new = true;
    }

    pub fn path_of(&self, node: Node) -> PathBuf {
        let upward = iter::successors(Some(node), |node| Some(self.directories[node.0].parent));
        let names: Vec<_> = upward
            .take_while(|&node| node != ROOT)
            .map(|node| &self.directories[node.0].name)
            .collect();
        names.into_iter().rev().collect()
    }

    fn key(&self, parent: Node, name: &OsStr) -> Key {
        Key(self.hashers.each_ref().map(|hasher| hasher.hash_one((parent, name))))
    }
}
