//! Questions about paths. Relative ones stay relative, since the directories above may be closed.

use std::path::{Path, PathBuf};
use std::{fs, iter};

/// No system follows more.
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
