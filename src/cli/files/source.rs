//! Opens an input, if it is of a kind that the plan may touch, and watches it for changes.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use rustix::fs::{FileType, Stat};
use rzcompress::internal::{Probe, Threads};
use rzcompress::{Format, Method};

use super::indexes::{indexed_names, own_index_of};
use super::open::{Symlink, open_regular, open_special};
use super::operands::{Found, Listing, Operand};
use super::stamp::{Stamp, is_local};
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::personality::Links;
use crate::cli::plan::{Destination, Inputs, Plan};
use crate::cli::report::{Outcome, Stop, printable};
use crate::cli::system::{DataFile, FileId, id_in, id_of, stdio};

const SET_USER_OR_GROUP_ID: u32 = 0o6000;
const STICKY: u32 = 0o1000;
const LONG_FILE: u64 = 8 << 20;

pub struct Source {
    pub file: File,
    /// The metadata that the file had when it was opened.
    pub metadata: Metadata,
    stamp: Option<Stamp>,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub found: Found,
    pub siblings: Option<Listing>,
}

impl Source {
    pub fn open(plan: &Plan, operand: Operand) -> Outcome<Self> {
        let (file, path, found, siblings) = match operand {
            Operand::Stdin => {
                let is_readable = !plan.reads_compressed() || plan.force;
                Stop::fail_if(
                    !is_readable && io::stdin().is_terminal(),
                    "compressed data is not read from a terminal; use -f to force, or -h for help",
                )?;
                (stdio::stdin()?, None, Found::OnCommandLine, None)
            }
            Operand::File { path, found, siblings, metadata } => {
                let is_gone =
                    metadata.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound);
                let is_operand = |name: PathBuf| {
                    found == Found::InDirectory || plan.operands.contains(&name.into())
                };
                if is_gone && indexed_names(&path).any(is_operand) {
                    return Err(Stop::in_passing("was an index, and went with its file"));
                }
                (open_file(plan, &path, found, metadata?)?, Some(path), found, siblings)
            }
        };
        let metadata = file.metadata()?;
        let is_watched = path.is_some()
            && metadata.is_file()
            && (plan.destination != Destination::Nowhere || plan.indexes);
        let stamp = is_watched.then(|| Stamp::of(&file, &metadata)).transpose()?;
        Ok(Self { file, metadata, stamp, path, found, siblings })
    }

    /// For a decoder, which is told when a pipe pauses.
    pub fn reader(&self) -> DataFile<&File> {
        if self.metadata.is_file() {
            DataFile::new(&self.file)
        } else {
            DataFile::telling_pauses(&self.file)
        }
    }

    /// Which tool reads the file, if it is in a compressed format that we do not.
    pub fn foreign_format(&self) -> Option<&'static str> {
        let foreign =
            self.metadata.is_file().then(|| self.probe().foreign(self.path.as_deref()))??;
        Some(foreign.advice)
    }

    /// Looks at a regular file from its start.
    pub fn probe(&self) -> Probe<'_> {
        Probe::new(&self.file)
    }

    /// Whether `other` describes this very file, and not a device that can be both read and
    /// written.
    pub fn is_same_file(&self, other: &Metadata) -> bool {
        other.is_file() && self.has_id(id_of(other))
    }

    /// Like [`Self::is_same_file`], for the result of `stat`.
    pub fn has_status(&self, other: &Stat) -> bool {
        FileType::from_raw_mode(other.st_mode).is_file() && self.has_id(id_in(other))
    }

    fn has_id(&self, id: FileId) -> bool {
        // On rclone, the number of a file that was renamed changes when it is looked at afresh.
        id_of(&self.metadata) == id || self.file.metadata().is_ok_and(|now| id_of(&now) == id)
    }

    /// Whether it is a regular file of which nothing is read yet.
    pub fn is_seekable(&self) -> bool {
        self.metadata.is_file()
            && (self.path.is_some() || (&self.file).stream_position().is_ok_and(|at| at == 0))
    }

    /// Whether the content is in a format that we read. A failed read counts, so that it is reported.
    pub fn is_compressed(&self) -> bool {
        !matches!(self.probe().certain_format(), Ok(None))
    }

    pub fn is_gzip(&self) -> bool {
        self.is_seekable() && self.probe().format().is_ok_and(|format| format == Some(Format::Gzip))
    }

    /// Deletes the file. Its index would be of no more use, and goes with it.
    pub fn remove(&self, path: &Path, plan: &Plan) -> Outcome {
        fs::remove_file(path).context("cannot remove it")?;
        if plan.reads_compressed() { self.remove_index(plan) } else { Ok(()) }
    }

    /// Under another tool's name, we delete only what that tool would.
    pub fn remove_index(&self, plan: &Plan) -> Outcome {
        if plan.personality.tool.tends_indexes
            && let Some(index) = self.own_index()
        {
            fs::remove_file(&index)
                .with_context(|| format!("cannot remove {}", printable(index.as_path())))?;
        }
        Ok(())
    }

    /// The index that is provably for this very file.
    pub fn own_index(&self) -> Option<PathBuf> {
        let is_listed = |name: &Path| self.siblings.as_ref().is_none_or(|names| !names.lacks(name));
        own_index_of(self.path.as_deref()?, &self.file, is_listed)
    }

    /// Whether it is known to be on a file system of this machine.
    pub fn is_local(&self) -> bool {
        self.stamp.as_ref().is_some_and(|stamp| stamp.is_local)
    }

    /// Whether the file still has its name, and is longer than when it was opened.
    pub fn has_grown(&self) -> bool {
        let now = self.path.as_ref().and_then(|path| fs::metadata(path).ok());
        now.is_some_and(|now| self.is_same_file(&now) && now.len() > self.metadata.len())
    }

    /// Whether the file was written to, or its name given to another, since it was opened.
    pub fn has_changed(&self) -> bool {
        let (Some(path), Some(stamp)) = (&self.path, &self.stamp) else { return false };
        !stamp.unchanged(&self.file, path).is_some_and(|now| self.is_same_file(&now))
    }
}

