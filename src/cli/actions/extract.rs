//! Extracts, lists and tests ZIP archives.
//!
//! Nothing is written outside the target. A name may not lead out of it, no symbolic link is
//! followed on the way to an entry, and the archive's own links are made last.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::Context;
use rustix::fs::{AtFlags, OFlags, Timespec, Timestamps, symlinkat, utimensat};

use super::named_entries::relative_path;
use crate::archive::EntryKind;
use crate::archive::zip::{self, Directory, Listed};
use crate::cli::files::output::{
    Asking, Attributes, Named, Shortfall, Sparse, Target, cannot_write,
};
use crate::cli::files::side_by_side;
use crate::cli::files::source::Source;
use crate::cli::files::tree::Tree;
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::report::bar::{Counted, count_read};
use crate::cli::report::journal::Journal;
use crate::cli::report::listing::{Row, Sizes};
use crate::cli::report::outcome::{Outcome, Stop, system_words};
use crate::cli::report::text::{printable, printable_bytes};
use crate::cli::system::anchored::AnchoredPath;
use crate::cli::system::calls;
use crate::cli::system::stdio::{self, DataFile};
use crate::error::Error;
use crate::format::Format;
use crate::io::Flow;
use crate::pipeline::Pipeline;
use crate::settings::Threads;

const MAX_LINK_LEN: u64 = 4096;

pub struct Archive<'a> {
    pub plan: &'a Plan,
    pub source: &'a Source,
    pub name: &'a str,
    pub directory: Directory,
    pub threads: Threads,
    /// How many bytes are decoded.
    pub decoded: AtomicU64,
}

