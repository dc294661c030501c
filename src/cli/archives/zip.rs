//! Lists, tests and extracts a ZIP archive by its directory.

use std::fs::File;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rzcompress::internal::zip::{Directory, Listed, Spelling};
use rzcompress::internal::{Flow, Pipeline, Threads, zip};
use rzcompress::{Entry, EntryKind, Error, Format};

use super::entries::{Naming, prepare, record};
use super::tar::Consumer;
use super::unpack::{NewFile, Unpacker, open_stream};
use crate::cli::files::output::Attributes;
use crate::cli::files::side_by_side;
use crate::cli::files::source::Source;
use crate::cli::flags::encoding::CodePage;
use crate::cli::plan::Plan;
use crate::cli::report::bar::{Counted, count_read};
use crate::cli::report::journal::Journal;
use crate::cli::report::listing::{Row, Sizes};
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Verbosity;
use crate::cli::report::text::printable_bytes;
use crate::cli::run::outlet::close;
use crate::cli::run::task::Task;
use crate::cli::system::clock;
use crate::cli::system::stdio::DataFile;

const MAX_LINK_LEN: u64 = 4096;
const NAMING: Naming = Naming::UnixOrWindows;

pub struct ZipArchive<'a> {
    plan: &'a Plan,
    source: &'a Source,
    /// Takes the place of a source that is a pipe.
    copy: Option<File>,
    name: &'a str,
    entries: Vec<Listed>,
    threads: Threads,
    /// How many bytes are decoded.
    decoded: AtomicU64,
}

impl<'a> ZipArchive<'a> {
    /// Keeps the entries that the plan selects.
    pub fn new(task: &mut Task<'a>, directory: Directory, copy: Option<File>) -> Self {
        let (&mut Task { plan, source, name, .. }, mut entries) = (&mut *task, directory.entries);
        if directory.has_strays {
            task.journal
                .warn(name, "has entries that its directory does not list; --salvage finds them");
        }
        interpret(plan, &mut entries, name, task.journal);
        entries.retain(|listed| NAMING.is_selected(plan, &listed.entry.name));
        Self { plan, source, copy, name, entries, threads: task.job.threads, decoded: 0.into() }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.entries.iter().map(row)
    }

    /// For a `consumer` that wants no data.
    pub fn list(&self, mut consumer: impl Consumer, journal: &mut Journal) -> Outcome {
        for listed in &self.entries {
            let mut entry = listed.entry.clone();
            if entry.kind == EntryKind::Symlink && self.plan.verbosity == Verbosity::Verbose {
                entry.link = self.link_text(listed).unwrap_or("?".into());
            }
            consumer.begin(&entry).map_err(Error::Write)?;
        }
        consumer.finish(journal)
    }

    pub fn test(&self, journal: &mut Journal) -> Outcome {
        self.check_total()?;
        self.for_each(self.entries.iter(), journal, |listed, threads, _| {
            self.decode(listed, threads, io::sink())
        })
    }

    pub fn extract(mut self, journal: &mut Journal) -> Outcome {
        if self.plan.destination.is_stream() {
            return self.write_data(journal);
        }
        if self.plan.selection.near_miss().is_some() {
            return Err(Stop::in_passing("is not extracted"));
        }
        prepare(&mut self.entries, NAMING, self.name, journal);
        self.check_total()?;
        let unpacker = Unpacker::new(self.plan, self.source)?;
        let of_kind = |kind| self.entries.iter().filter(move |listed| listed.entry.kind == kind);
        let path_of = |listed: &Listed| NAMING.relative_path(&listed.entry.name);
        let mut directories = Vec::new();
        for listed in of_kind(EntryKind::Directory) {
            let made = self.decode(listed, Threads::ONE, io::sink()).and_then(|()| {
                let (path, attributes) = (path_of(listed)?, attributes(&listed.entry));
                unpacker
                    .make_directory(&path, &attributes)
                    .map(|()| directories.push((path, attributes)))
            });
            self.record(listed, made, journal);
        }
        self.for_each(of_kind(EntryKind::File), journal, |listed, threads, journal| {
            let target = unpacker.claim(&path_of(listed)?)?;
            let mut file = NewFile::create(self.plan, target, attributes(&listed.entry))?;
            self.decode(listed, threads, &mut file.data)?;
            file.commit(journal)
        })?;
        for listed in of_kind(EntryKind::Symlink) {
            let made = self.link_text(listed).and_then(|text| {
                unpacker.make_symlink(&path_of(listed)?, &text, &attributes(&listed.entry), journal)
            });
            self.record(listed, made, journal);
        }
        unpacker.finish_directories(directories, journal);
        Ok(())
    }

    fn write_data(&self, journal: &mut Journal) -> Outcome {
        self.check_total()?;
        let stream = open_stream(self.plan, self.source)?;
        for listed in &self.entries {
            self.record(listed, self.decode(listed, self.threads, DataFile::new(&stream)), journal);
        }
        close(stream)
    }

    /// Unless a size has wrapped, the sum settles `--max-output` before anything is written.
    fn check_total(&self) -> Outcome {
        let total = self
            .entries
            .iter()
            .fold(0u64, |total, listed| total.saturating_add(listed.storage.len));
        let exceeded = self.plan.job.max_output.filter(|&limit| total > limit);
        exceeded.map_or(Ok(()), |limit| Err(Error::OutputLimit(limit).into()))
    }

    fn link_text(&self, listed: &Listed) -> Outcome<Vec<u8>> {
        Stop::fail_if(listed.storage.len > MAX_LINK_LEN, "the link's target is too long; skipped")?;
        let mut text = Vec::new();
        self.decode(listed, Threads::ONE, &mut text).map(|()| text)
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
        record(self.plan, self.name, &listed.entry.name, result, journal);
    }

    fn decode(&self, listed: &Listed, threads: Threads, writer: impl Write + Send) -> Outcome {
        let (mut writer, input_per_byte) =
            (Counted(writer), listed.storage.compressed_len as f64 / listed.storage.len as f64);
        Ok(zip::extract(
            self.copy.as_ref().unwrap_or(&self.source.file),
            listed,
            threads,
            &mut |bytes| {
                let total =
                    self.decoded.fetch_add(bytes.len() as u64, Relaxed) + bytes.len() as u64;
                if let Some(limit) = self.plan.job.max_output.filter(|&limit| total > limit) {
                    return Err(Error::OutputLimit(limit));
                }
                count_read((bytes.len() as f64 * input_per_byte) as u64);
                writer.write_all(bytes).map_err(Error::Write)
            },
        )?)
    }
}

fn attributes(entry: &Entry) -> Attributes<'static> {
    // On a directory, Windows means something else by that bit.
    if entry.extras.is_read_only && entry.kind == EntryKind::File {
        return Attributes::ReadOnly { modified: entry.modified };
    }
    Attributes::New { mode: entry.mode, modified: entry.modified }
}

/// Decodes the names and the times, which depend on the writer's code page and time zone.
fn interpret(plan: &Plan, entries: &mut [Listed], archive: &str, journal: &mut Journal) {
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
    for listed in entries {
        if is_encoded(listed) {
            listed.entry.name =
                code_page.unwrap_or(CodePage::DEFAULT).decode(&listed.entry.name).into();
        }
        let entry = &mut listed.entry;
        entry.modified = entry.modified.or_else(|| clock::seconds(entry.extras.local_time?));
        // Only now, since a backslash can be the second byte of a character.
        if listed.spelling == Spelling::Dos {
            entry.name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        if entry.name.ends_with(b"/") && listed.storage.len == 0 {
            entry.kind = EntryKind::Directory;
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
