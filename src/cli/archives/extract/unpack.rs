//! Makes the entries of an archive in the target directory.
//!
//! A file, a link and an empty directory can take each other's places. The new one is made under a
//! temporary name first, so the old one goes only once its replacement exists.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::mem;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Context;
use filetime::FileTime;
use rustix::fs::{AtFlags, FileType, Mode, OFlags, linkat, mkdirat, openat, symlinkat};
use rustix::io::Errno;
use rzcompress::{Entry, EntryKind};

use super::consent::Consent;
use super::new_file::NewFile;
use super::old_links::OldLinks;
use super::tree::{Known, Missing, Node, ROOT, Spot, Tree, USUAL_MODE};
use crate::cli::files::output::{
    Attributes, Existing, Restored, Shortfall, Target, cannot_write, not_overwritten,
};
use crate::cli::files::{Source, only_copies};
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::{Journal, Outcome, Stop, printable};
use crate::cli::system::{AnchoredPath, calls, in_one_step, temporary_name};

/// The owner's rights, which a directory keeps until it is filled.
const OWNER_MAY_ALL: u32 = 0o700;

/// What has a name that an entry is to get.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occupant {
    Nothing,
    File,
    Directory,
    /// A link, a FIFO, a device or a socket.
    Other,
}

/// A name that an entry may take.
pub struct Claim {
    pub spot: Spot,
    pub occupant: Occupant,
}

/// Makes files, links and directories.
pub struct Unpacker<'a> {
    plan: &'a Plan,
    archive: &'a Source,
    pub tree: Tree<'a>,
    pub consent: Consent,
    /// Only with `--keep-directory-symlink`.
    pub old_links: Option<OldLinks>,
    /// What the directories get once they are filled.
    unfinished: BTreeMap<Node, Attributes<'static>>,
}

pub fn target_directory(plan: &Plan) -> &Path {
    if let Destination::Named(root) = &plan.destination { root } else { Path::new(".") }
}

impl<'a> Unpacker<'a> {
    /// Makes the target directory. If the `first` entry stands for it, it is private until it is filled.
    pub fn new(plan: &'a Plan, archive: &'a Source, first: &Entry) -> Outcome<Self> {
        let is_root = first.kind == EntryKind::Directory
            && first.mode.is_some()
            && first.name == b"./"
            && plan.archiving.stripped == 0;
        let tree =
            Tree::create(target_directory(plan), if is_root { OWNER_MAY_ALL } else { USUAL_MODE })?;
        let old_links = plan.archiving.follows_old_links.then(|| OldLinks::new(&tree));
        Ok(Self {
            plan,
            archive,
            tree,
            consent: Consent::new(plan),
            old_links,
            unfinished: BTreeMap::new(),
        })
    }

