//! Stops a command line that is meant for tar, zip or cp, before anything is touched.
//!
//! To rzcompress every operand is an input. So such a line would replace the user's files, or
//! extract a whole archive over them. The message shows the command that does what was meant.

mod tar_line;

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use rzcompress::Method;
use rzcompress::internal::Container;

use super::files::has_entry;
use super::flags::Args;
use super::names::patterns::Selection;
use super::names::suffix::{TarSuffix, method_by_suffix, tar_suffix, unwritten_by_suffix};
use super::plan::Action;
use super::report::printable;
use tar_line::{TarLine, Verb};

/// Adds to the `error` of the parser what the `words` would mean to tar.
pub fn explain(error: anyhow::Error, words: &[OsString]) -> anyhow::Error {
    match TarLine::parse(words).filter(|line| is_packed_name(line.archive)) {
        Some(line) => anyhow!("these are tar's flags, so nothing was done; {line}"),
        None => error,
    }
}

/// Fails if the `args`, which were read from the `words`, are in another tool's form.
pub fn refuse(action: &Action, args: &Args, words: &[OsString]) -> Result<()> {
    let [first, _, ..] = &args.files[..] else { return Ok(()) };
    let meant = match action {
        // The operands are names in that directory, and nothing there is replaced.
        Action::Pack(_) if args.directory.is_some() => None,
        Action::Compress | Action::Pack(Container::Zip) if args.output.is_none() => {
            without_dash(args, words).or_else(|| archive_among_inputs(args))
        }
        Action::Pack(_) if args.tar && args.output.is_none() => archive_among_inputs(args),
        Action::Compress | Action::Pack(_) => without_dash(args, words),
        Action::Extract => entries_among_archives(args),
        _ => None,
    };
    let Some(meant) = meant else { return Ok(()) };
    bail!("{}: every operand is an input, so nothing was done; {meant}", printable(first))
}

/// `xf a.tar`, or the `a b.zip c` of 7z.
fn without_dash<'a>(args: &'a Args, words: &'a [OsString]) -> Option<TarLine<'a>> {
    let letters = words.first().filter(|&word| *word == args.files[0] && is_missing(word))?;
    TarLine::parse(words)
        .or_else(|| TarLine::parse(&args.files))
        .filter(|line| letters.as_bytes().contains(&b'f') || is_packed_name(line.archive))
}

/// `a.zip x y` as in zip, `-czf a.tgz x y` as in tar, or `x y a.tgz` as in cp.
fn archive_among_inputs(args: &Args) -> Option<TarLine<'_>> {
    let ((first, later), (last, earlier)) = (args.files.split_first()?, args.files.split_last()?);
    let is_zip = method_by_suffix(first.as_ref()) == Some(Method::Zip);
    let is_first = if args.stdout {
        let would_be_updated = args.compresses()
            && tar_suffix(first.as_ref()) == Some(TarSuffix::Compressed)
            || tar_suffix(first.as_ref()).is_some() && io::stdout().is_terminal();
        args.force && (would_be_updated || is_new_archive(first, later))
    } else {
        // That is how zip updates an archive.
        let is_update = is_zip
            && args.recursive
            && !(args.force || args.has_method())
            && later.iter().any(|other| Path::new(other).is_dir());
        let is_archive = is_zip || args.recursive || tar_suffix(first.as_ref()).is_some();
        is_update || is_archive && is_new_archive(first, later)
    };
    let (archive, names) = match is_first {
        true => (first, later),
        false if !args.stdout && is_new_archive(last, earlier) => (last, earlier),
        false => return None,
    };
    Some(TarLine::new(Verb::Create, archive, names))
}

/// Whether `name` is that of an output to be made, and not of one missing input among its like.
fn is_new_archive(name: &OsStr, others: &[OsString]) -> bool {
    let is_pattern = name.as_bytes().iter().any(|byte| b"*?".contains(byte));
    let is_alike = |other| Path::new(other).extension() == Path::new(name).extension();
    is_packed_name(name) && !is_pattern && !others.iter().all(is_alike) && is_missing(name)
}

/// `-xzf a.tgz entry` as in tar, or `-x a.zip -d directory` as in unzip. The stray files that a
/// wildcard finds among archives are no such thing.
fn entries_among_archives(args: &Args) -> Option<TarLine<'_>> {
    let (archive, later) = args.files.split_first()?;
    let mut line = TarLine::new(Verb::Extract, archive, later);
    line.directory = args.output.as_deref().or(args.directory.as_deref()).map(Path::as_os_str);
    if let (true, [directory]) = (args.decompresses(), later)
        && !is_packed_name(directory)
        && !Path::new(directory).is_file()
    {
        return Some(TarLine { names: Vec::new(), directory: Some(directory), ..line });
    }
    let is_archive = |name: &&OsString| *name == "-" || is_packed_name(name) && !is_missing(name);
    let is_alone = !later.iter().any(|name| is_archive(&name));
    let others = || later.iter().filter(|name| !is_archive(name));
    if is_alone
        && (args.compresses() || others().any(|name| is_missing(name) && !is_packed_name(name)))
    {
        return Some(line);
    }
    let suspects = others().filter(|name| is_missing(name) || is_alone && args.force);
    let patterns: Vec<_> = suspects.map(|name| tar_line::pattern_for(name)).collect();
    let selection = Selection::new(&patterns, &[]).ok().filter(|_| !patterns.is_empty())?;
    has_entry(archive.as_ref(), |name| selection.takes(name)).then_some(line)
}

/// Whether `name` is like that of an archive or of a compressed file.
fn is_packed_name(name: &OsStr) -> bool {
    let path = Path::new(name);
    path.extension().is_some()
        && (tar_suffix(path).is_some()
            || method_by_suffix(path).is_some()
            || unwritten_by_suffix(path).is_some())
}

fn is_missing(name: &OsStr) -> bool {
    name != "-"
        && Path::new(name)
            .symlink_metadata()
            .is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
}
