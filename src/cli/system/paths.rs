//! Questions about paths. Relative ones stay relative, since the directories above may be closed.

use std::ffi::OsStr;
use std::fs::{self, Metadata};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{io, iter};

use rustix::fs::{CWD, Mode, OFlags, Stat, openat};

/// The most symbolic links that are followed in a row. No system follows more.
pub const MAX_LINKS: usize = 64;
/// Linux takes paths of 4,095 bytes. This leaves room for the name of a descriptor.
const SHORT_PATH_LEN: usize = 4000;
/// Opens a directory only to name files in it. On Linux, it need not be readable for that.
#[cfg(target_os = "linux")]
pub const DIRECTORY_HANDLE: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
pub const DIRECTORY_HANDLE: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
const TEMPORARY_PREFIX: &str = ".rzcompress-";
const RANDOM_LETTERS: usize = 6;

/// A name for an output that is not complete yet.
pub fn temporary_name(rng: &mut fastrand::Rng) -> String {
    TEMPORARY_PREFIX.chars().chain((0..RANDOM_LETTERS).map(|_| rng.alphanumeric())).collect()
}

/// Whether `path` has such a name. Another run may still be writing the file.
pub fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.strip_prefix(TEMPORARY_PREFIX.as_bytes()).is_some_and(|rest| {
        rest.len() == RANDOM_LETTERS && rest.iter().all(u8::is_ascii_alphanumeric)
    })
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and each path that a symbolic link leads to from there.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    iter::successors(Some(path.into()), follow).take(MAX_LINKS)
}

/// The open file that a name such as `/dev/stdout` or `/proc/7/fd/1` stands for.
#[derive(Clone, Copy)]
pub enum Descriptor {
    Ours(RawFd),
    OfAnotherProcess,
}

impl Descriptor {
    /// `None` for an ordinary name.
    pub fn named_by(path: &Path) -> Option<Self> {
        link_chain(path).find_map(|link| {
            let number = link.file_name()?.to_str()?.parse().ok()?;
            let directory = fs::canonicalize(directory_of(&link)).ok()?;
            let process = Path::new("/proc").join(fs::read_link("/proc/self").unwrap_or_default());
            match directory.strip_prefix("/proc") {
                Ok(rest) if !rest.ends_with("fd") => None,
                Ok(_) if directory.starts_with(process) => Some(Self::Ours(number)),
                Ok(_) => Some(Self::OfAnotherProcess),
                Err(_) => (directory == Path::new("/dev/fd")).then_some(Self::Ours(number)),
            }
        })
    }
}

/// Calls `access` with a path to the same file that is short enough for the system. A long one is
/// opened piece by piece, and its last directory is named by its descriptor.
pub fn with_short_path<T>(
    path: &Path,
    access: impl FnOnce(&Path) -> io::Result<T>,
) -> io::Result<T> {
    let (mut rest, mut directory) = (path.as_os_str().as_bytes(), None::<OwnedFd>);
    while cfg!(target_os = "linux")
        && rest.len() > SHORT_PATH_LEN
        && let Some(slash @ 1..) = memchr::memrchr(b'/', &rest[..SHORT_PATH_LEN])
    {
        let above = directory.as_ref().map_or(CWD, OwnedFd::as_fd);
        directory = Some(openat(above, &rest[..slash], DIRECTORY_HANDLE, Mode::empty())?);
        rest = &rest[slash..];
        rest = &rest[rest.iter().take_while(|&&byte| byte == b'/').count()..];
    }
    match &directory {
        Some(directory) => {
            access(&path_through(directory.as_fd(), OsStr::from_bytes(rest).as_ref()))
        }
        None => access(path),
    }
}

/// A path for the `name` in an open `directory`, on Linux.
pub fn path_through(directory: BorrowedFd, name: &Path) -> PathBuf {
    Path::new(&format!("/proc/self/fd/{}", directory.as_raw_fd())).join(name)
}

/// The device and the inode, which tell a file from all others.
pub type FileId = (u64, u64);

pub fn id_of(file: &Metadata) -> FileId {
    (file.dev(), file.ino())
}

/// Like [`id_of`], for the result of `stat`.
#[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
pub fn id_in(status: &Stat) -> FileId {
    (status.st_dev as u64, status.st_ino as u64)
}

/// The file that `path` leads to.
pub fn id_at(path: &Path) -> Option<FileId> {
    fs::metadata(path).ok().as_ref().map(id_of)
}
