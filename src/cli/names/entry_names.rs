//! The names that files get in an archive, of which no two may be the same.

use std::collections::HashMap;
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use crate::cli::system::{FileId, id_of};

/// The path, less whatever would lead out of the directory where it is extracted.
pub fn entry_name(path: &Path) -> Vec<u8> {
    let mut parts = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => parts.push(part.as_bytes()),
            Component::CurDir => {}
            _ => parts.clear(),
        }
    }
    parts.join(&b'/')
}

pub enum Claim {
    Granted,
    /// The name is taken by the same file, or by a directory. Such entries merge.
    Repeated,
    /// The path of the other file, and the name that they share.
    TakenBy(PathBuf, Vec<u8>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    File(FileId),
    Directory,
    /// A directory above an entry, without an entry of its own.
    Parent,
}

#[derive(Default)]
pub struct Names(HashMap<Vec<u8>, (Holder, PathBuf)>);

impl Names {
    /// A directory's `name` ends in a slash.
    pub fn claim(&mut self, name: &[u8], path: &Path, file: &Metadata) -> Claim {
        let (name, holder) = match name.strip_suffix(b"/") {
            Some(name) => (name, Holder::Directory),
            None => (name, Holder::File(id_of(file))),
        };
        match self.0.get(name) {
            Some((earlier, _)) if *earlier == holder => return Claim::Repeated,
            Some((Holder::Parent, _)) if holder == Holder::Directory => {}
            Some((_, other)) => return Claim::TakenBy(other.clone(), name.into()),
            None => {}
        }
        let parents =
            (0..name.len()).rev().filter(|&end| name[end] == b'/').map(|end| &name[..end]);
        for (parent, path) in parents.zip(path.ancestors().skip(1)) {
            match self.0.get(parent) {
                Some((Holder::File(_), other)) => {
                    return Claim::TakenBy(other.clone(), parent.into());
                }
                Some(_) => break,
                None => _ = self.0.insert(parent.into(), (Holder::Parent, path.into())),
            }
        }
        self.0.insert(name.into(), (holder, path.into()));
        Claim::Granted
    }
}
