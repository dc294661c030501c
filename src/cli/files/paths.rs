//! Questions about paths. Relative ones stay relative, since the directories above may be closed.

use std::path::{Path, PathBuf};
use std::{fs, iter};

/// No system follows more.
const MAX_LINKS: usize = 64;

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and each path that a symbolic link leads to from there.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    iter::successors(Some(path.into()), follow).take(MAX_LINKS)
}
