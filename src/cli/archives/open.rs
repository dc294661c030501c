//! Tells whether an operand is a ZIP archive to extract, and reads its directory.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rzcompress::internal::zip::{Directory, Recovery, recover, split_archive};
use rzcompress::internal::{Certainty, Input, Section, detect};
use rzcompress::{Format, Method};

use super::zip::ZipArchive;
use crate::cli::files::source::Source;
use crate::cli::flags::plan::Destination;
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::report::text::printable_bytes;
use crate::cli::run::task::Task;

/// The operand as an archive, with the entries that the plan selects.
pub fn open<'a>(task: &mut Task<'a>) -> Outcome<Option<ZipArchive<'a>>> {
    let Some(directory) = read_directory(task)? else { return Ok(None) };
    if directory.has_strays {
        task.journal
            .warn(task.name, "has entries that its directory does not list; --salvage finds them");
    }
    Ok(Some(ZipArchive::new(task, directory.entries)))
}

/// The directory of a ZIP file. Under the name of a compressed file, or for a tool that we
/// stand in for, an archive is just a stream of data.
fn read_directory(task: &mut Task) -> Outcome<Option<Directory>> {
    let Source { file, metadata, path: Some(path), .. } = task.source else { return Ok(None) };
    if !task.plan.personality.tool.is_native
        || !metadata.is_file()
        || task.plan.suffixes.decompressed_name(path).is_some()
    {
        return Ok(None);
    }
    let is_copied = task.plan.force && task.plan.destination == Destination::Stdout;
    let certainty = if is_copied { Certainty::Certain } else { Certainty::Likely };
    let format = detect(&mut Input::new(Section::whole(file)), certainty)?;
    if task.job.choices.salvage
        && format
            .map_or(method_by_suffix(path) == Some(Method::Zip), |format| format == Format::Zip)
    {
        return recover_directory(task).map(Some);
    }
    Ok(match format {
        Some(Format::Zip) => Some(Directory::read_expected(file, metadata.len())?),
        None if is_copied || task.source.foreign_format().is_some() => None,
        None if is_numbered_part(path) => return Err(split_archive().into()),
        // A program may stand in front of the archive.
        None => Directory::read(file, metadata.len())?,
        Some(_) => None,
    })
}

fn recover_directory(task: &mut Task) -> Outcome<Directory> {
    let Source { file, metadata, .. } = task.source;
    let Recovery { directory, lost, had_directory } =
        recover(file, metadata.len(), task.job.choices.max_output)?;
    if !had_directory {
        let count = directory.entries.len();
        let words = format!(
            "the directory is damaged; {count} intact entries were found, and others may be lost, as may modes and links"
        );
        task.journal.warn_with(Status::Salvaged, task.name, words);
    }
    for (name, cause) in lost {
        let cause = cause.map_or(String::new(), |cause| format!(": {cause}"));
        task.journal.warn_with(
            Status::Salvaged,
            task.name,
            format!("{} is lost{cause}", printable_bytes(&name)),
        );
    }
    Ok(directory)
}

/// Whether `path` ends as the parts of a split archive do: .z01, .z02 and so on.
fn is_numbered_part(path: &Path) -> bool {
    matches!(
        path.extension().unwrap_or_default().as_bytes(),
        [b'z' | b'Z', b'0'..=b'9', b'0'..=b'9']
    )
}
