//! What a user can ask for, and which flags ask for it.

use std::fs::File;
use std::path::{Path, PathBuf};

use clap_complete::Shell;
use rzcompress::Method;
use rzcompress::internal::{Container, Job, Probe};

use crate::cli::flags::args::Args;
use crate::cli::flags::excerpt::Excerpt;
use crate::cli::names::suffix::{TarSuffix, tar_suffix};
use crate::cli::personality::{Personality, Role};

pub enum Action {
    Compress,
    Pack(Container),
    Decompress,
    Excerpt(Excerpt),
    CountLines,
    Extract,
    Contents,
    Test,
    List,
    Convert,
    Index,
    Compare { report: Option<PathBuf> },
    LinkAs(PathBuf),
    Describe(Topic),
}

/// What the program can say about itself.
#[derive(Clone, Copy)]
pub enum Topic {
    ShortHelp,
    Help,
    Version,
    License,
    Methods,
    Manual,
    Completions(Shell),
}

impl Action {
    /// `method` is the one that compression would use.
    pub fn of(personality: Personality, args: &Args, method: Method) -> Self {
        // Without a method that asks for gzip, it is the operands that are indexed.
        let has_no_method = args.method.is_none() && args.output.is_none() && method == Method::Lzw;
        let is_decoder = personality.role != Role::Compress && !args.compress;
        match args {
            Args { short_help: true, .. } => Self::Describe(Topic::ShortHelp),
            Args { help: true, .. } => Self::Describe(Topic::Help),
            Args { version: true, .. } => Self::Describe(Topic::Version),
            Args { license: true, .. } => Self::Describe(Topic::License),
            Args { methods: true, .. } => Self::Describe(Topic::Methods),
            Args { man: true, .. } => Self::Describe(Topic::Manual),
            Args { completions: Some(shell), .. } => Self::Describe(Topic::Completions(*shell)),
            Args { link_as: Some(directory), .. } => Self::LinkAs(directory.clone()),
            Args { compare: true, .. } => Self::Compare { report: args.report.clone() },
            Args { extract: true, .. } => Self::Extract,
            Args { contents: true, .. } => Self::Contents,
            _ if let Some(excerpt) = args.range.or(args.lines).or(args.part) => {
                Self::Excerpt(excerpt)
            }
            Args { count_lines: true, .. } => Self::CountLines,
            Args { index: true, .. } if has_no_method || is_decoder || args.extras.reindexes => {
                Self::Index
            }
            Args { convert: true, .. } => Self::Convert,
            Args { list: true, .. } => Self::List,
            Args { test: true, .. } => Self::Test,
            _ if is_decoder || args.decompress && !args.compress => Self::Decompress,
            _ if method == Method::Zip && personality.tool.packs_archives => {
                Self::Pack(Container::Zip)
            }
            _ if personality.tool.is_native
                && let Some(container) = tar_asked_for(args) =>
            {
                Self::Pack(container)
            }
            _ => Self::Compress,
        }
    }
}

/// One operand without `-r` is only compressed, since it may be a tar archive already. But a .tar is
/// not compressed, so any other file is packed into that.
fn tar_asked_for(args: &Args) -> Option<Container> {
    let has_several = args.recursive || args.files.len() > 1;
    match tar_suffix(args.output.as_deref()?)? {
        TarSuffix::Plain if !args.gzip && args.method.is_none() => (has_several
            || is_loose_file(args.files.first()?.as_ref()))
        .then_some(Container::PlainTar),
        _ => has_several.then_some(Container::CompressedTar),
    }
}

/// Whether `path` is a regular file, and no tar archive.
fn is_loose_file(path: &Path) -> bool {
    let is_tar = |file| Probe::new(&file).is_tar(&Job::default()).unwrap_or(false);
    path != "-"
        && path.symlink_metadata().is_ok_and(|file| file.is_file())
        && !File::open(path).is_ok_and(is_tar)
}
