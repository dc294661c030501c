//! Keeps two runs from each deleting the file that the other one relies on.
//!
//! One run may turn `a.bz2` into `a.gz` while another turns `a.gz` into `a.bz2`. Each finds its
//! target complete. So before a run deletes a file, it locks that file exclusively and takes a
//! shared lock on the replacement. No run can then delete the replacement at the same time.

use std::fs::{self, File};
use std::path::Path;

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;

use crate::cli::system::id_of;

/// Whether a replacement will outlast the deletion of its original.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guarantee {
    /// It holds until the two files are closed.
    Locked,
    /// The replacement is there now, but the file system has no locks.
    Unlocked,
    /// Another run is using one of the files, or has removed the replacement.
    None,
}

/// Locks both files without waiting, and then checks that `path` still names the `replacement`.
pub fn secure(original: &File, replacement: &File, path: &Path) -> Guarantee {
    let locks = flock(original, FlockOperation::NonBlockingLockExclusive)
        .and_then(|()| flock(replacement, FlockOperation::NonBlockingLockShared));
    let is_named = match (fs::symlink_metadata(path), replacement.metadata()) {
        (Ok(named), Ok(open)) => id_of(&named) == id_of(&open),
        _ => false,
    };
    match locks {
        Ok(()) if is_named => Guarantee::Locked,
        Err(error) if is_named && error != Errno::WOULDBLOCK => Guarantee::Unlocked,
        _ => Guarantee::None,
    }
}
