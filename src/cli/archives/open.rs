//! Tells which kind of archive an operand is, and reads the directory of a ZIP archive.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Context;
use rzcompress::internal::zip::{Directory, Recovery, recover, split_archive};
use rzcompress::internal::{Certainty, Input, Packaging, Section, detect};
use rzcompress::{Error, Format, Method};

use super::tar::TarArchive;
use super::zip::ZipArchive;
use crate::cli::files::output::{cannot_write, scratch_file};
use crate::cli::files::source::Source;
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::report::bar::Counted;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::report::text::printable_bytes;
use crate::cli::run::task::Task;
use crate::cli::system::stdio::DataFile;

pub enum Archive<'a> {
    Zip(ZipArchive<'a>),
    /// Or anything else that must be read from front to back.
    Tar(Box<TarArchive<'a>>),
}

/// The operand as a ZIP archive, for the actions that take streams too. Under the name of a
/// compressed file, or for a tool that we stand in for, an archive is just a stream of data.
pub fn open_zip<'a>(task: &mut Task<'a>) -> Outcome<Option<ZipArchive<'a>>> {
    let (plan, Source { metadata, path, .. }) = (task.plan, task.source);
    let is_candidate = plan.personality.tool.is_native
        && metadata.is_file()
        && path.as_ref().is_some_and(|path| plan.suffixes.decompressed_name(path).is_none());
    let certainty = if plan.copies_plain_data() { Certainty::Certain } else { Certainty::Likely };
    if is_candidate { zip_in_file(task, certainty) } else { Ok(None) }
}

/// The operand as an archive of any kind, whatever its name.
///
/// Only its directory has the modes and the links of a ZIP archive. So one from a pipe is first
/// copied to a file in `scratch`, if that is given.
pub fn open_any<'a>(task: &mut Task<'a>, scratch: Option<&Path>) -> Outcome<Archive<'a>> {
    let (source, mut head) = (task.source, Vec::new());
    if source.is_seekable() {
        if Packaging::of(&mut Input::new(Section::whole(&source.file)), &task.job)?
            != Packaging::PlainTar
            && let Some(archive) = zip_in_file(task, Certainty::Likely)?
        {
            return Ok(Archive::Zip(archive));
        }
    } else {
        let mut input = Input::new(Counted(DataFile::new(&source.file)));
        if let (Packaging::Zip, Some(directory)) = (Packaging::of(&mut input, &task.job)?, scratch)
        {
            let copy = fs::create_dir_all(directory).and_then(|()| scratch_file(directory));
            let mut copy = copy.with_context(|| cannot_write(directory))?;
            input.drain(|bytes| copy.write_all(bytes).map_err(Error::Write))?;
            let directory = read_directory(task, &copy, input.offset())?;
            return Ok(Archive::Zip(ZipArchive::new(task, directory, Some(copy))));
        }
        head = input.buffered().into();
    }
    Ok(Archive::Tar(TarArchive::new(task, head)?.into()))
}

fn zip_in_file<'a>(task: &mut Task<'a>, certainty: Certainty) -> Outcome<Option<ZipArchive<'a>>> {
    let Source { file, metadata, path, .. } = task.source;
    let (path, len) = (path.as_deref().unwrap_or(Path::new("")), metadata.len());
    let directory = match detect(&mut Input::new(Section::whole(file)), certainty)? {
        Some(Format::Zip) => Some(read_directory(task, file, len)?),
        None if task.job.salvage && method_by_suffix(path) == Some(Method::Zip) => {
            Some(read_directory(task, file, len)?)
        }
        None if certainty == Certainty::Certain || task.source.foreign_format().is_some() => None,
        None if is_numbered_part(path) => return Err(split_archive().into()),
        // A program may stand in front of the archive.
        None => Directory::read(file, len)?,
        Some(_) => None,
    };
    Ok(directory.map(|directory| ZipArchive::new(task, directory, None)))
}

fn read_directory(task: &mut Task, file: &File, len: u64) -> Outcome<Directory> {
    if !task.job.salvage {
        return Ok(Directory::read_expected(file, len)?);
    }
    let Recovery { directory, lost, had_directory } = recover(file, len, task.job.max_output)?;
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
