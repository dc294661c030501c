//! A file that has no name until it is whole, on Linux.
//!
//! Only one thread at a time can change a directory. Such a file takes one change, where a
//! temporary name takes two, and for a small file those are much of the work.

use std::fs::File;
use std::io;

use crate::cli::system::AnchoredPath;

/// Makes a nameless file for reading and writing, in the directory of `target`.
#[cfg(target_os = "linux")]
pub fn create(target: &AnchoredPath, mode: u32) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags, openat};
    let (base, name) = target.at();
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let directory = crate::cli::system::paths::directory_of(name);
    Ok(openat(base, directory, flags, Mode::from_raw_mode(mode))?.into())
}

/// Gives the file a name. It never overwrites.
#[cfg(target_os = "linux")]
pub fn link(file: &File, target: &AnchoredPath) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    use std::os::fd::AsRawFd;
    let (base, name) = target.at();
    Ok(match linkat(file, c"", base, name, AtFlags::EMPTY_PATH) {
        // Before Linux 6.10, only root may link a file by its descriptor.
        Err(rustix::io::Errno::NOENT) => {
            let path = format!("/proc/self/fd/{}", file.as_raw_fd());
            linkat(CWD, path, base, name, AtFlags::SYMLINK_FOLLOW)
        }
        result => result,
    }?)
}

#[cfg(not(target_os = "linux"))]
pub fn create(_: &AnchoredPath, _: u32) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
pub fn link(_: &File, _: &AnchoredPath) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
