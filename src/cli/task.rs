//! Takes one operand from its input to its output.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::convert::convert;
use super::extract::Archive;
use super::journal::{Journal, Left};
use super::listing::{Row, Sizes};
use super::operands::{Found, Operand};
use super::personality::Family;
use super::plan::{Action, Destination, Plan, Verbosity};
use super::progress::Counted;
use super::source::Source;
use super::staged::Staged;
use super::status::Status;
use super::stdio::{self, Stream};
use super::target::{Asking, Named, Target, check_stream};
use super::text::printable;
use super::{origin, sys, verify};
use crate::error::Damage;
use crate::format::Format;
use crate::format::zip::Directory;
use crate::io::Input;
use crate::options::{ForeignData, Options};
use crate::settings::Threads;
use crate::stream::{Summary, compress, decompress, measure};

pub fn perform(plan: &Plan, operand: Operand, threads: Threads) -> Journal {
    let (name, mut journal) = (operand.name(), Journal::default());
    let options = Options { threads, ..plan.options.clone() };
    let result = Source::open(plan, operand).and_then(|source| {
        Task { plan, options, source, name: &name, journal: &mut journal }.run()
    });
    if let Err(error) = result {
        journal.fail(&name, &error);
    }
    journal
}

struct Task<'a> {
    plan: &'a Plan,
    options: Options,
    source: Source,
    name: &'a str,
    journal: &'a mut Journal,
}

/// What becomes of the input once the output file is whole.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Original {
    Kept,
    Deleted,
}

