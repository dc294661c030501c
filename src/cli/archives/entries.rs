//! Which entries are taken, and where in the target directory each goes.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rzcompress::{Entry, EntryKind};

use crate::cli::names::patterns::Verdict;
use crate::cli::plan::Plan;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Verbosity;
use crate::cli::report::text::printable_bytes;

pub const ROOT_DROPPED: &str = "a leading slash or drive letter is dropped from names";

/// Which systems the names in an archive may be meant for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// As in tar. Only the slash is special.
    Unix,
    /// As in ZIP. Backslashes and drive letters are special too.
    UnixOrWindows,
}

impl Naming {
    pub fn is_selected(self, plan: &Plan, name: &[u8]) -> bool {
        plan.selection.judge(self.without_root(name)) == Verdict::Taken
    }

    pub fn has_root(self, name: &[u8]) -> bool {
        self.without_root(name) != name
    }

    /// Where the entry of that `name` goes within the target directory.
    pub fn relative_path(self, name: &[u8]) -> Outcome<PathBuf> {
        let name = self.without_root(name);
        let climbs = name.split(|&byte| self.is_separator(byte)).any(|part| part == b"..");
        Stop::fail_if(climbs, "the name leads out of the target directory; skipped")?;
        let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
        Ok(parts.map(OsStr::from_bytes).collect())
    }

    fn is_separator(self, byte: u8) -> bool {
        byte == b'/' || byte == b'\\' && self == Self::UnixOrWindows
    }

    fn without_root(self, mut name: &[u8]) -> &[u8] {
        if let (Self::UnixOrWindows, [b'a'..=b'z' | b'A'..=b'Z', b':', b'/' | b'\\', rest @ ..]) =
            (self, name)
        {
            name = rest;
        }
        &name[name.iter().take_while(|&&byte| self.is_separator(byte)).count()..]
    }
}

/// Before an extraction by a directory: of several files with one name only the last stays, as
/// appending to an archive intends.
pub fn prepare<T: AsRef<Entry>>(
    entries: &mut Vec<T>,
    naming: Naming,
    archive: &str,
    journal: &mut Journal,
) {
    let mut paths = HashSet::new();
    entries.reverse();
    entries.retain(|listed| {
        let entry = listed.as_ref();
        let is_superseded = entry.kind != EntryKind::Directory
            && naming.relative_path(&entry.name).is_ok_and(|path| !paths.insert(path));
        if is_superseded {
            let name = printable_bytes(&entry.name);
            journal.inform(archive, format!("{name} is listed again; the later entry is taken"));
        }
        !is_superseded
    });
    entries.reverse();
    if entries.iter().any(|listed| naming.has_root(&listed.as_ref().name)) {
        journal.inform(archive, ROOT_DROPPED);
    }
}

/// Adds to the `journal` how an entry of the `archive` has fared.
pub fn record(plan: &Plan, archive: &str, name: &[u8], result: Outcome, journal: &mut Journal) {
    let name = || format!("{archive}: {}", printable_bytes(name));
    match result {
        Ok(()) if plan.verbosity < Verbosity::Verbose => {}
        Ok(()) => journal.note(format!("{}: OK", name())),
        Err(error) => journal.stop(&name(), error),
    }
}
