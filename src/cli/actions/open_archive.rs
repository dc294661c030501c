//! Tells whether an operand is a ZIP archive to extract, and reads its directory.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::task::Task;
use crate::archive::zip::{Directory, Recovery, recover};
use crate::cli::files::source::Source;
use crate::cli::flags::plan::{Action, Destination};
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::status::Status;
use crate::cli::report::text::printable_bytes;
use crate::error::Damage;
use crate::format::Certainty;
use crate::format::Format;
use crate::io::{Input, Section};
use crate::method::Method;
use crate::registry::detect;

impl Task<'_> {
    /// The directory of a ZIP file. Under the name of a compressed file, or for a tool that we
    /// stand in for, an archive is just a stream of data.
    pub(super) fn archive_directory(&mut self) -> Outcome<Option<Directory>> {
        let Source { file, metadata, path: Some(path), .. } = self.source else { return Ok(None) };
        let is_open_to_archives = self.plan.personality.tool.extracts_archives
            && !matches!(self.plan.action, Action::Compress | Action::Index)
            && self.plan.excerpt.is_none();
        if !is_open_to_archives
            || !metadata.is_file()
            || self.plan.suffixes.decompressed_name(path).is_some()
        {
            return Ok(None);
        }
        let is_copied = self.plan.force && self.plan.destination == Destination::Stdout;
        let certainty = if is_copied { Certainty::Certain } else { Certainty::Likely };
        let format = detect(&mut Input::new(Section::whole(file)), certainty)?;
        if self.options.salvage
            && format
                .map_or(method_by_suffix(path) == Some(Method::Zip), |format| format == Format::Zip)
        {
            return self.recover_directory().map(Some);
        }
        Ok(match format {
            Some(Format::Zip) => Some(
                Directory::read(file, metadata.len())?
                    .ok_or(Damage::Truncated.at(metadata.len()))?,
            ),
            None if is_copied || self.source.foreign_format().is_some() => None,
            None if is_numbered_part(path) => return Err(Damage::Split.at(0).into()),
            // A program may stand in front of the archive.
            None => Directory::read(file, metadata.len())?,
            Some(_) => None,
        })
    }

    fn recover_directory(&mut self) -> Outcome<Directory> {
        let Source { file, metadata, .. } = self.source;
        let Recovery { directory, lost, had_directory } =
            recover(file, metadata.len(), self.options.max_output)?;
        if !had_directory {
            let count = directory.entries.len();
            let words = format!(
                "the directory is damaged; {count} intact entries were found, and others may be lost, as may modes and links"
            );
            self.journal.warn_with(Status::Salvaged, self.name, words);
        }
        for (name, cause) in lost {
            let cause = cause.map_or(String::new(), |cause| format!(": {cause}"));
            self.journal.warn_with(
                Status::Salvaged,
                self.name,
                format!("{} is lost{cause}", printable_bytes(&name)),
            );
        }
        Ok(directory)
    }
}

/// Whether `path` ends as the parts of a split archive do: .z01, .z02 and so on.
fn is_numbered_part(path: &Path) -> bool {
    matches!(
        path.extension().unwrap_or_default().as_bytes(),
        [b'z' | b'Z', b'0'..=b'9', b'0'..=b'9']
    )
}