impl Archive<'_> {
    pub fn run(&self, journal: &mut Journal) -> Outcome {
        let entries = &self.directory.entries;
        if self.plan.action == Action::List {
            journal.rows.extend(entries.iter().map(row));
            return Ok(());
        }
        // Unless a size has wrapped, the sum settles this before anything is written.
        let total =
            entries.iter().fold(0u64, |total, listed| total.saturating_add(listed.storage.len));
        if let Some(limit) = self.plan.options.max_output.filter(|&limit| total > limit) {
            return Err(Error::OutputLimit(limit).into());
        }
        let of_kind = |kind| entries.iter().filter(move |listed| listed.entry.kind == kind);
        match &self.plan.destination {
            Destination::Nowhere => self.for_each(entries.iter(), journal, |listed, threads, _| {
                self.decode(listed, threads, io::sink())
            }),
            destination if destination.is_stream() => {
                let stdout = match destination {
                    Destination::Named(path) if let Named::Stream(stream) = Named::open(path)? => {
                        stream
                    }
                    _ => stdio::stdout()?,
                };
                Stop::fail_if(self.source.is_same_file(&stdout.metadata()?), "is also the output")?;
                for listed in entries {
                    self.record(
                        listed,
                        self.decode(listed, self.threads, DataFile::new(&stdout)),
                        journal,
                    );
                }
                Ok(calls::close(stdout).context("cannot write")?)
            }
            destination => {
                let root =
                    if let Destination::Named(root) = destination { root } else { Path::new(".") };
                let root = &Tree::create(root)?;
                for listed in of_kind(EntryKind::Directory) {
                    self.record(
                        listed,
                        self.decode(listed, Threads::ONE, io::sink())
                            .and_then(|()| root.directory(&relative_path(listed)?).map(drop)),
                        journal,
                    );
                }
                self.for_each(of_kind(EntryKind::File), journal, |listed, threads, journal| {
                    self.extract_file(root, listed, threads, journal)
                })?;
                for listed in of_kind(EntryKind::Link) {
                    self.record(listed, self.extract_link(root, listed, journal), journal);
                }
                self.finish_directories(root, of_kind(EntryKind::Directory).collect(), journal);
                Ok(())
            }
        }
    }

    /// Runs `action` on entries side by side. One that outweighs all the others gets all threads.
    fn for_each<'e>(
        &self,
        entries: impl Iterator<Item = &'e Listed> + Clone + Send,
        journal: &mut Journal,
        action: impl Fn(&Listed, Threads, &mut Journal) -> Outcome + Sync,
    ) -> Outcome {
        let total: u64 = entries.clone().map(|listed| listed.storage.compressed_len).sum();

        let mut entries = entries.peekable();
        let pipeline = Pipeline { threads: side_by_side(self.threads), backlog: 64, memory: 16 };
        Ok(pipeline.run(
            |next: &mut Option<&Listed>| {
                *next = entries.next();
                Ok(Flow::last_if(entries.peek().is_none()))
            },
            |next, emitter| {
                let Some(listed) = next else { return Ok(()) };
                let threads = if listed.storage.compressed_len > total / 2 {
                    self.threads
                } else {
                    Threads::ONE
                };
                let mut journal = Journal::default();
                self.record(listed, action(listed, threads, &mut journal), &mut journal);
                emitter.emit(&journal)
            },
            |part: &Journal| {
                journal.append(part);
                Ok(())
            },
        )?)
    }

    fn record(&self, listed: &Listed, result: Outcome, journal: &mut Journal) {
        let name = format!("{}: {}", self.name, printable_bytes(&listed.entry.name));
        match result {
            Ok(()) => journal.note(format!("{name}: OK")),
            Err(error) => journal.stop(&name, error),
        }
    }

    fn decode(&self, listed: &Listed, threads: Threads, writer: impl Write + Send) -> Outcome {
        let (mut writer, input_per_byte) =
            (Counted(writer), listed.storage.compressed_len as f64 / listed.storage.len as f64);
        Ok(zip::extract(&self.source.file, listed, threads, &mut |bytes| {
            let total = self.decoded.fetch_add(bytes.len() as u64, Relaxed) + bytes.len() as u64;
            if let Some(limit) = self.plan.options.max_output.filter(|&limit| total > limit) {
                return Err(Error::OutputLimit(limit));
            }
            count_read((bytes.len() as f64 * input_per_byte) as u64);
            writer.write_all(bytes).map_err(Error::Write)
        })?)
    }

    /// Where a file or a link goes, with the directories above it made.
    fn claim(&self, root: &Tree, listed: &Listed) -> Outcome<(AnchoredPath, Target<'_>)> {
        let place = root.place(&relative_path(listed)?)?;
        // The claim checks this too, but has no words for an archive.
        let is_archive =
            self.plan.force && place.status().is_ok_and(|old| self.source.has_status(&old));
        Stop::fail_if(is_archive, "would replace the archive; skipped")?;
        Ok((place.clone(), Target::claim(self.plan, place, Asking::Never, Some(self.source))?))
    }

    fn extract_file(
        &self,
        root: &Tree,
        listed: &Listed,
        threads: Threads,
        journal: &mut Journal,
    ) -> Outcome {
        let (_, target) = self.claim(root, listed)?;
        let staged = target.stage(&attributes(listed))?;
        let mut writer = Sparse::new(&staged.file, self.plan);
        self.decode(listed, threads, &mut writer)?;
        writer.flush().map_err(Error::Write)?;
        target.commit(staged, &attributes(listed), journal).map(drop)
    }

    fn extract_link(&self, root: &Tree, listed: &Listed, journal: &mut Journal) -> Outcome {
        Stop::fail_if(listed.storage.len > MAX_LINK_LEN, "the link's target is too long; skipped")?;
        let ((place, _), mut text) = (self.claim(root, listed)?, Vec::new());
        self.decode(listed, Threads::ONE, &mut text)?;
        if self.plan.force && place.status().is_ok() {
            place.remove().with_context(|| cannot_write(&place.path))?;
        }
        let (directory, name) = place.at();
        symlinkat(OsStr::from_bytes(&text), directory, name)
            .map_err(io::Error::from)
            .with_context(|| cannot_write(&place.path))?;
        if let Some(time) = listed.entry.modified.map(|tv_sec| Timespec { tv_sec, tv_nsec: 0 })
            && let Err(error) = utimensat(
                directory,
                name,
                &Timestamps { last_access: time, last_modification: time },
                AtFlags::SYMLINK_NOFOLLOW,
            )
        {
            journal.warn(
                &printable(&place.path),
                format!("cannot set the time: {}", system_words(&error.into())),
            );
        }
        Ok(())
    }

    /// Last, and from the deepest up, since filling a directory changes its time and needs its
    /// mode. Those that were there before are not the archive's to change.
    fn finish_directories(&self, root: &Tree, directories: Vec<&Listed>, journal: &mut Journal) {
        let named = directories
            .into_iter()
            .filter_map(|listed| Some((relative_path(listed).ok()?, listed)));
        let mut made: Vec<_> = named.filter(|(name, _)| root.has_made(name)).collect();
        made.sort_by(|a, b| b.0.cmp(&a.0));
        for (name, listed) in made {
            let finish = |place: AnchoredPath| {
                let directory =
                    place.open(OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW, 0)?;
                Shortfall::report(&attributes(listed).give_to(&directory)?, &place.path, journal);
                Ok(())
            };
            if let Err(error) = root.place(&name).and_then(finish) {
                self.record(listed, Err(error), journal);
            }
        }
    }
}

fn row(Listed { entry, storage, .. }: &Listed) -> Row {
    Row {
        sizes: Sizes { compressed: storage.compressed_len, plain: storage.len, framing: 0 },
        name: printable_bytes(&entry.name),
        format: Some(Format::Zip),
        crc: Some(storage.crc),
        modified: entry.modified.unwrap_or(0),
    }
}

fn attributes(Listed { entry, .. }: &Listed) -> Attributes<'static> {
    // On a directory, Windows means something else by that bit.
    if entry.is_read_only && entry.kind == EntryKind::File {
        return Attributes::ReadOnly { modified: entry.modified };
    }
    Attributes::New { mode: entry.mode, modified: entry.modified }
}
