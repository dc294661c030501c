//! The rules for outputs: what may be overwritten, and what may go to a terminal.

use std::fs::{self, File};
use std::io::{ErrorKind, IsTerminal};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::attributes::{Attributes, Shortfall};
use super::staged::{Durability, Existing, Staged};
use crate::cli::files::only_copies;
use crate::cli::files::source::Source;
use crate::cli::plan::{Destination, Plan};
use crate::cli::report::{Journal, Outcome, Stop, printable};
use crate::cli::system::{AnchoredPath, Descriptor, calls, link_chain, stdio};

/// Only outputs of inputs below this many bytes are staged without a name. For larger ones, the
/// rename does not matter.
const SMALL_FILE: u64 = 64 << 10;
const OWNER_WRITES: u32 = 0o200;

/// What `-o` names.
pub enum Named {
    File(PathBuf),
    /// A device, a FIFO or an open descriptor, which is written to rather than replaced.
    Stream(File),
}

impl Named {
    pub fn open(path: &Path) -> Result<Self> {
        let named = match fs::metadata(path) {
            _ if let Some(descriptor) = Descriptor::named_by(path) => match descriptor {
                Descriptor::Ours(number) => calls::inherited(number),
                Descriptor::OfAnotherProcess => File::options().append(true).open(path),
            }
            .map(Self::Stream),
            Ok(metadata) if !metadata.is_file() => {
                File::options().write(true).open(path).map(Self::Stream)
            }
            // The file behind a link is replaced, and the link stays.
            Ok(_) if path.is_symlink() => {
                Ok(Self::File(link_chain(path).last().unwrap_or(path.into())))
            }
            _ => Ok(Self::File(path.into())),
        };
        named.with_context(|| cannot_write(path))
    }
}

pub fn check_stream(plan: &Plan, stream: &File) -> Outcome {
    let is_wanted = !plan.writes_compressed() || plan.force;
    Stop::fail_if(
        !is_wanted && stream.is_terminal(),
        "compressed data is not written to a terminal; use -f to force, or -h for help",
    )?;
    Ok(())
}

/// Whether a person at the terminal is asked before a file is skipped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asking {
    Allowed,
    Never,
}

/// A name that may be written to.
pub struct Target<'a> {
    plan: &'a Plan,
    place: AnchoredPath,
    existing: Existing,
}

impl<'a> Target<'a> {
    /// Not even `-f` lets the output replace its `source`, or the only copy of an earlier input.
    pub fn claim(
        plan: &'a Plan,
        place: impl Into<AnchoredPath>,
        asking: Asking,
        source: Option<&Source>,
    ) -> Outcome<Self> {
        let place = place.into();
        let path = &place.path;
        // Looking up a missing name waits for every thread that changes the directory, so the
        // listing is asked instead. If the name has appeared since then, the commit does not
        // overwrite it.
        let siblings = source.and_then(|source| source.siblings.as_ref());
        if !plan.overwrites && siblings.is_some_and(|siblings| siblings.lacks(path)) {
            return Ok(Self { plan, place, existing: Existing::Keep });
        }
        let question =
            || format!("{}: {} already exists; overwrite", plan.personality.name, printable(path));
        let existing = match place.status() {
            Ok(old) if source.is_some_and(|source| source.has_status(&old)) => {
                return Err(Stop::failed("is also the output"));
            }
            Ok(_) if only_copies::contains(path) => {
                return Err(Stop::skipped(format!(
                    "{} was just made from another file, which is gone; not overwritten",
                    printable(path)
                )));
            }
            _ if plan.overwrites => Existing::Overwrite,
            Err(error) if error.kind() == ErrorKind::NotFound => Existing::Keep,
            Err(error) => return Err(error).context(cannot_write(path))?,
            Ok(_) if asking == Asking::Allowed && stdio::user_agrees(&question(), &[]) => {
                Existing::Overwrite
            }
            Ok(_) => return Err(not_overwritten(path)),
        };
        Ok(Self { plan, place, existing })
    }

    /// For a caller that knows whether the name is taken. The commit still keeps a file that has
    /// appeared since.
    pub fn known(plan: &'a Plan, place: AnchoredPath, existing: Existing) -> Self {
        Self { plan, place, existing }
    }

    pub fn place(&self) -> &AnchoredPath {
        &self.place
    }

    /// For an output that makes the old one worthless.
    pub fn overwriting(plan: &'a Plan, path: &Path) -> Self {
        Self { plan, place: path.into(), existing: Existing::Overwrite }
    }

    /// For an output that takes the place of its own input.
    pub fn replacing(plan: &'a Plan, path: &Path) -> Self {
        Self { plan, place: path.into(), existing: Existing::Supersede }
    }

    pub fn stage(&self, attributes: &Attributes) -> Outcome<Staged> {
        let mode = attributes.first_mode();
        if self.suits_nameless(attributes)
            && let Ok(staged) = Staged::nameless(&self.place, mode)
        {
            return Ok(staged);
        }
        Ok(Staged::beside(&self.place, mode).with_context(|| cannot_write(&self.place.path))?)
    }

    /// Whether a nameless file will do. It cannot overwrite, and a mount may report a failed write
    /// only on closing, when the file has its name already. Its owner must also be able to write to
    /// it, so that watchers can be told.
    fn suits_nameless(&self, attributes: &Attributes) -> bool {
        let Attributes::Copied { original, .. } = attributes else { return false };
        self.existing == Existing::Keep
            && self.plan.destination == Destination::Beside
            && !self.plan.synchronous
            && original.is_local()
            && original.metadata.len() < SMALL_FILE
            && original.metadata.mode() & OWNER_WRITES != 0
    }

    /// Names the file, warns of the attributes that it lacks, and returns those.
    pub fn commit(
        &self,
        staged: Staged,
        attributes: &Attributes,
        journal: &mut Journal,
    ) -> Outcome<Vec<Shortfall>> {
        let durability =
            if self.plan.synchronous { Durability::Synced } else { Durability::Cached };
        let shortfalls = match staged.commit(&self.place, attributes, self.existing, durability) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(not_overwritten(&self.place.path));
            }
            result => result.with_context(|| cannot_write(&self.place.path))?,
        };
        Shortfall::report(&shortfalls, &self.place.path, journal);
        Ok(shortfalls)
    }
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", printable(path))
}

pub fn not_overwritten(path: &Path) -> Stop {
    Stop::skipped(format!("{} already exists; not overwritten without -f", printable(path)))
}
