//! Questions about paths. Relative ones stay relative, since the directories above may be closed.

use std::os::fd::RawFd;
use std::path::{Path, PathBuf};
use std::{fs, iter};

/// The most symbolic links that are followed in a row. No system follows more.
const MAX_LINKS: usize = 64;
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
