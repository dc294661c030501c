//! `--keep-directory-symlink`: rewrites a path to where the target's own links lead.
//!
//! Only the name is rewritten. The entry is then made like any other, without following a link, so
//! nothing that happens here can lead outside the target.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, Mode, OFlags, Stat, openat, readlinkat, statat};

use super::tree::Tree;
use crate::cli::report::{Outcome, Stop, printable};
use crate::cli::system::{DIRECTORY_HANDLE, FileId, MAX_LINKS, id_in};

pub struct OldLinks {
    root: Arc<OwnedFd>,
    /// An absolute link stays inside if it starts with this.
    absolute_root: Option<PathBuf>,
    /// The links that the archive has made. They are never followed.
    own: HashSet<FileId>,
}

/// A directory in the target.
#[derive(Clone)]
struct Position {
    path: PathBuf,
    handle: Arc<OwnedFd>,
}

/// Why a name is not entered.
enum Refusal {
    NoDirectory,
    Outside,
}

impl OldLinks {
    pub fn new(tree: &Tree) -> Self {
        Self {
            root: tree.root.clone(),
            absolute_root: fs::canonicalize(tree.path).ok(),
            own: HashSet::new(),
        }
    }

    pub fn note_own(&mut self, link: &Stat) {
        self.own.insert(id_in(link));
    }

    /// The path of the directory `path`, with the old links in it resolved.
    pub fn resolve(&self, path: &Path) -> Outcome<PathBuf> {
        let (mut position, mut parts) = (self.at_root(), path.iter());
        while let Some(name) = parts.next() {
            match self.enter(&position, name, &mut { MAX_LINKS }) {
                Ok(next) => position = next,
                Err(Refusal::NoDirectory) => {
                    return Ok(position.path.iter().chain([name]).chain(parts).collect());
                }
                Err(Refusal::Outside) => {
                    let link = printable(position.path.join(name));
                    return Err(Stop::failed(format!(
                        "{link} is a link that leads out of the target directory; skipped"
                    )));
                }
            }
        }
        Ok(position.path)
    }

    fn at_root(&self) -> Position {
        Position { path: PathBuf::new(), handle: self.root.clone() }
    }

    fn enter(
        &self,
        from: &Position,
        name: &OsStr,
        links_left: &mut usize,
    ) -> Result<Position, Refusal> {
        let directory = from.handle.as_fd();
        if let Ok(handle) =
            openat(directory, name, DIRECTORY_HANDLE | OFlags::NOFOLLOW, Mode::empty())
        {
            let path = if name == ".." {
                from.path.parent().ok_or(Refusal::Outside)?.into()
            } else {
                from.path.join(name)
            };
            return Ok(Position { path, handle: handle.into() });
        }
        let is_old = statat(directory, name, AtFlags::SYMLINK_NOFOLLOW)
            .is_ok_and(|link| !self.own.contains(&id_in(&link)));
        let text = readlinkat(directory, name, Vec::new())
            .ok()
            .filter(|_| is_old)
            .ok_or(Refusal::NoDirectory)?;
        *links_left = links_left.checked_sub(1).ok_or(Refusal::NoDirectory)?;
        let (start, text) = match Path::new(OsStr::from_bytes(text.as_bytes())) {
            text if text.is_relative() => (from.clone(), text),
            text => {
                let inside =
                    self.absolute_root.as_ref().and_then(|root| text.strip_prefix(root).ok());
                (self.at_root(), inside.ok_or(Refusal::Outside)?)
            }
        };
        let mut parts = text.components().filter(|part| *part != Component::CurDir);
        parts.try_fold(start, |position, part| self.enter(&position, part.as_os_str(), links_left))
    }
}