    /// Fails unless the `entry` may have this `spot`. What earlier entries have made may always go.
    pub fn claim(&mut self, spot: Spot, entry: &Entry) -> Outcome<Claim> {
        let (known, path) = (self.tree.names.get(&spot.key).copied(), &spot.place.path);
        if known.is_none() && self.tree.is_new(spot.parent) && entry.kind == EntryKind::File {
            return Ok(Claim { spot, occupant: Occupant::Nothing });
        }
        let old = match spot.place.status() {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Ok(Claim { spot, occupant: Occupant::Nothing });
            }
            status => status.with_context(|| cannot_write(path))?,
        };
        let occupant = match FileType::from_raw_mode(old.st_mode) {
            FileType::RegularFile => Occupant::File,
            FileType::Directory => Occupant::Directory,
            _ => Occupant::Other,
        };
        let is_free = match known {
            Some(Known::Made(_)) => true,
            Some(Known::Directory(node)) if self.tree.is_new(node) => true,
            _ => occupant == Occupant::Directory && entry.kind == EntryKind::Directory,
        };
        if !is_free {
            Stop::fail_if(
                self.consent == Consent::Given && self.archive.has_status(&old),
                "would replace the archive; skipped",
            )?;
            if only_copies::contains(path) || self.archive.has_status(&old) {
                return Err(Stop::skipped(format!(
                    "{} is the only copy of an input; not overwritten",
                    printable(path)
                )));
            }
            self.consent.require(self.plan, path)?;
            // In a pipe, only the end shows whether the pattern has matched anything.
            Stop::fail_if(
                self.plan.selection.nearly_excludes(&entry.name),
                "not replaced, since an --exclude may be meant for it",
            )?;
        }
        Ok(Claim { spot, occupant })
    }

    /// Where the file of a `claim` is committed.
    pub fn target(&self, claim: &Claim) -> Target<'a> {
        let is_taken = claim.occupant != Occupant::Nothing || self.plan.overwrites;
        Target::known(
            self.plan,
            claim.spot.place.clone(),
            if is_taken { Existing::Overwrite } else { Existing::Keep },
        )
    }

    /// Gives a whole `file` its name.
    pub fn commit(&mut self, claim: &Claim, file: NewFile, journal: &mut Journal) -> Outcome {
        file.commit_after(|| self.clear_directory(claim), journal)
    }

    /// Takes note of the attributes of the target itself. One that was there before never changes.
    pub fn describe_root(&mut self, attributes: Attributes<'static>) {
        if self.tree.is_new(ROOT) {
            self.unfinished.insert(ROOT, attributes);
        }
    }

    /// `path` is that of the `claim`, within the target.
    pub fn make_directory(
        &mut self,
        claim: &Claim,
        path: &Path,
        attributes: Attributes<'static>,
    ) -> Outcome {
        let mode = match &attributes {
            Attributes::New { mode: None, .. } => USUAL_MODE,
            stated => stated.first_mode() | OWNER_MAY_ALL,
        };
        let replaces = matches!(claim.occupant, Occupant::File | Occupant::Other);
        if replaces {
            self.put(claim, |place| {
                Ok(mkdirat(place.at().0, place.at().1, Mode::from_raw_mode(mode as _))?)
            })?;
        }
        if claim.occupant != Occupant::Directory {
            self.tree.forget(&claim.spot);
        }
        let (node, _) = self.tree.directory(path, Missing::Make(mode))?;
        if replaces {
            self.tree.mark_as_new(node);
        }
        let is_from_tar = matches!(attributes, Attributes::Restored(_));
        if node != ROOT && (self.tree.is_new(node) || is_from_tar) {
            self.unfinished.insert(node, attributes);
        }
        Ok(())
    }

    pub fn make_symlink(
        &mut self,
        claim: &Claim,
        text: &[u8],
        attributes: &Attributes,
        journal: &mut Journal,
    ) -> Outcome {
        self.put(claim, |place| {
            Ok(symlinkat(OsStr::from_bytes(text), place.at().0, place.at().1)?)
        })?;
        self.finish_name(&claim.spot.place, attributes, journal)
    }

    /// Makes a FIFO or a device.
    pub fn make_node(
        &mut self,
        claim: &Claim,
        entry: &Entry,
        attributes: &Attributes,
        journal: &mut Journal,
    ) -> Outcome {
        let kind = match entry.kind {
            EntryKind::CharacterDevice => FileType::CharacterDevice,
            EntryKind::BlockDevice => FileType::BlockDevice,
            _ => FileType::Fifo,
        };
        #[allow(clippy::useless_conversion, reason = "the types differ between systems")]
        let mode = u32::from(kind.as_raw_mode()) | attributes.first_mode();
        self.put(claim, |place| {
            calls::make_node(place.at().0, &place.c_name()?, mode, entry.extras.device)
        })?;
        self.finish_name(&claim.spot.place, attributes, journal)
    }

    /// Where links cannot be made, a regular `original` is copied.
    pub fn make_hard_link(
        &mut self,
        claim: &Claim,
        original: &AnchoredPath,
        attributes: Attributes<'a>,
        journal: &mut Journal,
    ) -> Outcome {
        let (from, mut is_refused) = (original.at(), false);
        let linked = self.put(claim, |place| {
            let result = linkat(from.0, from.1, place.at().0, place.at().1, AtFlags::empty());
            is_refused =
                matches!(result, Err(Errno::PERM | Errno::OPNOTSUPP | Errno::NOSYS | Errno::XDEV));
            Ok(result?)
        });
        if !is_refused || !FileType::from_raw_mode(original.status()?.st_mode).is_file() {
            return linked;
        }
        let (path, mut copy) =
            (&claim.spot.place.path, NewFile::create(self.plan, self.target(claim), attributes)?);
        let mut data = original.open(OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK, 0)?;
        io::copy(&mut data, &mut copy.data).with_context(|| cannot_write(path))?;
        journal.inform(&printable(path), "is a copy, since no hard link can be made there");
        self.commit(claim, copy, journal)
    }

    /// Gives the directories their modes and times. That comes last, and goes from the deepest up,
    /// since filling a directory changes its time and needs the right to write.
    pub fn finish_directories(&mut self, journal: &mut Journal) {
        for (node, attributes) in mem::take(&mut self.unfinished).into_iter().rev() {
            if !self.tree.is_new(node) && self.consent != Consent::Given {
                continue;
            }
            let path = self.tree.path_of(node);
            let mut finish = || -> Outcome<_> {
                let (_, above) =
                    self.tree.directory(path.parent().unwrap_or(&path), Missing::Fail)?;
                let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
                let directory =
                    openat(above, path.file_name().unwrap_or(".".as_ref()), flags, Mode::empty());
                Ok(attributes.give_to(&directory.map_err(io::Error::from)?.into())?)
            };
            match finish() {
                Ok(shortfalls) => {
                    Shortfall::report(&shortfalls, &self.tree.path.join(path), journal)
                }
                Err(error) => journal.stop(&printable(path), error),
            }
            if !journal.is_silent() {
                self.plan.tell(journal);
            }
        }
    }

    /// Lets `make` create what is to have the name of the `claim`.
    fn put(
        &mut self,
        claim: &Claim,
        make: impl FnOnce(&AnchoredPath) -> io::Result<()>,
    ) -> Outcome {
        let place = &claim.spot.place;
        if claim.occupant == Occupant::Nothing {
            return match make(place) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    Err(not_overwritten(&place.path))
                }
                result => Ok(result.with_context(|| cannot_write(&place.path))?),
            };
        }
        let temporary = place.sibling(&temporary_name(&mut fastrand::Rng::new()));
        in_one_step(|| {
            make(&temporary).with_context(|| cannot_write(&place.path))?;
            // A directory cannot be renamed over a file, and some mounts rename over nothing.
            let rename = || {
                temporary.rename(place).or_else(|error| {
                    place.remove().or(Err(error)).and_then(|()| temporary.rename(place))
                })
            };
            let result = self
                .clear_directory(claim)
                .and_then(|()| Ok(rename().with_context(|| cannot_write(&place.path))?));
            // Renaming a hard link over another name of its file leaves both.
            _ = temporary.remove().or_else(|_| temporary.remove_directory());
            result
        })
    }

    /// Removes the occupant of a `claim`, if that is a directory. It must be empty.
    fn clear_directory(&mut self, Claim { spot, occupant }: &Claim) -> Outcome {
        if *occupant == Occupant::Directory {
            spot.place.remove_directory().with_context(|| cannot_write(&spot.place.path))?;
            if let Some(Known::Directory(node)) = self.tree.names.get(&spot.key) {
                self.unfinished.remove(node);
            }
            self.tree.forget(spot);
        }
        Ok(())
    }

    fn finish_name(
        &mut self,
        place: &AnchoredPath,
        attributes: &Attributes,
        journal: &mut Journal,
    ) -> Outcome {
        if let Some(old_links) = &mut self.old_links {
            old_links.note_own(&place.status()?);
        }
        let shortfalls = match attributes {
            Attributes::Restored(restored) => restored.give_to_name(place)?,
            Attributes::New { modified, .. } => {
                let modified = modified.map(|seconds| FileTime::from_unix_time(seconds, 0));
                Restored { mode: 0, modified, owners: None, preserved: None }.give_to_name(place)?
            }
            _ => Vec::new(),
        };
        Shortfall::report(&shortfalls, &place.path, journal);
        Ok(())
    }
}
