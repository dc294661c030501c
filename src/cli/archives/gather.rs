//! Turns operands into the entries of an archive.

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{env, io};

use anyhow::Context;
use jiff::tz::TimeZone;
use rzcompress::internal::{Container, NewEntry};
use rzcompress::{Entry, EntryKind};

use super::dropped::Dropped;
use super::tar_extras::{TarExtras, extents_of};
use super::watched::{Reading, WatchedFile};
use crate::cli::files::{Found, Operand, Symlink, Walk, open_regular, open_special, worth_sharing};
use crate::cli::names::entry_names::{Claim, Names, entry_name};
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::{
    Counted, Journal, Outcome, Status, Stop, Verbosity, count_read, printable, printable_bytes,
    system_words,
};
use crate::cli::system::{
    Acl, DataFile, Descriptor, Holder, acl, clock, fatal, id_of, lock, stdio, with_short_path,
    xattr,
};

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
    dropped: Dropped,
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
                .then(|| TarExtras::new(&plan.archiving, plan.uses_name && fixed_time.is_none())),
            has_entries: false,
            names: (plan.operands.len() > 1).then(Names::default),
            has_clash: false,
            journal,
            fixed_time,
            dropped: Dropped::default(),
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
            let result = self.entry_for(operand);
            let mut journal = lock(&self.journal);
            let new = result.unwrap_or_else(|error| {
                journal.stop(&name, error);
                None
            });
            if new.is_some() && self.plan.verbosity == Verbosity::Verbose {
                journal.note(format!("{name}: added"));
            }
            if !journal.is_silent() {
                self.plan.tell(&mut journal);
            }
            new
        })
    }

    /// Says what the `archive` lacks of the files' metadata.
    pub fn report_dropped(&self, archive: &str) {
        self.dropped.report(archive, &mut lock(&self.journal));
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
        file.is_file() && self.own_files.iter().any(|own| id_of(own) == id_of(file))
    }

    fn entry_for(&mut self, operand: Operand) -> Outcome<Option<NewEntry<'static>>> {
        let Operand::File { path, found, metadata, .. } = operand else {
            Stop::fail_if(self.tar.is_some(), NO_SIZE)?;
            let stdin = stdio::stdin()?;
            let metadata = stdin.metadata()?;
            let new = NewEntry::new(b"-".into(), EntryKind::File, Counted(DataFile::new(stdin)));
            return self.admit(new, Path::new("stdin"), &metadata);
        };
        let (mut metadata, mut name, archiving) =
            (metadata?, entry_name(&path), &self.plan.archiving);
        if metadata.file_type().is_socket() {
            return Err(Stop::skipped_with(Status::Done, "is a socket; left out"));
        }
        let may_be_stream = found == Found::OnCommandLine && !archiving.preserves();
        let stream = may_be_stream
            .then(|| archiving.reach(&path, |path| Ok(stream_behind(path, &metadata))));
        let is_stream = stream.transpose()?.flatten().map(|behind| metadata = behind).is_some();
        let is_directory = metadata.is_dir() && (self.plan.recursive || found == Found::InList);
        // The directory that holds all names gets an entry only if that has a use.
        if name.is_empty()
            && is_directory
            && (archiving.preserves() || !archiving.prefix.is_empty())
        {
            name.push(b'.');
        }
        Stop::fail_if(
            archiving.prefix.len() + name.len() >= Entry::MAX_NAME_LEN,
            "the name is too long for an archive",
        )?;
        let mut new = match metadata.file_type() {
            _ if self.is_own(&metadata) || name.is_empty() && is_directory => return Ok(None),
            _ if is_stream => {
                Stop::fail_if(self.tar.is_some(), NO_SIZE)?;
                let file = archiving.reach(&path, open_special)?;
                NewEntry::new(name, EntryKind::File, Counted(DataFile::new(file)))
            }
            kind if kind.is_symlink() => {
                if found == Found::OnCommandLine {
                    self.tell_of_link(&path);
                }
                let link =
                    archiving.reach(&path, |path| fs::read_link(path))?.into_os_string().into_vec();
                let mut new =
                    NewEntry::new(name, EntryKind::Symlink, io::Cursor::new(link.clone()));
                new.entry.link = link;
                new
            }
            _ if is_directory => {
                name.push(b'/');
                NewEntry::new(name, EntryKind::Directory, io::empty())
            }
            kind if kind.is_dir() => {
                return Err(Stop::skipped("is a directory; ignored without -r"));
            }
            kind if kind.is_file() => self.open(name, &path, &mut metadata)?,
            _ if !archiving.preserves() => {
                let hint = if self.tar.is_some() { " without --preserve" } else { "" };
                return Err(Stop::skipped(format!("is not a regular file; ignored{hint}")));
            }
            kind if kind.is_fifo() => NewEntry::new(name, EntryKind::Fifo, io::empty()),
            kind if kind.is_char_device() => {
                NewEntry::new(name, EntryKind::CharacterDevice, io::empty())
            }
            _ => NewEntry::new(name, EntryKind::BlockDevice, io::empty()),
        };
        if is_stream {
            new.entry.mode = Some(metadata.mode() & 0o7777);
        } else if new.entry.kind != EntryKind::File {
            archiving.reach(&path, |reached| {
                self.add_rights(&mut new.entry, Holder::Named(reached), &path, &metadata);
                Ok(())
            })?;
        }
        let modified = self.fixed_time.or(Some(metadata.mtime()).filter(|_| self.plan.uses_time));
        let zone = || if self.fixed_time.is_some() { TimeZone::UTC } else { TimeZone::system() };
        let entry = &mut new.entry;
        entry.modified = modified;
        entry.extras.local_time = modified
            .filter(|_| self.tar.is_none())
            .map(|seconds| clock::local_time(seconds, zone()));
        self.admit(new, &path, &metadata)
    }

    /// Says that only the link is stored, since the user may have meant what it leads to.
    fn tell_of_link(&self, path: &Path) {
        let name = printable(path);
        if self
            .plan
            .archiving
            .reach(path, |path| fs::metadata(path))
            .is_ok_and(|behind| behind.is_dir())
        {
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
        &mut self,
        name: Vec<u8>,
        path: &Path,
        metadata: &mut Metadata,
    ) -> Outcome<NewEntry<'static>> {
        let archiving = &self.plan.archiving;
        let file = archiving.reach(path, |path| open_regular(path, Symlink::Refused))?;
        if metadata.len() >= SHORT_FILE {
            *metadata = file.metadata()?;
        }
        let mut entry = Entry::named(name, EntryKind::File);
        self.add_rights(&mut entry, Holder::Open(&file), path, metadata);
        let (reading, shared) =
            match archiving.preserves().then(|| extents_of(&file, metadata)).flatten() {
                Some(extents) => {
                    entry.extras.extents = Some(extents[..].into());
                    (Reading::Extents(extents.into_iter().rev().collect()), None)
                }
                None if self.tar.is_some() => (Reading::Stated, None),
                None => (Reading::ToTheEnd, worth_sharing(&file, metadata, self.plan.job.threads)),
            };
        let shared = shared.and_then(|file| file.share(count_read));
        let watched =
            WatchedFile::new(file, printable(path), metadata, reading, self.journal.clone());
        let mut new = NewEntry::new(Vec::new(), EntryKind::File, Counted(watched));
        (new.entry, new.shared) = (entry, shared);
        if self.tar.is_some() {
            return Ok(new);
        }
        let (path, opened) = (archiving.locate(path).into_owned(), metadata.clone());
        Ok(new.of_file(opened.len(), move || open_again(&path, &opened)))
    }

    /// Gives the `entry` the mode of the file at `path`. If the file's ACL is not stored, the mode is
    /// narrowed, so that it gives nobody a right that the ACL denies.
    fn add_rights(&mut self, entry: &mut Entry, holder: Holder, path: &Path, file: &Metadata) {
        let list = xattr::list(holder);
        let names: Vec<_> = list
            .iter()
            .flat_map(|list| list.split(|&byte| byte == 0))
            .filter(|name| !name.is_empty())
            .collect();
        match self.tar.as_ref().filter(|_| self.plan.archiving.preserves()) {
            Some(tar) => match list
                .as_ref()
                .map_err(|&error| error.into())
                .and_then(|_| tar.read_xattrs(holder, &names))
            {
                Ok(xattrs) => entry.extras.xattrs = Some(xattrs),
                Err(error) => {
                    let words =
                        format!("cannot store its extended attributes: {}", system_words(&error));
                    lock(&self.journal).stop(&printable(path), Stop::failed(words));
                }
            },
            None => {
                self.dropped.acls += u64::from(names.iter().any(|name| acl::NAMES.contains(name)));
                self.dropped.count_xattrs(names.iter().copied());
            }
        }
        let allowed = if names.contains(&acl::NAME) && entry.extras.xattrs.is_none() {
            xattr::get(holder, acl::NAME)
                .ok()
                .and_then(|bytes| Acl::parse(&bytes))
                .map_or(0o700, |acl| acl.safe_mode())
        } else {
            0o777
        };
        entry.mode = Some(file.mode() & (0o7000 | allowed));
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
                let (name, prefix) = (&mut new.entry.name, &self.plan.archiving.prefix);
                if !prefix.is_empty() {
                    *name = [prefix, name.strip_prefix(b"./").unwrap_or(name)].concat();
                }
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
    let file = with_short_path(path, |path| open_regular(path, Symlink::Refused))?;
    let now = file.metadata()?;
    if id_of(&now) != id_of(found) {
        return Err(io::Error::other("was replaced while it was read"));
    }
    Ok(file)
}
