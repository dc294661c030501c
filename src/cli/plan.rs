//! The flags, resolved once into what is to be done.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::{Args, Table};
use super::personality::{Personality, Role};
use super::suffix::Suffixes;
use crate::options::Options;
use crate::settings::{CodeWidth, Level, TablePolicy};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Compress,
    Decompress,
    Test,
    List,
}

#[derive(PartialEq, Eq)]
pub enum Destination {
    /// A file named after the input, or standard output for standard input.
    Beside,
    Stdout,
    Named(PathBuf),
    Nowhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

pub struct Plan {
    pub personality: Personality,
    pub operands: Vec<OsString>,
    pub action: Action,
    pub destination: Destination,
    pub options: Options,
    pub suffixes: Suffixes,
    pub verbosity: Verbosity,
    pub recursive: bool,
    pub force: bool,
    pub keep: bool,
    pub verify: bool,
    pub synchronous: bool,
}

impl Plan {
    pub fn new(personality: Personality, args: Args) -> Result<Self> {
        let action = match args {
            Args { list: true, .. } => Action::List,
            Args { test: true, .. } => Action::Test,
            _ if args.decompress || personality.role != Role::Compress => Action::Decompress,
            _ => Action::Compress,
        };
        let destination = match &args.output {
            _ if matches!(action, Action::Test | Action::List) => Destination::Nowhere,
            Some(path) if path.as_os_str() == "-" => Destination::Stdout,
            Some(path) => Destination::Named(path.clone()),
            None if args.stdout || personality.role == Role::Cat => Destination::Stdout,
            None => Destination::Beside,
        };
        if matches!(destination, Destination::Named(_)) {
            ensure!(args.files.len() <= 1 && !args.recursive, "-o takes one input file");
        }
        let options = options(&args);
        // `tar -I` passes the same flags both ways, so decompression ignores these.
        if action == Action::Compress {
            options.settings()?;
        }
        let verbosity = match args {
            Args { quiet: true, .. } => Verbosity::Quiet,
            Args { verbose: true, .. } => Verbosity::Verbose,
            _ => Verbosity::Normal,
        };
        Ok(Self {
            personality,
            operands: if args.files.is_empty() { vec!["-".into()] } else { args.files },
            action,
            destination,
            suffixes: Suffixes::new(options.method.format(), args.suffix)?,
            options,
            verbosity,
            recursive: args.recursive,
            force: args.force,
            keep: args.keep,
            verify: !args.no_verify,
            synchronous: args.synchronous,
        })
    }

    /// The name of the file that replaces `path`, if its suffix allows one.
    pub fn name_beside(&self, path: &Path) -> Option<PathBuf> {
        match self.action {
            Action::Compress if !self.force && self.suffixes.already_on(path).is_some() => None,
            Action::Compress => Some(self.suffixes.compressed_name(path)),
            _ => self.suffixes.decompressed_name(path),
        }
    }
}

fn options(args: &Args) -> Options {
    let options = Options {
        method: args.method.unwrap_or_default(),
        level: args.level.map(Level),
        code_width: args.bits.map(CodeWidth),
        table: args.table.map(|table| match table {
            Table::Flush => TablePolicy::Flush,
            Table::Freeze => TablePolicy::Freeze,
            Table::Reset => TablePolicy::Reset,
        }),
        max_output: args.max_output,
        ..Options::default()
    };
    match args.threads() {
        Some(count) => options.threads(count),
        None => options,
    }
}
