//! Which entries are taken, and where in the target directory each goes.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rzcompress::{Entry, EntryKind};

use crate::cli::flags::plan::Plan;
use crate::cli::flags::selection::Verdict;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::text::printable_bytes;

pub fn is_selected(plan: &Plan, entry: &Entry) -> bool {
    plan.selection.judge(without_root(&entry.name)) == Verdict::Taken
}

/// Before an extraction: of several files with one name only the last stays, as appending to an
/// archive intends.
pub fn prepare<T: AsRef<Entry>>(entries: &mut Vec<T>, archive: &str, journal: &mut Journal) {
    let mut paths = HashSet::new();
    entries.reverse();
    entries.retain(|listed| {
        let entry = listed.as_ref();
        let is_superseded = entry.kind != EntryKind::Directory
            && relative_path(entry).is_ok_and(|path| !paths.insert(path));
        if is_superseded {
            let name = printable_bytes(&entry.name);
            journal.inform(archive, format!("{name} is listed again; the later entry is taken"));
        }
        !is_superseded
    });
    entries.reverse();
    if entries.iter().map(T::as_ref).any(|entry| without_root(&entry.name) != entry.name) {
        journal.inform(archive, "a leading slash or drive letter is dropped from names");
    }
}

fn without_root(mut name: &[u8]) -> &[u8] {
    if let [b'a'..=b'z' | b'A'..=b'Z', b':', b'/' | b'\\', rest @ ..] = name {
        name = rest;
    }
    while let [b'/' | b'\\', rest @ ..] = name {
        name = rest;
    }
    name
}

/// Where an entry goes within the target directory.
pub fn relative_path(entry: &Entry) -> Outcome<PathBuf> {
    let name = without_root(&entry.name);
    // A backslash counts here even where it is a letter, since the name may be meant for Windows.
    let climbs = name.split(|byte| b"/\\".contains(byte)).any(|part| part == b"..");
    Stop::fail_if(climbs, "the name leads out of the target directory; skipped")?;
    let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
    Ok(parts.map(OsStr::from_bytes).collect())
}
