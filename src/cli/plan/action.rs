//! What a user can ask for, and which flags ask for it.

use std::fs::File;
use std::path::{Path, PathBuf};

use rzcompress::Method;
use rzcompress::internal::{Container, Job, Probe};

use crate::cli::flags::{Args, Excerpt, Topic};
use crate::cli::names::suffix::{TarSuffix, method_by_suffix, tar_suffix};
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

impl Action {
    /// `method` is the one that compression would use.
    pub fn of(personality: Personality, args: &Args, method: Method) -> Self {
        // `--index` indexes the operands as they are, unless a method or an output asks for
        // compression.
        let has_no_method = !args.has_method() && args.output.is_none() && method == Method::Lzw;
        let is_decoder = personality.role != Role::Compress && !args.compresses();
        match args {
            Args { topic: Some(topic), .. } => Self::Describe(*topic),
            Args { link_as: Some(directory), .. } => Self::LinkAs(directory.clone()),
            Args { compare: true, .. } => Self::Compare { report: args.report.clone() },
            Args { extract: true, .. } => Self::Extract,
            Args { contents: true, .. } => Self::Contents,
            _ if let Some(excerpt) = args.range.or(args.lines).or(args.part) => {
                Self::Excerpt(excerpt)
            }
            Args { count_lines: true, .. } => Self::CountLines,
            Args { tar: true, .. } if method == Method::Lzw && !names_method(args) => {
                Self::Pack(Container::PlainTar)
            }
            Args { tar: true, .. } => Self::Pack(Container::CompressedTar),
            Args { index: true, .. } if has_no_method || is_decoder || args.reindex => Self::Index,
            Args { convert: true, .. } => Self::Convert,
            Args { list: true, .. } => Self::List,
            Args { test: true, .. } => Self::Test,
            _ if is_decoder || args.decompresses() => Self::Decompress,
            _ if method == Method::Zip && personality.tool.packs_archives => {
                Self::Pack(Container::Zip)
            }
            _ if personality.tool.opens_archives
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
    let is_for_packing = args.directory.is_some()
        || args.prefix.is_some()
        || !args.files_from.is_empty()
        || args.preserve;
    let has_several = args.recursive || args.files.len() > 1 || is_for_packing;
    match tar_suffix(args.output.as_deref()?)? {
        TarSuffix::Plain if !args.has_method() => (has_several
            || is_loose_file(args.files.first()?.as_ref()))
        .then_some(Container::PlainTar),
        _ => has_several.then_some(Container::CompressedTar),
    }
}

/// Whether a flag or the output's suffix asks for compression.
fn names_method(args: &Args) -> bool {
    args.has_method() || args.output.as_deref().and_then(method_by_suffix).is_some()
}

/// Whether `path` is a regular file, and no tar archive.
fn is_loose_file(path: &Path) -> bool {
    let is_tar = |file| Probe::new(&file).is_tar(&Job::default()).unwrap_or(false);
    path != "-"
        && path.symlink_metadata().is_ok_and(|file| file.is_file())
        && !File::open(path).is_ok_and(is_tar)
}
