//! Moves a whole file to its name without overwriting, by the best means that the file system has.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use rustix::fs::{Mode, OFlags};

/// Whether another way to the same end may still work.
pub fn is_refusal(error: &io::Error) -> bool {
    use ErrorKind::*;
    !matches!(error.kind(), AlreadyExists | StorageFull | QuotaExceeded | ReadOnlyFilesystem)
}

/// Fails with [`ErrorKind::AlreadyExists`] even for a `target` that has appeared a moment ago.
pub fn move_to_vacant(file: &Path, target: &Path) -> io::Result<()> {
    let mut result = rename_exclusively(file, target);
    for next_best in [link, reserve_and_rename] {
        if result.as_ref().is_err_and(is_refusal) {
            result = next_best(file, target);
        }
    }
    result
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn rename_exclusively(file: &Path, target: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, file, CWD, target, RenameFlags::NOREPLACE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn rename_exclusively(_: &Path, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

fn link(file: &Path, target: &Path) -> io::Result<()> {
    fs::hard_link(file, target)?;
    let _ = fs::remove_file(file);
    // A watcher is told of no move and no write, unless the name is closed after writing.
    let _ = rustix::fs::open(
        target,
        OFlags::WRONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK,
        Mode::empty(),
    );
    Ok(())
}

fn reserve_and_rename(file: &Path, target: &Path) -> io::Result<()> {
    // Not opened for writing, so that a watcher does not take it for the finished file.
    let flags = OFlags::RDONLY | OFlags::CREATE | OFlags::EXCL;
    drop(rustix::fs::open(target, flags, Mode::RUSR | Mode::WUSR)?);
    fs::rename(file, target).inspect_err(|_| _ = fs::remove_file(target))
}
