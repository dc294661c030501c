//! The results of this run whose originals are deleted. Not even `-f` overwrites one of them.

use std::collections::HashSet;
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{LazyLock, Mutex};

use crate::cli::plan::Plan;
use crate::cli::system::{directory_of, lock};

static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
/// Hashes keep the set small for a tree of millions of files.
static KEYS: LazyLock<Mutex<HashSet<u64>>> = LazyLock::new(Mutex::default);

/// Takes note that the file at `path` is about to be the only copy of its data.
pub fn add(plan: &Plan, path: &Path) {
    if plan.has_several_inputs() && plan.may_overwrite() {
        let keys = keys_of(path);
        lock(&KEYS).extend(keys.into_iter().flatten());
    }
}

/// Whether the existing file at `path` is such a result.
pub fn contains(path: &Path) -> bool {
    let is_empty = lock(&KEYS).is_empty();
    !is_empty && keys_of(path).iter().flatten().any(|key| lock(&KEYS).contains(key))
}

/// A file is known by its inode, since some file systems ignore letter case. It is also known by
/// its name, since some mounts give the same file changing inodes.
fn keys_of(path: &Path) -> [Option<u64>; 2] {
    let key = |file: fs::Metadata, name| HASHER.hash_one((file.dev(), file.ino(), name));
    [
        fs::symlink_metadata(path).ok().map(|file| key(file, None)),
        fs::metadata(directory_of(path)).ok().map(|directory| key(directory, path.file_name())),
    ]
}
