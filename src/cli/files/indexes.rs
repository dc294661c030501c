//! Where the index of a file is kept.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rzcompress::internal::{IndexKind, Probe};

use super::open::{Symlink, open_regular};
use crate::cli::plan::Plan;

/// `a.gzi` or `a.gz.gzi`, as the tool of that `kind` has it.
pub fn name_beside(compressed: &Path, kind: IndexKind) -> PathBuf {
    match kind {
        IndexKind::Gztool if compressed.extension().is_some_and(|end| end == "gz") => {
            compressed.with_extension("gzi")
        }
        _ => compressed.with_added_extension("gzi"),
    }
}

/// Opens the file that is named as the index of `compressed`. If there are two, it takes the newer
/// one.
pub fn find(plan: &Plan, compressed: Option<&Path>, owner: u32) -> Option<(PathBuf, File)> {
    if let Some(path) = &plan.index_name {
        return Some((path.clone(), open(path)?));
    }
    let compressed = compressed?;
    let names = [IndexKind::Gztool, IndexKind::Bgzip].map(|kind| name_beside(compressed, kind));
    // In a shared directory, a stranger must have no say in what a file decodes to.
    let trusted = [0, owner, rustix::process::geteuid().as_raw()];
    let found = names.into_iter().filter_map(|path| {
        let file = open(&path)?;
        let metadata = file.metadata().ok().filter(|index| trusted.contains(&index.uid()))?;
        Some((metadata.modified().ok(), (path, file)))
    });
    found.max_by_key(|(modified, _)| *modified).map(|(_, index)| index)
}

/// The index that is provably for this very `file` at `path`. Only names that are listed are tried.
pub fn own_index_of(
    path: &Path,
    file: &File,
    is_listed: impl Fn(&Path) -> bool,
) -> Option<PathBuf> {
    let mut names =
        [IndexKind::Gztool, IndexKind::Bgzip].into_iter().map(|kind| name_beside(path, kind));

    names.find(|name| is_listed(name) && belongs_to(name, file))
}

/// The names that the file of an index at `path` may have.
pub fn indexed_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    let is_index = path.extension().is_some_and(|extension| extension == "gzi");
    ["gz", ""].into_iter().filter(move |_| is_index).map(|extension| path.with_extension(extension))
}

/// Whether `path` is the index of a file beside it.
pub fn is_index(path: &Path) -> bool {
    indexed_names(path).any(|name| open(&name).is_some_and(|file| belongs_to(path, &file)))
}

fn belongs_to(index: &Path, file: &File) -> bool {
    open_regular(index, Symlink::Refused).is_ok_and(|index| Probe::new(&index).is_index_of(file))
}

/// Opens `path` only if it is a regular file, and does not wait for a FIFO.
pub fn open(path: &Path) -> Option<File> {
    let file = open_regular(path, Symlink::Followed).ok()?;
    file.metadata().ok()?.is_file().then_some(file)
}
