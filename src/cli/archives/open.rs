//! Tells which kind of archive an operand is, and reads the directory of a ZIP archive.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Context;
use rzcompress::internal::Archive;
use rzcompress::{Damage, Entry, Error, Format, Method};

use crate::cli::files::Source;
use crate::cli::files::output::{cannot_write, scratch_file};
use crate::cli::flags::CodePage;
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::plan::Plan;
use crate::cli::report::{Counted, Journal, Outcome, Status, Stop, count_read, printable_bytes};
use crate::cli::run::Task;
use crate::cli::system::{DataFile, clock};

/// An archive whose names are decoded. Of a ZIP file, only the selected entries are left.
pub struct OpenArchive<'a>(pub(super) Archive<'a>);

/// The operand as a ZIP archive, for the actions that take streams too. Under the name of a
/// compressed file, or for a tool that we stand in for, an archive is just a stream of data.
pub fn open_zip<'a>(task: &mut Task<'a>) -> Outcome<Option<OpenArchive<'a>>> {
    let (plan, Source { metadata, path, .. }) = (task.plan, task.source);
    let is_candidate = plan.personality.tool.opens_archives
        && metadata.is_file()
        && path.as_ref().is_some_and(|path| plan.suffixes.decompressed_name(path).is_none());
    // If the plan copies plain data, it also copies what only may be an archive.
    let is_candidate = is_candidate
        && (!plan.copies_plain_data()
            || task.job.salvage
            || task.source.probe().certain_format()? == Some(Format::Zip));
    let archive = if is_candidate { zip_in_file(task)? } else { None };
    Ok(archive.map(|archive| prepare(task, archive)))
}

/// The operand as an archive of any kind, whatever its name.
///
/// Only its directory has the modes and the links of a ZIP archive. So one from a pipe is first
/// copied to a file in `scratch`, if that is given.
pub fn open_any<'a>(task: &mut Task<'a>, scratch: Option<&Path>) -> Outcome<OpenArchive<'a>> {
    let source = task.source;
    let pipe = || Counted(DataFile::new(&source.file));
    let mut archive = if source.is_seekable()
        && !source.probe().is_tar(&task.job)?
        && let Some(zip) = zip_in_file(task)?
    {
        zip
    } else if let Some(file) = task.seekable()? {
        Archive::of_file(file)
    } else {
        Archive::of_pipe(pipe(), &task.job)?
    };
    if let Some(directory) = scratch.filter(|_| archive.lacks_directory()) {
        let copy = fs::create_dir_all(directory).and_then(|()| scratch_file(directory));
        archive =
            archive.spool(pipe(), &copy.with_context(|| cannot_write(directory))?, &task.job)?;
    }
    Ok(prepare(task, archive))
}

fn zip_in_file<'a>(task: &Task) -> Outcome<Option<Archive<'a>>> {
    let (file, path) = (&task.source.file, task.source.path.as_deref().unwrap_or(Path::new("")));
    let open = || Archive::of_zip(file, &task.job, count_read).map(Some).map_err(point_to_salvage);
    Ok(match task.source.probe().format()? {
        Some(Format::Zip) => open()?,
        None if task.job.salvage && method_by_suffix(path) == Some(Method::Zip) => open()?,
        None if task.source.foreign_format().is_some() => None,
        None if is_numbered_part(path) => return Err(Archive::split_error().into()),
        None => Archive::of_appended_zip(file, &task.job, count_read)?,
        Some(_) => None,
    })
}

/// The entries of a ZIP file can be found without its directory.
fn point_to_salvage(error: Error) -> Stop {
    let is_repairable = matches!(
        error,
        Error::Damaged { cause: Damage::Header | Damage::EntryCount | Damage::Truncated, .. }
    );
    let stop = Stop::from(error);
    if is_repairable { stop.advising("; --salvage finds the intact entries") } else { stop }
}

/// Reports the flaws of a ZIP directory, decodes its names and times, and selects among its entries.
fn prepare<'a>(task: &mut Task, mut archive: Archive<'a>) -> OpenArchive<'a> {
    let Task { plan, name, journal, job, .. } = task;
    if archive.flaws.is_damaged {
        let count = archive.listed().len();
        let words = format!(
            "the directory is damaged; {count} intact entries were found, and others may be lost, as may modes and links"
        );
        journal.warn_with(Status::Salvaged, name, words);
    }
    for (lost, cause) in &archive.flaws.lost {
        let cause = cause.map_or(String::new(), |cause| format!(": {cause}"));
        journal.warn_with(
            Status::Salvaged,
            name,
            format!("{} is lost{cause}", printable_bytes(lost)),
        );
    }
    if archive.flaws.has_strays {
        journal.warn(name, "has entries that its directory does not list; --salvage finds them");
    }
    archive.decode_names(|entries| localise(plan, entries, name, journal));
    if !archive.listed().is_empty() {
        archive.narrow(job, |entry| plan.selection.takes(entry.relative_name()));
    }
    OpenArchive(archive)
}

/// Decodes the names and the times, which depend on the writer's code page and time zone.
fn localise(plan: &Plan, entries: &mut [Entry], archive: &str, journal: &mut Journal) {
    let is_encoded = |entry: &Entry| {
        (entry.has_dos_name() || plan.code_page.is_some()) && str::from_utf8(&entry.name).is_err()
    };
    let code_page = plan.code_page.or_else(|| {
        let guess = CodePage::guess(
            entries.iter().filter(|entry| is_encoded(entry)).map(|entry| &entry.name[..]),
        )?;
        journal.inform(archive, format!("names read as {}; --encoding sets another", guess.name()));
        Some(CodePage::Web(guess))
    });
    for entry in entries {
        if is_encoded(entry) {
            entry.name = code_page.unwrap_or(CodePage::DEFAULT).decode(&entry.name).into();
        }
        entry.modified = entry.modified.or_else(|| clock::seconds(entry.extras.local_time?));
    }
}

/// Whether `path` ends as the parts of a split archive do: .z01, .z02 and so on.
fn is_numbered_part(path: &Path) -> bool {
    matches!(
        path.extension().unwrap_or_default().as_bytes(),
        [b'z' | b'Z', b'0'..=b'9', b'0'..=b'9']
    )
}
