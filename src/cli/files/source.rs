//! Opens an input, if it is of a kind that the plan may touch, and watches it for changes.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::operands::{Found, Operand};
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::cli::system::stdio;
use crate::format::Format;
use crate::format::foreign::{self, Foreign};
use crate::io::{Input, Section};
use crate::method::Method;

const SET_USER_OR_GROUP_ID: u32 = 0o6000;
const STICKY: u32 = 0o1000;

pub struct Source {
    pub file: File,
    /// As it was when the file was opened.
    pub metadata: Metadata,
    /// What a change is measured against.
    baseline: Option<Metadata>,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub found: Found,
}

impl Source {
    pub fn open(plan: &Plan, operand: Operand) -> Outcome<Self> {
        let (file, path, found) = match operand {
            Operand::Stdin => {
                let is_readable = plan.action == Action::Compress || plan.force;
                Stop::fail_if(
                    !is_readable && io::stdin().is_terminal(),
                    "compressed data is not read from a terminal; use -f to force, or -h for help",
                )?;
                (stdio::stdin()?, None, Found::OnCommandLine)
            }
            Operand::File { path, found, metadata } => {
                (open_file(plan, &path, found, metadata?)?, Some(path), found)
            }
        };
        let metadata = file.metadata()?;
        let is_watched =
            path.is_some() && metadata.is_file() && plan.destination != Destination::Nowhere;
        let baseline = is_watched.then(|| settled_metadata(&file, &metadata)).transpose()?;
        Ok(Self { file, metadata, baseline, path, found })
    }

    /// Which tool reads the file, if it is in a compressed format that we do not.
    pub fn foreign_format(&self) -> Option<&'static str> {
        let mut input = Input::new(Section::whole(&self.file));
        if !self.metadata.is_file() || Format::detect(&mut input).ok()?.is_some() {
            return None;
        }
        let head = input.peek(foreign::SAMPLE_LEN).ok()?;
        let by_name = || {
            Foreign::by_name(self.path.as_deref()?)
                .filter(|_| foreign::describe(head) == foreign::UNKNOWN)
        };
        Foreign::by_content(head).or_else(by_name).map(|foreign| foreign.description)
    }

    /// Whether `other` describes this very file, and not a device that can be both read and
    /// written.
    pub fn is_same_file(&self, other: &Metadata) -> bool {
        // On rclone, the number of a file that was renamed changes when it is looked at afresh.
        let is_it = |own: &Metadata| (own.dev(), own.ino()) == (other.dev(), other.ino());
        other.is_file()
            && (is_it(&self.metadata) || self.file.metadata().is_ok_and(|now| is_it(&now)))
    }

    /// Whether the file was written to, or its name given to another, since it was opened.
    pub fn has_changed(&self) -> bool {
        let (Some(path), Some(then)) = (&self.path, &self.baseline) else { return false };
        forget_cached_attributes(&self.file);

        !fs::metadata(path).is_ok_and(|now| {
            let has_time = |time: fn(&Metadata) -> (i64, i64)| is_same_time(time(then), time(&now));
            self.is_same_file(&now)
        && now.len() == then.len()
        && has_time(|file| (file.mtime(), file.mtime_nsec()))
        // The change time catches a writer that restores the other, but new links move it too.
        && (then.nlink() > 1 || has_time(|file| (file.ctime(), file.ctime_nsec())))
        })
    }
}

/// A mount that uploads a file meanwhile may cut its times to the whole seconds of the server.
fn is_same_time(then: (i64, i64), now: (i64, i64)) -> bool {
    now == then || now == (then.0, 0)
}

/// The attributes once reading has begun. rclone opens its cached copy of a file only at the first
/// read, and if that is not uploaded yet, sets its time to the present.
fn settled_metadata(file: &File, opened: &Metadata) -> io::Result<Metadata> {
    if opened.len() > 0 {
        let _ = file.read_at(&mut [0], 0);
    }
    forget_cached_attributes(file);
    file.metadata()
}

/// For a file on FUSE or a network, the kernel would answer from a cache.
fn forget_cached_attributes(file: &File) {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, StatxFlags, statx};
        let flags = AtFlags::EMPTY_PATH | AtFlags::STATX_FORCE_SYNC;
        let _ = statx(file, c"", flags, StatxFlags::BASIC_STATS);
    }
    let _ = file;
}

fn open_file(plan: &Plan, path: &Path, found: Found, mut metadata: Metadata) -> Outcome<File> {
    // In a tree, what --convert cannot replace is mostly none of its business.
    if plan.action == Action::Convert && found == Found::InDirectory && !metadata.is_file() {
        return Err(Stop::in_passing("is not a regular file; left alone"));
    }
    let is_archive = !plan.action.writes_compressed()
        && method_by_suffix(path) == Some(Method::Zip)
        && plan.name_beside(path).is_none();
    let is_replaced = plan.destination == Destination::Beside && !is_archive;
    let mut flags = libc::O_NOCTTY;
    if !metadata.is_symlink() {
        flags |= libc::O_NOFOLLOW;
    } else if is_replaced && !plan.force {
        return Err(Stop::failed("is a symbolic link; not followed"));
    } else if found == Found::InDirectory || plan.recursive && path.is_dir() {
        return Err(Stop::skipped("is a symbolic link, which -r does not follow; ignored"));
    } else {
        metadata = fs::metadata(path)?;
    }
    if metadata.is_dir() {
        return Err(Stop::skipped("is a directory; ignored without -r"));
    }
    if metadata.is_file() {
        // Should a FIFO have taken its place just now, opening that must not hang.
        flags |= libc::O_NONBLOCK;
    } else if is_replaced || found == Found::InDirectory {
        return Err(Stop::skipped("is not a regular file; ignored"));
    }
    if is_replaced && plan.action != Action::Convert {
        check_replaceable(&metadata, plan)?;
    }
    Ok(File::options().read(true).custom_flags(flags).open(path)?)
}

pub fn check_replaceable(metadata: &Metadata, plan: &Plan) -> Outcome {
    let reason = match metadata.nlink() {
        _ if metadata.mode() & SET_USER_OR_GROUP_ID != 0 => "is setuid or setgid; ignored".into(),
        _ if plan.force => return Ok(()),
        _ if metadata.mode() & STICKY != 0 => "has the sticky bit set; ignored without -f".into(),
        0 | 1 => return Ok(()),
        links => format!("has {links} hard links; ignored without -f"),
    };
    Err(Stop::skipped(reason))
}