/// The `file`, if workers should read it themselves. Reading in order is fast enough for a few
/// threads, and a mount may allow nothing else.
pub fn worth_sharing<'a>(
    file: &'a File,
    metadata: &Metadata,
    threads: Threads,
) -> Option<Probe<'a>> {
    let is_long = metadata.is_file() && metadata.len() >= LONG_FILE;
    (is_long && threads.are_many() && is_local(file, metadata.dev())).then(|| Probe::new(file))
}

fn open_file(plan: &Plan, path: &Path, found: Found, mut metadata: Metadata) -> Outcome<File> {
    let is_selective = matches!(plan.rules.inputs, Inputs::ReplacedSelectively(_));
    // In a tree, a selective action passes over such files without a warning.
    if is_selective && found == Found::InDirectory && !metadata.is_file() {
        return Err(Stop::in_passing("is not a regular file; left alone"));
    }
    let is_archive = !plan.writes_compressed()
        && method_by_suffix(path) == Some(Method::Zip)
        && plan.name_beside(path).is_none();
    let is_replaced = plan.destination == Destination::Beside && !is_archive;
    let mut symlink = Symlink::Followed;
    if !metadata.is_symlink() {
        symlink = Symlink::Refused;
    } else if is_replaced && !plan.force && plan.personality.tool.links < Links::AllAccepted {
        return Err(Stop::failed("is a symbolic link; not followed"));
    } else if found == Found::InDirectory && !plan.prints_whole_trees()
        || plan.recursive && path.is_dir()
    {
        return Err(Stop::skipped("is a symbolic link, which -r does not follow; ignored"));
    } else {
        metadata = fs::metadata(path)?;
    }
    if metadata.is_dir() {
        return Err(Stop::skipped("is a directory; ignored without -r"));
    }
    if !metadata.is_file() {
        if !is_replaced && found == Found::OnCommandLine {
            return Ok(open_special(path)?);
        }
        return Err(Stop::skipped("is not a regular file; ignored"));
    }
    if is_replaced && !is_selective {
        check_replaceable(&metadata, plan)?;
    }
    Ok(open_regular(path, symlink)?)
}

pub fn check_replaceable(metadata: &Metadata, plan: &Plan) -> Outcome {
    let reason = match metadata.nlink() {
        _ if metadata.mode() & SET_USER_OR_GROUP_ID != 0 => "is setuid or setgid; ignored".into(),
        _ if plan.force || plan.personality.tool.links > Links::Refused => return Ok(()),
        _ if metadata.mode() & STICKY != 0 => "has the sticky bit set; ignored without -f".into(),
        0 | 1 => return Ok(()),
        links => format!("has {links} hard links; ignored without -f"),
    };
    Err(Stop::skipped(reason))
}
