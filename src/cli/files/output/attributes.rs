//! What an output gets besides its data: times, owner, permissions and extended attributes.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use filetime::FileTime;
use rustix::io::Errno;

use super::Restored;
use crate::cli::files::source::Source;
use crate::cli::report::{Journal, printable, printable_bytes, system_words};
use crate::cli::system::{Acl, CAPABILITIES, acl, xattr};

pub(super) const SET_GROUP_ID: u32 = 0o2000;

const STICKY: u32 = 0o1000;
/// These attributes sign the content. They are not copied, since the content changes.
const SIGNATURES: [&[u8]; 2] = [b"security.ima", b"security.evm"];

#[derive(Clone)]
pub enum Attributes<'a> {
    /// What the umask, a default ACL and the directory give a new file, except as stated. Of
    /// a `mode`, the setuid, setgid and sticky bits are dropped.
    New {
        mode: Option<u32>,
        modified: Option<i64>,
    },
    /// Like a new file without a mode, but nobody may write.
    ReadOnly {
        modified: Option<i64>,
    },
    /// Those of the `original`, except for a time that is stated.
    Copied {
        original: &'a Source,
        modified: Option<i64>,
    },
    Restored(Restored),
}

/// An attribute that the output has not got.
pub struct Shortfall {
    message: String,
    /// Whether the system would allow the attribute. If so, the original is kept, since only it has
    /// the attribute.
    pub is_avoidable: bool,
}

impl Shortfall {
    /// `None` if the `result` of setting an attribute is good.
    pub(super) fn of(what: &str, result: io::Result<()>) -> Option<Self> {
        Some(Self {
            message: format!("cannot set {what}: {}", system_words(&result.err()?)),
            is_avoidable: false,
        })
    }

    /// Gives one line for the file, however many attributes it lacks.
    pub fn report(all: &[Self], path: &Path, journal: &mut Journal) {
        if !all.is_empty() {
            let messages: Vec<_> = all.iter().map(|shortfall| &*shortfall.message).collect();
            journal.warn(&printable(path), messages.join("; "));
        }
    }
}

impl Attributes<'_> {
    pub const DEFAULT: Self = Self::New { mode: None, modified: None };

    /// The mode to create the file with.
    pub fn first_mode(&self) -> u32 {
        match self {
            Self::New { mode, .. } => mode.unwrap_or(0o666) & 0o777,
            Self::ReadOnly { .. } => 0o444,
            Self::Restored(Restored { mode, owners: None, .. }) => mode & 0o777,
            Self::Copied { .. } | Self::Restored(_) => 0o600,
        }
    }

    /// Sets as many of the attributes as the system allows, on a file or a directory that we have
    /// made.
    pub fn give_to(&self, file: &File) -> io::Result<Vec<Shortfall>> {
        let time = |seconds: i64| FileTime::from_unix_time(seconds, 0);
        let mut output = Output { file, made: file.metadata()?, shortfalls: Vec::new() };
        match *self {
            Self::New { mode, modified } => {
                if modified.is_some() {
                    output.set_times(None, modified.map(time));
                }
                // A directory keeps the setgid bit that it has inherited.
                let inherited = output.made.mode() & SET_GROUP_ID;
                mode.into_iter().for_each(|mode| output.set_mode(mode & 0o777 | inherited));
            }
            Self::ReadOnly { modified } => return Self::New { mode: None, modified }.give_to(file),
            Self::Copied { original, modified } => {
                let accessed = FileTime::from_last_access_time(&original.metadata);
                let its_own = FileTime::from_last_modification_time(&original.metadata);
                output.set_times(Some(accessed), modified.map(time).or(Some(its_own)));
                output.copy_from(original);
            }
            Self::Restored(ref restored) => return Ok(restored.give_to(file, output.made.mode())),
        }
        Ok(output.shortfalls)
    }
}

struct Output<'a> {
    file: &'a File,
    /// The metadata that the file had when it was created.
    made: Metadata,
    shortfalls: Vec<Shortfall>,
}