impl Task<'_> {
    fn run(&mut self) -> Result<()> {
        let plan = self.plan;
        if plan.action == Action::Convert {
            return convert(plan, &self.source, self.options.clone(), self.journal);
        }
        // In a tree, only the files that are named like compressed ones are decoded.
        if let (Some(path), Found::InDirectory) = (&self.source.path, self.source.found)
            && plan.action != Action::Compress
            && plan.suffixes.decompressed_name(path).is_none()
        {
            return Err(self.wrong_suffix(path));
        }
        if let Some(directory) = self.archive_directory()? {
            let archive = Archive {
                plan,
                source: &self.source,
                name: self.name,
                directory,
                threads: self.options.threads,
            };
            return archive.run(self.journal);
        }
        if plan.uses_origin && plan.action == Action::Compress {
            self.options.origin = origin::of(&self.source, plan.personality);
        }
        match (&plan.destination, &self.source.path) {
            (Destination::Nowhere, _) => self.inspect(),
            (Destination::Stdout, _) | (Destination::Beside, None) => {
                self.write_stream(stdio::stdout()?)
            }
            (Destination::Named(path), _) => match Named::open(path)? {
                Named::File(target) => self.write_file(&target, Original::Kept),
                Named::Stream(stream) => self.write_stream(stream),
            },
            (Destination::Beside, Some(path)) => {
                let original = if plan.keep { Original::Kept } else { Original::Deleted };
                let mut target = plan.name_beside(path).ok_or_else(|| self.wrong_suffix(path))?;
                if plan.restores_origin() {
                    target = origin::stored_name(&origin::read(&self.source.file)?, path)
                        .unwrap_or(target);
                }
                self.write_file(&target, original)
            }
        }
    }

    /// The directory of a ZIP file. Under the name of a compressed file, or for a tool that we stand
    /// in for, an archive is just a stream of data.
    fn archive_directory(&self) -> Result<Option<Directory>> {
        let Source { file, metadata, path: Some(path), .. } = &self.source else { return Ok(None) };
        let is_open_to_archives =
            self.plan.personality.family == Family::Native && self.plan.action != Action::Compress;
        if !is_open_to_archives
            || !metadata.is_file()
            || self.plan.suffixes.decompressed_name(path).is_some()
        {
            return Ok(None);
        }
        let format = Format::detect(&mut Input::new(file))?;
        (&*file).rewind()?;
        Ok(match format {
            Some(Format::Zip) => Some(
                Directory::read(file, metadata.len())?
                    .ok_or(Damage::Truncated.at(metadata.len()))?,
            ),
            None if self.plan.force && self.plan.destination == Destination::Stdout => None,
            // A program may stand in front of the archive.
            None => Directory::read(file, metadata.len())?,
            Some(_) => None,
        })
    }

    fn wrong_suffix(&self, path: &Path) -> anyhow::Error {
        let (reason, status) = match self.plan.suffixes.already_on(path) {
            Some(suffix) => {
                let status = if self.plan.personality.family == Family::Bzip2 {
                    Status::Skipped
                } else {
                    Status::Done
                };
                (format!("already has the {} suffix; unchanged", printable(suffix)), status)
            }
            None => ("unknown suffix; ignored".into(), Status::Skipped),
        };
        let is_hushed =
            self.plan.personality.family == Family::Gzip && self.plan.verbosity == Verbosity::Quiet;
        match self.source.found {
            Found::OnCommandLine if !is_hushed => Left::with(status, reason),
            _ => Left::in_passing(reason),
        }
    }

    fn transcode(&mut self, writer: impl Write + Send) -> Result<Summary> {
        let (reader, writer) = (Counted(Stream::new(&self.source.file)), Counted(writer));
        let summary = match self.plan.action {
            Action::Compress => compress(reader, writer, &self.options),
            _ => decompress(reader, writer, &self.options),
        }?;
        for warning in &summary.warnings {
            self.journal.warn(self.name, warning);
        }
        Ok(summary)
    }

    /// What `-l` needs, if it can be had without decoding.
    fn measure(&self) -> Result<Option<Summary>> {
        let Source { file, metadata, .. } = &self.source;
        if self.plan.action != Action::List
            || !metadata.is_file()
            || (&*file).stream_position()? > 0
        {
            return Ok(None);
        }
        let summary = measure(&mut &*file, metadata.len())?;
        (&*file).rewind()?;
        Ok(summary)
    }

    fn inspect(&mut self) -> Result<()> {
        let summary = match self.measure()? {
            Some(summary) => summary,
            None => self.transcode(io::sink())?,
        };
        if self.plan.action == Action::Test {
            self.journal.note(format!("{}:\t OK", self.name));
            return Ok(());
        }
        let path = self.source.path.as_deref().unwrap_or(Path::new("stdout"));
        let origin = Some(&summary.findings.origin).filter(|_| self.plan.restores_origin());
        let stored_name = origin.and_then(|origin| origin::stored_name(origin, path));
        let name = stored_name.or(self.plan.suffixes.decompressed_name(path));
        self.journal.rows.push(Row {
            sizes: Sizes::of_summary(&summary, self.plan.action),
            name: printable(name.as_deref().unwrap_or(path)),
            format: summary.format,
            crc: summary.findings.crc,
            modified: origin
                .and_then(|origin| origin.modified)
                .unwrap_or(self.source.metadata.mtime()),
        });
        Ok(())
    }

    fn write_stream(&mut self, stream: File) -> Result<()> {
        check_stream(self.plan, &stream)?;
        ensure!(!self.source.is_same_file(&stream.metadata()?), "is also the output");
        if self.plan.force {
            self.options.foreign_data = ForeignData::Copied;
        }
        let summary = self.transcode(Stream::new(&stream))?;
        sys::close(stream).context("cannot write")?;
        self.note(&summary, "");
        Ok(())
    }

    fn write_file(&mut self, target: &Path, mut original: Original) -> Result<()> {
        let asking = if self.source.path.is_some() { Asking::Allowed } else { Asking::Never };
        let claimed = Target::claim(self.plan, target, asking, Some(&self.source))?;
        let staged = claimed.stage(self.source.len())?;
        let summary = self.transcode(&staged.file)?;
        if !summary.warnings.is_empty() {
            original = Original::Kept;
        }
        if self.plan.action == Action::Compress {
            self.check_worthwhile(&summary)?;
        }
        if original == Original::Deleted {
            self.check_deletable(&staged)?;
        }
        self.copy_attributes(&staged, &summary, target);
        claimed.commit(staged)?;
        if self.source.has_changed() {
            self.journal.warn(self.name, "changed while it was read; kept");
            original = Original::Kept;
        }
        match (original, &self.source.path) {
            (Original::Deleted, Some(path)) => {
                fs::remove_file(path).context("cannot remove it")?;
                self.note(&summary, &format!(" -- replaced with {}", printable(target)));
            }
            _ => self.note(&summary, &format!(" -- created {}", printable(target))),
        }
        Ok(())
    }

    /// Only .Z can grow by much, and only `compress` has this rule.
    fn check_worthwhile(&self, summary: &Summary) -> Result<()> {
        let &Summary { format, bytes_read, bytes_written, .. } = summary;
        let is_compress =
            format == Some(Format::Z) || self.plan.personality.family == Family::Compress;
        let applies = is_compress && self.plan.destination == Destination::Beside;
        if applies && bytes_written >= bytes_read && !self.plan.force {
            let sizes = format!("{bytes_read} bytes would become {bytes_written}");
            return Err(Left::with(
                Status::Warning,
                format!("{sizes}; unchanged, use -f to force"),
            ));
        }
        Ok(())
    }

    fn check_deletable(&self, staged: &Staged) -> Result<()> {
        let mut verdict = Ok(());
        if self.plan.action == Action::Compress && self.plan.verify {
            let (mut compressed, mut original) = (&staged.file, &self.source.file);
            compressed.rewind()?;
            original.rewind()?;
            verdict = verify::verify(compressed, original, &self.options);
        }
        if self.source.has_changed() {
            return Err(Left::skipped("changed while it was read; left as it is"));
        }
        verdict
    }

    fn copy_attributes(&mut self, staged: &Staged, summary: &Summary, target: &Path) {
        let result = if self.source.path.is_some() && self.source.metadata.is_file() {
            staged.take_attributes(
                &self.source.metadata,
                summary.findings.origin.modified.filter(|_| self.plan.restores_origin()),
            )
        } else {
            staged.take_default_mode()
        };
        if let Err(error) = result {
            self.journal.warn(&printable(target), format!("cannot set mode and times: {error}"));
        }
    }

    fn note(&mut self, summary: &Summary, outcome: &str) {
        let (name, sizes) = (self.name, Sizes::of_summary(summary, self.plan.action));
        let &Summary { bytes_read, bytes_written, .. } = summary;
        self.journal.note(match self.plan.personality.family {
            Family::Gzip => format!("{name}:\t{:5.1}%{outcome}", sizes.saving_of_payload()),
            _ => format!(
                "{name}: {bytes_read} -> {bytes_written} bytes, {:.1}% saved{outcome}",
                sizes.saving()
            ),
        });
    }
}
