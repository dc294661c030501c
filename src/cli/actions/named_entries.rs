//! From the bytes that an archive has for its names to paths, and to the entries that are wanted.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use crate::archive::EntryKind;
use crate::archive::zip::{Directory, Listed, Spelling};
use crate::cli::flags::encoding::CodePage;
use crate::cli::flags::plan::{Action, Plan};
use crate::cli::flags::selection::Verdict;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::text::printable_bytes;
use crate::cli::system::clock;

/// Decodes the names, and keeps the entries that the plan selects.
pub fn choose(
    plan: &Plan,
    mut directory: Directory,
    archive: &str,
    journal: &mut Journal,
) -> Directory {
    let entries = &mut directory.entries;
    for Listed { entry, .. } in entries.iter_mut() {
        entry.name.truncate(entry.name.iter().position(|&byte| byte == 0).unwrap_or(usize::MAX));
    }
    let is_encoded = |listed: &Listed| {
        (listed.spelling == Spelling::Dos || plan.code_page.is_some())
            && str::from_utf8(&listed.entry.name).is_err()
    };
    let code_page = plan.code_page.or_else(|| {
        let guess = CodePage::guess(
            entries.iter().filter(|listed| is_encoded(listed)).map(|listed| &listed.entry.name[..]),
        )?;
        journal.inform(archive, format!("names read as {}; --encoding sets another", guess.name()));
        Some(CodePage::Web(guess))
    });
    entries.retain_mut(|listed| {
        if is_encoded(listed) {
            listed.entry.name =
                code_page.unwrap_or(CodePage::DEFAULT).decode(&listed.entry.name).into();
        }
        let entry = &mut listed.entry;
        entry.modified = entry.modified.or_else(|| clock::seconds(entry.local_time?));
        // Only now, since a backslash can be the second byte of a character.
        if listed.spelling == Spelling::Dos {
            entry.name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        if entry.name.ends_with(b"/") && listed.storage.len == 0 {
            entry.kind = EntryKind::Directory;
        }
        plan.selection.judge(without_root(&entry.name)) == Verdict::Taken
    });
    let extracts = plan.action == Action::Decompress && !plan.destination.is_stream();
    if extracts {
        drop_superseded(entries, archive, journal);
    }
    if extracts
        && entries.iter().any(|listed| without_root(&listed.entry.name) != listed.entry.name)
    {
        journal.inform(archive, "a leading slash or drive letter is dropped from names");
    }
    directory
}

/// Of several files with one name, only the last is extracted, as appending to an archive intends.
fn drop_superseded(entries: &mut Vec<Listed>, archive: &str, journal: &mut Journal) {
    let mut names = HashSet::new();
    entries.reverse();
    entries.retain(|listed| {
        let is_file = listed.entry.kind != EntryKind::Directory;
        let is_superseded = is_file && relative_path(listed).is_ok_and(|path| !names.insert(path));
        if is_superseded {
            let name = printable_bytes(&listed.entry.name);
            journal.inform(archive, format!("{name} is listed again; the later entry is taken"));
        }
        !is_superseded
    });
    entries.reverse();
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
pub fn relative_path(listed: &Listed) -> Outcome<PathBuf> {
    let name = without_root(&listed.entry.name);
    // A backslash counts here even where it is a letter, since the name may be meant for Windows.
    let climbs = name.split(|byte| b"/\\".contains(byte)).any(|part| part == b"..");
    Stop::fail_if(climbs, "the name leads out of the target directory; skipped")?;
    let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
    Ok(parts.map(OsStr::from_bytes).collect())
}
