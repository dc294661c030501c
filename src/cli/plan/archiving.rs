//! What the flags say about packing and extracting.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::lists;
use crate::cli::flags::Args;
use crate::cli::system::{Accounts, with_short_path};

/// How much of a file's metadata goes into a tar archive, or comes out of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// Modes and times.
    Usual,
    /// When extracting, also the owners and the special bits of modes.
    Owners,
    /// Also ACLs, extended attributes, FIFOs, devices, holes and fractions of seconds.
    Everything,
}

pub struct Archiving {
    /// The directory that the inputs are taken from, if that is not the current one.
    base: Option<PathBuf>,
    /// The operands that come from a list, and not from the command line.
    pub listed: HashSet<OsString>,
    /// Whether the contents of a listed directory are packed too.
    pub descends_listed: bool,
    /// Goes before every name. It is empty, or ends with a slash.
    pub prefix: Vec<u8>,
    pub fidelity: Fidelity,
    pub has_numeric_owners: bool,
    /// How many leading parts each name loses when it is extracted.
    pub stripped: usize,
    /// Whether extraction follows the links that were in the target before.
    pub follows_old_links: bool,
}

impl Archiving {
    /// Also returns the operands: those of the command line, and then those of the lists.
    pub fn new(args: &Args) -> Result<(Self, Vec<OsString>)> {
        let listed = lists::names(args)?;
        let has_operands = !args.files.is_empty() || !args.files_from.is_empty();
        let operands =
            if has_operands { [&args.files[..], &listed].concat() } else { vec!["-".into()] };
        let mut listed: HashSet<_> = listed.into_iter().collect();
        args.files.iter().for_each(|typed| _ = listed.remove(typed));
        let archiving = Self {
            base: args.directory.clone().filter(|_| !args.extract),
            listed,
            descends_listed: args.recursive,
            prefix: args.prefix.clone().unwrap_or_default(),
            fidelity: match args {
                Args { preserve: true, .. } => Fidelity::Everything,
                Args { same_owner: true, .. } => Fidelity::Owners,
                _ => Fidelity::Usual,
            },
            has_numeric_owners: args.numeric_owner,
            stripped: args.strip_components.unwrap_or(0),
            follows_old_links: args.keep_directory_symlink,
        };
        Ok((archiving, operands))
    }

    pub fn accounts(&self) -> Accounts {
        if self.has_numeric_owners { Accounts::by_number() } else { Accounts::by_name() }
    }

    pub fn preserves(&self) -> bool {
        self.fidelity == Fidelity::Everything
    }

    /// Calls `access` with a path by which the system finds the input `path`, however long that is.
    pub fn reach<T>(
        &self,
        path: &Path,
        access: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<T> {
        with_short_path(&self.locate(path), access)
    }

    /// The input `path`, as seen from the current directory.
    pub fn locate<'a>(&self, path: &'a Path) -> Cow<'a, Path> {
        self.base.as_ref().map_or(path.into(), |base| base.join(path).into())
    }
}
