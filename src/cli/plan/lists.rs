//! Reads the files of `--files-from` and `--exclude-from`.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cli::flags::Args;
use crate::cli::report::printable;
use crate::cli::system::{DataFile, stdio};

/// The names to pack. Each is taken as it is, even if it starts with a hyphen.
pub fn names(args: &Args) -> Result<Vec<OsString>> {
    let lists = args.files_from.iter().chain(&args.exclude_from);
    let has_piped_data = args.files.iter().any(|name| name == "-")
        || args.files.is_empty() && args.files_from.is_empty();
    let stdin_uses = lists.filter(|list| *list == "-").count();
    ensure!(
        stdin_uses == 0 || stdin_uses + usize::from(has_piped_data) == 1,
        "standard input can be read only once"
    );

    let (mut names, end) = (Vec::new(), if args.null { 0 } else { b'\n' });
    for list in &args.files_from {
        let bytes = read(list)?;
        ensure!(
            args.null || !bytes.contains(&0),
            "{}: has zero bytes; add --null",
            printable(list)
        );
        let lines = bytes.split(|&byte| byte == end).filter(|name| !name.is_empty());
        names.extend(
            lines.map(|name| OsStr::from_bytes(if name == b"-" { b"./-" } else { name }).into()),
        );
    }
    Ok(names)
}

/// The patterns of `--exclude`, and then those of the lists.
pub fn exclusions(args: &Args) -> Result<Vec<String>> {
    let mut patterns = args.exclude.clone();
    for list in &args.exclude_from {
        let bytes = read(list)?;
        let text = String::from_utf8_lossy(&bytes);
        let is_utf16 = matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        ensure!(!is_utf16, "{}: is UTF-16; save it as UTF-8", printable(list));
        let lines = text.trim_start_matches('\u{FEFF}').split(['\n', '\r', '\0']);
        patterns.extend(lines.filter(|line| !line.is_empty()).map(String::from));
    }
    Ok(patterns)
}

fn read(list: &Path) -> Result<Vec<u8>> {
    let (file, mut bytes) =
        (if list == "-" { stdio::stdin() } else { File::open(list) }, Vec::new());
    file.and_then(|file| DataFile::new(file).read_to_end(&mut bytes))
        .with_context(|| printable(list))?;
    Ok(bytes)
}
