//! Takes one operand from its input to its output.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Seek, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::journal::{Journal, Left, Status};
use super::listing::{Row, Sizes};
use super::operands::{Found, Operand};
use super::personality::Family;
use super::plan::{Action, Destination, Plan, Verbosity};
use super::source::Source;
use super::staged::{Durability, Existing, Staged};
use super::stdio::{self, Stream};
use super::text::printable;
use super::{origin, sys, verify};
use crate::format::Format;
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
        // In a tree, only the files that are named like compressed ones are decoded.
        if let (Some(path), Found::InDirectory) = (&self.source.path, self.source.found)
            && plan.action != Action::Compress
            && plan.suffixes.decompressed_name(path).is_none()
        {
            return Err(self.wrong_suffix(path));
        }
        if plan.uses_origin && plan.action == Action::Compress {
            self.options.origin = origin::of(&self.source, plan.personality);
        }
        match (&plan.destination, &self.source.path) {
            (Destination::Nowhere, _) => self.inspect(),
            (Destination::Stdout, _) | (Destination::Beside, None) => {
                self.write_stream(stdio::stdout()?)
            }
            (Destination::Named(target), _) => self.write_named(target),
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

    fn wrong_suffix(&self, path: &Path) -> anyhow::Error {
        let (reason, status) = match self.plan.suffixes.already_on(path) {
            Some(suffix) => {
                (format!("already has the {} suffix; unchanged", printable(suffix)), Status::Done)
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
        let reader = Stream(&self.source.file);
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
            sizes: Sizes::of(&summary, self.plan.action),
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
        let is_wanted = self.plan.action != Action::Compress || self.plan.force;
        ensure!(
            is_wanted || !stream.is_terminal(),
            "compressed data is not written to a terminal; use -f to force, or -h for help"
        );
        ensure!(!self.source.is_same_file(&stream.metadata()?), "is also the output");
        if self.plan.force {
            self.options.foreign_data = ForeignData::Copied;
        }
        let summary = self.transcode(Stream(&stream))?;
        sys::close(stream).context("cannot write")?;
        self.note(&summary, "");
        Ok(())
    }

    fn write_named(&mut self, target: &Path) -> Result<()> {
        let Ok(metadata) = fs::metadata(target) else {
            return self.write_file(target, Original::Kept);
        };
        ensure!(!self.source.is_same_file(&metadata), "is also the output");
        if metadata.is_file() {
            // Through a link such as /dev/stdout, it is the file behind it that is meant.
            let resolved = target.is_symlink().then(|| fs::canonicalize(target)).transpose()?;
            return self.write_file(resolved.as_deref().unwrap_or(target), Original::Kept);
        }
        let stream = File::options().write(true).open(target);
        self.write_stream(stream.with_context(|| cannot_write(target))?)
    }

    fn write_file(&mut self, target: &Path, mut original: Original) -> Result<()> {
        let existing = self.consent_to_overwrite(target)?;
        let staged = Staged::beside(target).with_context(|| cannot_write(target))?;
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
        let durability =
            if self.plan.synchronous { Durability::Synced } else { Durability::Cached };
        match staged.commit(target, existing, durability) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(not_overwritten(target));
            }
            result => result.with_context(|| cannot_write(target))?,
        }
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

    fn consent_to_overwrite(&self, target: &Path) -> Result<Existing> {
        let question = || {
            format!(
                "{}: {} already exists; overwrite",
                self.plan.personality.name,
                printable(target)
            )
        };
        match fs::symlink_metadata(target) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Ok(if self.plan.force { Existing::Overwrite } else { Existing::Keep })
            }
            Err(error) => Err(error).context(cannot_write(target)),
            Ok(existing) if self.source.is_same_file(&existing) => bail!("is also the output"),
            Ok(_)
                if self.plan.force
                    || self.source.path.is_some() && stdio::user_agrees(&question()) =>
            {
                Ok(Existing::Overwrite)
            }
            Ok(_) => Err(not_overwritten(target)),
        }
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
        let (name, sizes) = (self.name, Sizes::of(summary, self.plan.action));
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

fn cannot_write(target: &Path) -> String {
    format!("cannot write {}", printable(target))
}

fn not_overwritten(target: &Path) -> anyhow::Error {
    Left::skipped(format!("{} already exists; not overwritten without -f", printable(target)))
}
