//! Moves a whole file to its name without overwriting, by the best means that the file system has.

use std::io::{self, ErrorKind};

use rustix::fs::{AtFlags, OFlags, linkat};

use crate::cli::system::AnchoredPath;

/// Whether another way to the same end may still work.
pub fn is_refusal(error: &io::Error) -> bool {
    use ErrorKind::*;
    !matches!(error.kind(), AlreadyExists | StorageFull | QuotaExceeded | ReadOnlyFilesystem)
}

/// Fails with [`ErrorKind::AlreadyExists`] even for a `target` that has appeared a moment ago.
pub fn move_to_vacant(file: &AnchoredPath, target: &AnchoredPath) -> io::Result<()> {
    let mut result = rename_exclusively(file, target);
    for next_best in [link, reserve_and_rename] {
        if result.as_ref().is_err_and(is_refusal) {
            result = next_best(file, target);
        }
    }
    result
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn rename_exclusively(file: &AnchoredPath, target: &AnchoredPath) -> io::Result<()> {
    use rustix::fs::{RenameFlags, renameat_with};
    let (from, to) = (file.at(), target.at());
    Ok(renameat_with(from.0, from.1, to.0, to.1, RenameFlags::NOREPLACE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn rename_exclusively(_: &AnchoredPath, _: &AnchoredPath) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

fn link(file: &AnchoredPath, target: &AnchoredPath) -> io::Result<()> {
    let (from, to) = (file.at(), target.at());
    linkat(from.0, from.1, to.0, to.1, AtFlags::empty())?;
    let _ = file.remove();
    announce(target);
    Ok(())
}

/// Opens and closes the file for writing. A program that watches the directory would otherwise see
/// neither a move nor a write for a new link.
pub fn announce(target: &AnchoredPath) {
    let _ = target.open(OFlags::WRONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK, 0);
}

fn reserve_and_rename(file: &AnchoredPath, target: &AnchoredPath) -> io::Result<()> {
    // The file is not opened for writing, so that a watcher does not take it for the finished file.
    let flags = OFlags::RDONLY | OFlags::CREATE | OFlags::EXCL;
    drop(target.open(flags, 0o600)?);
    file.rename(target).inspect_err(|_| _ = target.remove())
}
