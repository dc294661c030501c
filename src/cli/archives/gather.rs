//! Turns operands into the entries of an archive.

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{env, io};

use crate::cli::system::sync::lock;
use anyhow::Context;
use rzcompress::EntryKind;
use rzcompress::internal::{Container, NewEntry};

use super::resized::SizeWatch;
use super::tar_extras::{NamedReader, TarExtras};
use crate::cli::files::open::{Symlink, open_regular, open_special};
use crate::cli::files::operands::{Found, Operand, Walk};
use crate::cli::files::source::share;
use crate::cli::names::entry_names::{Claim, Names, entry_name};
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::bar::Counted;
use crate::cli::report::journal::Journal;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::report::status::Verbosity;
use crate::cli::report::text::{printable, printable_bytes};
use crate::cli::system::clock::{self, Zone};
use crate::cli::system::fatal;
use crate::cli::system::paths::Descriptor;
use crate::cli::system::stdio::{self, DataFile};

const SHORT_FILE: u64 = 64 << 10;
const NO_SIZE: &str = "is a stream, and tar needs the size before the data; left out";

pub struct Gatherer<'a> {
    plan: &'a Plan,
    /// Only for tar.
    tar: Option<TarExtras>,
    has_entries: bool,
    /// The archive, and the file that it will replace.
    pub own_files: Vec<Metadata>,
    /// The names so far. `None` for a single operand, whose files cannot clash.
    names: Option<Names>,
    /// Two files have met under one name.
    has_clash: bool,
    /// The readers of the files write to the journal too.
    journal: Arc<Mutex<Journal>>,
    /// What SOURCE_DATE_EPOCH gives every entry.
    fixed_time: Option<i64>,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        plan: &'a Plan,
        container: Container,
        journal: Arc<Mutex<Journal>>,
    ) -> Outcome<Self> {
        let epoch = env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty());
        let seconds = |text: OsString| text.to_str()?.parse().ok();
        let fixed_time = epoch
            .map(|text| seconds(text).context("SOURCE_DATE_EPOCH is not a number of seconds"))
            .transpose()?;
        Ok(Self {
            plan,
            own_files: Vec::new(),
            tar: (container != Container::Zip)
                .then(|| TarExtras::new(plan.uses_name && fixed_time.is_none())),
            has_entries: false,
            names: (plan.operands.len() > 1).then(Names::default),
            has_clash: false,
            journal,
            fixed_time,
        })
    }

    /// What cannot be an entry is left out, with a line in the journal.
    pub fn entries(
        &mut self,
        operands: &[OsString],
    ) -> impl Iterator<Item = NewEntry<'static>> + Send {
        Walk::with_directories(self.plan, operands).filter_map(|operand| {
            let name = operand.name();
            fatal::note_operand(&name);
            let new = self
                .entry_for(operand)
                .map_err(|error| lock(&self.journal).stop(&name, error))
                .ok()??;
            if self.plan.verbosity == Verbosity::Verbose {
                lock(&self.journal).note(format!("{name}: added"));
            }
            Some(new)
        })
    }

    /// Whether the entries are probably not what the user meant. A message has then said why.
    pub fn is_doubtful(&self) -> bool {
        let selection = &self.plan.selection;
        let lacks_files = match self.plan.destination {
            Destination::Beside => !self.has_entries && !selection.takes_all(),
            _ => selection.unmatched().next().is_some(),
        };
        self.has_clash || lacks_files || !self.has_entries && lock(&self.journal).has_problems()
    }

    pub fn is_own(&self, file: &Metadata) -> bool {
        file.is_file()
            && self.own_files.iter().any(|own| (own.dev(), own.ino()) == (file.dev(), file.ino()))
    }

    fn entry_for(&mut self, operand: Operand) -> Outcome<Option<NewEntry<'static>>> {
        let Operand::File { path, found, metadata, .. } = operand else {
            Stop::fail_if(self.tar.is_some(), NO_SIZE)?;
            let stdin = stdio::stdin()?;
            let metadata = stdin.metadata()?;
            let new = NewEntry::new(b"-".into(), EntryKind::File, Counted(DataFile::new(stdin)));
            return self.admit(new, Path::new("stdin"), &metadata);
        };
        let (mut metadata, mut name) = (metadata?, entry_name(&path));
        let stream =
            if found == Found::OnCommandLine { stream_behind(&path, &metadata) } else { None };
        let is_stream = stream.map(|behind| metadata = behind).is_some();
        let mut new = match metadata.file_type() {
            _ if self.is_own(&metadata) || name.is_empty() && self.plan.recursive => {
                return Ok(None);
            }
            _ if is_stream => {
                Stop::fail_if(self.tar.is_some(), NO_SIZE)?;
                let file = open_special(&path)?;
                NewEntry::new(name, EntryKind::File, Counted(DataFile::new(file)))
            }
            kind if kind.is_symlink() => {
                if found == Found::OnCommandLine {
                    self.tell_of_link(&path);
                }
                let link = fs::read_link(&path)?.into_os_string().into_vec();
                let mut new =
                    NewEntry::new(name, EntryKind::Symlink, io::Cursor::new(link.clone()));
                new.entry.link = link;
                new
            }
            kind if kind.is_dir() && self.plan.recursive => {
                name.push(b'/');
                NewEntry::new(name, EntryKind::Directory, io::empty())
            }
            kind if kind.is_dir() && found == Found::OnCommandLine => {
                return Err(Stop::skipped("is a directory; ignored without -r"));
            }
            kind if kind.is_file() => self.open(name, &path, &mut metadata)?,
            _ => return Err(Stop::skipped("is not a regular file; ignored")),
        };
        let modified = self.fixed_time.or(Some(metadata.mtime()).filter(|_| self.plan.uses_time));
        let zone = if self.fixed_time.is_some() { Zone::Utc } else { Zone::Local };
        let entry = &mut new.entry;
        (entry.mode, entry.modified) = (Some(metadata.mode() & 0o7777), modified);
        entry.extras.local_time =
            modified.filter(|_| self.tar.is_none()).map(|seconds| clock::local_time(seconds, zone));
        self.admit(new, &path, &metadata)
    }

    /// Says that only the link is stored, since the user may have meant what it leads to.
    fn tell_of_link(&self, path: &Path) {
        let name = printable(path);
        if path.is_dir() {
            lock(&self.journal).inform(
                &name,
                format!("only the link is stored; to pack the directory, name it {name}/"),
            );
        } else if self.plan.operands.len() == 1 {
            lock(&self.journal).inform(&name, "only the link is stored");
        }
    }

    /// Brings the `metadata` up to date, unless the file is short and read only once.
    fn open(
        &self,
        entry_name: Vec<u8>,
        path: &Path,
        metadata: &mut Metadata,
    ) -> Outcome<NewEntry<'static>> {
        let (file, name) = (open_regular(path, Symlink::Refused)?, printable(path));
        if metadata.len() >= SHORT_FILE {
            *metadata = file.metadata()?;
        }
        if self.tar.is_some() {
            return Ok(NewEntry::new(
                entry_name,
                EntryKind::File,
                Counted(NamedReader { file, name }),
            ));
        }
        let (path, opened) = (path.to_owned(), metadata.clone());
        let shared = share(&file, &opened, self.plan.job.threads);
        let (len, reopen) = (opened.len(), move || open_again(&path, &opened));
        let watch =
            SizeWatch { file, name, expected_len: len, read_len: 0, journal: self.journal.clone() };
        let mut new =
            NewEntry::new(entry_name, EntryKind::File, Counted(watch)).of_file(len, reopen);
        new.shared = shared;
        Ok(new)
    }

    /// `None` if the same file is in the archive already.
    fn admit<'m>(
        &mut self,
        mut new: NewEntry<'m>,
        path: &Path,
        file: &Metadata,
    ) -> Outcome<Option<NewEntry<'m>>> {
        let claim = self.names.as_mut().map(|names| names.claim(&new.entry.name, path, file));
        match claim.unwrap_or(Claim::Granted) {
            Claim::Granted => {
                self.has_entries = true;
                self.tar.iter_mut().for_each(|tar| tar.complete(&mut new.entry, file));
                Ok(Some(new))
            }
            Claim::Repeated => Ok(None),
            Claim::TakenBy(other, name) => {
                self.has_clash = true;
                Err(Stop::failed(format!(
                    "would have the name {} in the archive, as {} has",
                    printable_bytes(&name),
                    printable(other)
                )))
            }
        }
    }
}

/// What `path` stands for if that is a pipe, a device, or an open file such as /dev/stdin. A link
/// to one of those would be worthless in an archive.
fn stream_behind(path: &Path, own: &Metadata) -> Option<Metadata> {
    let behind = if own.is_symlink() { fs::metadata(path).ok()? } else { own.clone() };
    let is_special = !behind.is_file() || Descriptor::named_by(path).is_some();
    (is_special && !behind.is_dir()).then_some(behind)
}

fn open_again(path: &Path, found: &Metadata) -> io::Result<File> {
    let file = open_regular(path, Symlink::Refused)?;
    let now = file.metadata()?;
    if (now.dev(), now.ino()) != (found.dev(), found.ino()) {
        return Err(io::Error::other("was replaced while it was read"));
    }
    Ok(file)
}
