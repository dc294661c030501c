//! What the earlier entries of an archive have become. Only those may be replaced or linked to.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Stands for a path in 16 bytes. It is a keyed hash, so an archive cannot make two paths collide.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PathKey([u64; 2]);

#[derive(Clone, Copy)]
pub enum Made {
    /// A file, with the number of its entry. It may still be waiting for a writer.
    File(u64),
    /// A link that is made at the end, with its index among the deferred links.
    Deferred(usize),
}

#[derive(Default)]
pub struct Register {
    hashers: [RandomState; 2],
    pub paths: HashMap<PathKey, Made>,
}

impl Register {
    pub fn key(&self, path: &Path) -> PathKey {
        PathKey(self.hashers.each_ref().map(|hasher| hasher.hash_one(path.as_os_str().as_bytes())))
    }
}
