//! Extracts, lists and tests ZIP archives.
//!
//! Nothing is written outside the target. A name may not lead out of it, no symbolic link is
//! followed on the way to an entry, and the archive's own links are made last.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use anyhow::Context;
use filetime::FileTime;

use crate::cli::files::output::{Asking, Attributes, Shortfall, Sparse, Target, cannot_write};
use crate::cli::files::side_by_side;
use crate::cli::files::source::Source;
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::report::bar::{Counted, count_read};
use crate::cli::report::journal::Journal;
use crate::cli::report::listing::{Row, Sizes};
use crate::cli::report::outcome::{Outcome, Stop, system_words};
use crate::cli::report::text::{printable, printable_bytes};
use crate::cli::system::calls;
use crate::cli::system::stdio::{self, Stream};
use crate::error::Error;
use crate::format::Format;
use crate::format::zip::{self, Directory, Kind, Listed};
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
}

impl Archive<'_> {
    pub fn run(&self, journal: &mut Journal) -> Outcome {
        let entries = &self.directory.entries;
        if self.plan.action == Action::List {
            journal.rows.extend(entries.iter().map(row));
            return Ok(());
        }
        // No entry may pass its declared size, so the sum settles this before anything is written.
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
            Destination::Stdout => {
                let stdout = stdio::stdout()?;
                Stop::fail_if(self.source.is_same_file(&stdout.metadata()?), "is also the output")?;
                for listed in entries {
                    self.record(
                        listed,
                        self.decode(listed, self.threads, Stream::new(&stdout)),
                        journal,
                    );
                }
                Ok(calls::close(stdout).context("cannot write")?)
            }
            destination => {
                let root =
                    if let Destination::Named(root) = destination { root } else { Path::new(".") };
                fs::create_dir_all(root).with_context(|| cannot_write(root))?;
                // The attributes of directories that were there before are not the archive's to
                // change.
                let is_new = |listed: &&Listed| {
                    path_within(root, listed).is_ok_and(|path| path.symlink_metadata().is_err())
                };
                let new_directories: Vec<_> = of_kind(Kind::Directory).filter(is_new).collect();
                for listed in of_kind(Kind::Directory) {
                    self.record(
                        listed,
                        path_within(root, listed).and_then(|path| make_directories(root, &path)),
                        journal,
                    );
                }
                self.for_each(of_kind(Kind::File), journal, |listed, threads, journal| {
                    self.extract_file(root, listed, threads, journal)
                })?;
                for listed in of_kind(Kind::Link) {
                    self.record(listed, self.extract_link(root, listed, journal), journal);
                }
                self.finish_directories(root, new_directories, journal);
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
        let mut names = HashSet::new();
        // Of two entries with one name, the order decides.
        let is_distinct = entries.clone().all(|listed| names.insert(&listed.entry.name));
        let mut entries = entries.peekable();
        let pipeline = Pipeline {
            threads: if is_distinct { side_by_side(self.threads) } else { Threads::ONE },
            backlog: 64,
            memory: 16,
        };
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
            count_read((bytes.len() as f64 * input_per_byte) as u64);
            writer.write_all(bytes).map_err(Error::Write)
        })?)
    }

    /// Where a file or a link goes, with the directories above it made.
    fn prepare(&self, root: &Path, listed: &Listed) -> Outcome<PathBuf> {
        let path = path_within(root, listed)?;
        Stop::fail_if(path == root, "has no name; skipped")?;
        make_directories(root, path.parent().unwrap_or(root))?;
        Stop::fail_if(
            path.symlink_metadata().is_ok_and(|old| self.source.is_same_file(&old)),
            "would replace the archive; skipped",
        )?;
        Ok(path)
    }

    fn extract_file(
        &self,
        root: &Path,
        listed: &Listed,
        threads: Threads,
        journal: &mut Journal,
    ) -> Outcome {
        let path = self.prepare(root, listed)?;
        let target = Target::claim(self.plan, &path, Asking::Never, None)?;
        let staged = target.stage(&attributes(listed))?;
        let mut writer = Sparse::new(&staged.file, self.plan);
        self.decode(listed, threads, &mut writer)?;
        writer.flush().map_err(Error::Write)?;
        target.commit(staged, &attributes(listed), journal).map(drop)
    }

    fn extract_link(&self, root: &Path, listed: &Listed, journal: &mut Journal) -> Outcome {
        Stop::fail_if(listed.storage.len > MAX_LINK_LEN, "the link's target is too long; skipped")?;
        let (path, mut text) = (self.prepare(root, listed)?, Vec::new());
        Target::claim(self.plan, &path, Asking::Never, None)?;
        self.decode(listed, Threads::ONE, &mut text)?;
        if self.plan.force && path.symlink_metadata().is_ok() {
            fs::remove_file(&path).with_context(|| cannot_write(&path))?;
        }
        symlink(OsStr::from_bytes(&text), &path).with_context(|| cannot_write(&path))?;
        let time = listed.entry.modified.map(|seconds| FileTime::from_unix_time(seconds, 0));
        if let Some(Err(error)) =
            time.map(|time| filetime::set_symlink_file_times(&path, time, time))
        {
            journal
                .warn(&printable(&path), format!("cannot set the time: {}", system_words(&error)));
        }
        Ok(())
    }

    /// Last, and from the deepest up, since filling a directory changes its time and needs its
    /// mode.
    fn finish_directories(
        &self,
        root: &Path,
        mut directories: Vec<&Listed>,
        journal: &mut Journal,
    ) {
        directories.sort_by(|a, b| b.entry.name.cmp(&a.entry.name));
        for listed in directories {
            let finish = |path: PathBuf| {
                make_directories(root, &path)?;
                Shortfall::report(
                    &attributes(listed).give_to(&File::open(&path)?)?,
                    &path,
                    journal,
                );
                Ok(())
            };
            if let Err(error) = path_within(root, listed).and_then(finish) {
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

fn path_within(root: &Path, listed: &Listed) -> Outcome<PathBuf> {
    let name = &listed.entry.name[..];
    // A backslash counts here even where it is a letter, since the name may be meant for Windows.
    let climbs = name.split(|byte| b"/\\".contains(byte)).any(|part| part == b"..");
    let is_rooted =
        matches!(name, [b'/' | b'\\', ..] | [b'a'..=b'z' | b'A'..=b'Z', b':', b'/' | b'\\', ..]);
    Stop::fail_if(!(!climbs && !is_rooted), "the name leads out of the target directory; skipped")?;
    let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
    Ok(parts.fold(root.into(), |path: PathBuf, part| path.join(OsStr::from_bytes(part))))
}

/// Makes sure that `path` and all between it and `root` are real directories.
fn make_directories(root: &Path, path: &Path) -> Outcome {
    let mut directory = PathBuf::from(root);
    for part in path.strip_prefix(root).map_err(Stop::failed)? {
        directory.push(part);
        let made = directory.symlink_metadata().or_else(|_| match fs::create_dir(&directory) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
            _ => directory.symlink_metadata(),
        });
        let metadata = made.with_context(|| cannot_write(&directory))?;
        if !metadata.is_dir() {
            let name = printable(&directory);
            return Err(Stop::failed(format!(
                "{name} is a link or a file, not a directory; skipped"
            )));
        }
    }
    Ok(())
}

fn attributes(Listed { entry, .. }: &Listed) -> Attributes<'static> {
    Attributes::New { mode: entry.mode, modified: entry.modified }
}