impl Output<'_> {
    fn note(&mut self, what: &str, result: io::Result<()>) {
        self.shortfalls.extend(Shortfall::of(what, result));
    }

    fn note_uncopied(&mut self, what: &str, error: Errno) {
        let message = format!("cannot copy {what}: {}", system_words(&error.into()));
        self.shortfalls.push(Shortfall { message, is_avoidable: !is_disallowed(error) });
    }

    fn set_times(&mut self, accessed: Option<FileTime>, modified: Option<FileTime>) {
        self.note("the time", filetime::set_file_handle_times(self.file, accessed, modified));
    }

    fn set_mode(&mut self, mode: u32) {
        if mode != self.made.mode() & 0o7777 {
            self.note("the mode", self.file.set_permissions(Permissions::from_mode(mode)));
        }
    }

    /// Only root may give a file away, so for other users a refusal is not reported.
    fn set_owner(&mut self, what: &str, user: Option<u32>, group: Option<u32>) -> bool {
        let result = fchown(self.file, user, group);
        let is_set = result.is_ok();
        if !is_set && rustix::process::geteuid().is_root() {
            self.note(what, result);
        }
        is_set
    }

    /// The owner is set last here, since only the owner may set the other attributes.
    fn copy_from(&mut self, Source { file: original, metadata, .. }: &Source) {
        let list = xattr::list(original)
            .inspect_err(|&error| self.note_uncopied("the extended attributes", error));
        let names = list.iter().flat_map(|list| list.split(|&byte| byte == 0));
        let (early, late): (Vec<_>, Vec<_>) = names
            .filter(|name| !name.is_empty() && !SIGNATURES.contains(name))
            .partition(|name| !name.starts_with(b"system.") && *name != CAPABILITIES);
        early.iter().for_each(|name| self.copy_extended(original, name));

        // Where an ACL may be hidden from us, only the owner's rights are certain.
        let private = || Acl::of_mode(metadata.mode() & 0o700);
        let mut rights = if late.contains(&acl::NAME) {
            let bytes = xattr::get(original, acl::NAME)
                .inspect_err(|&error| self.note_uncopied("the ACL", error));
            bytes.ok().and_then(|bytes| Acl::parse(&bytes)).unwrap_or_else(private)
        } else if list.is_ok() {
            Acl::of_mode(metadata.mode())
        } else {
            private()
        };
        if metadata.gid() != self.made.gid()
            && !self.set_owner("the group", None, Some(metadata.gid()))
        {
            rights.change_group();
        }
        self.set_rights(&rights, metadata.mode());
        let (capabilities, of_system): (Vec<_>, Vec<_>) =
            late.into_iter().partition(|name| *name == CAPABILITIES);
        of_system
            .iter()
            .filter(|name| **name != acl::NAME)
            .for_each(|name| self.copy_extended(original, name));
        if metadata.uid() != self.made.uid() {
            self.set_owner("the owner", Some(metadata.uid()), None);
        }
        capabilities.iter().for_each(|name| self.copy_extended(original, name));
    }

    fn set_rights(&mut self, rights: &Acl, original_mode: u32) {
        let sticky = original_mode & STICKY;
        if rights.is_extended() {
            // Setting an ACL also sets the permission bits, so the other bits of the mode go first.
            self.set_mode(self.made.mode() & 0o777 | sticky);
            match xattr::set(self.file, acl::NAME, &rights.to_bytes()) {
                Ok(()) => return,
                Err(error) => self.note_uncopied("the ACL", error),
            }
        }
        // Setting the group's bits would switch on the ACL entries that the file has inherited from
        // its directory.
        let has_inherited = xattr::get(self.file, acl::NAME).is_ok_and(|acl| !acl.is_empty());
        let removal = if has_inherited { xattr::remove(self.file, acl::NAME) } else { Ok(()) };
        self.set_mode(rights.safe_mode() & removal.map_or(0o707, |()| 0o777) | sticky);
        self.note("the ACL", removal.map_err(io::Error::from));
    }

    fn copy_extended(&mut self, original: &File, name: &[u8]) {
        let is_the_systems = [&b"security."[..], b"system.", b"com.apple."]
            .iter()
            .any(|space| name.starts_with(space));
        match xattr::get(original, name).and_then(|value| xattr::set(self.file, name, &value)) {
            Err(error) if !(is_the_systems && is_disallowed(error)) => {
                self.note_uncopied(&format!("the attribute {}", printable_bytes(name)), error);
            }
            _ => {}
        }
    }
}

fn is_disallowed(error: Errno) -> bool {
    error == Errno::NOTSUP
        || matches!(
            io::Error::from(error).kind(),
            ErrorKind::PermissionDenied | ErrorKind::Unsupported
        )
}
