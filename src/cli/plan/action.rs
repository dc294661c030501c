//! What a user can ask for, and which flags ask for it.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use rzcompress::Method;
use rzcompress::internal::{Container, Job, Probe};

use super::request::Request;
use crate::cli::flags::args::{Args, Topic};
use crate::cli::flags::excerpt::Excerpt;
use crate::cli::names::suffix::method_by_suffix;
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

/// The flags that only some actions take.
#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
enum Limited {
    Decompress, Test, List, Extract, Contents, Compare, Convert, Range, Lines, Part, CountLines, Index,
    Recursive, Stdout, Output, Salvage, RecordLines, Header, Csv, SameOwner, Report,
    Tar, Directory, FilesFrom, Prefix, Preserve, NumericOwner, StripComponents, IgnoreZeros, KeepDirectorySymlink,
}

impl Limited {
    /// Each with its name, and whether it is given.
    fn all(args: &Args) -> [(Self, &'static str, bool); 30] {
        [
            (Self::Decompress, "--decompress", args.decompresses()),
            (Self::Test, "--test", args.test),
            (Self::List, "--list", args.list),
            (Self::Extract, "--extract", args.extract),
            (Self::Contents, "--contents", args.contents),
            (Self::Compare, "--compare", args.compare),
            (Self::Convert, "--convert", args.convert),
            (Self::Range, "--range", args.range.is_some()),
            (Self::Lines, "--lines", args.lines.is_some()),
            (Self::Part, "--part", args.part.is_some()),
            (Self::CountLines, "--count-lines", args.count_lines),
            (Self::Index, "--index", args.index),
            (Self::Recursive, "--recursive", args.recursive),
            (Self::Stdout, "--stdout", args.stdout),
            (Self::Output, "--output", args.output.is_some()),
            (Self::Salvage, "--salvage", args.salvage),
            (Self::RecordLines, "--record-lines", args.record_lines.is_some()),
            (Self::Header, "--header", args.header),
            (Self::Csv, "--csv", args.csv),
            (Self::SameOwner, "--same-owner", args.same_owner),
            (Self::Report, "--report", args.report.is_some()),
            (Self::Tar, "--tar", args.tar),
            (Self::Directory, "--directory", args.directory.is_some()),
            (Self::FilesFrom, "--files-from", !args.files_from.is_empty()),
            (Self::Prefix, "--prefix", args.prefix.is_some()),
            (Self::Preserve, "--preserve", args.preserve),
            (Self::NumericOwner, "--numeric-owner", args.numeric_owner),
            (Self::StripComponents, "--strip-components", args.strip_components.is_some()),
            (Self::IgnoreZeros, "--ignore-zeros", args.ignore_zeros),
            (Self::KeepDirectorySymlink, "--keep-directory-symlink", args.keep_directory_symlink),
        ]
    }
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

    /// Fails if a flag is given that the action does not take.
    pub fn check_flags(&self, Request { args, job, .. }: &Request) -> Result<()> {
        use Limited::*;
        let (own, others): (_, &[_]) = match self {
            Self::Describe(_) | Self::LinkAs(_) => return Ok(()),
            Self::Compress => (None, &[Index, Recursive, Stdout, Output, Salvage]),
            Self::Pack(_) => (
                args.tar.then_some(Tar),
                &[
                    Index,
                    Recursive,
                    Stdout,
                    Output,
                    Salvage,
                    SameOwner,
                    Directory,
                    FilesFrom,
                    Prefix,
                    Preserve,
                    NumericOwner,
                ],
            ),
            // `tar -I` passes the same flags in both directions.
            Self::Decompress if job.embeds_index => {
                (Some(Decompress), &[Index, Recursive, Stdout, Output, Salvage])
            }
            Self::Decompress => (Some(Decompress), &[Recursive, Stdout, Output, Salvage]),
            Self::Test => (Some(Test), &[Decompress, Recursive, Stdout, Salvage, SameOwner]),
            Self::List => (Some(List), &[Test, Decompress, Recursive, Stdout, Salvage, SameOwner]),
            Self::Extract => (
                Some(Extract),
                &[
                    Decompress,
                    Stdout,
                    Output,
                    Salvage,
                    SameOwner,
                    Directory,
                    Preserve,
                    NumericOwner,
                    StripComponents,
                    IgnoreZeros,
                    KeepDirectorySymlink,
                ],
            ),
            Self::Contents => (
                Some(Contents),
                &[Decompress, Stdout, Salvage, SameOwner, NumericOwner, IgnoreZeros],
            ),
            Self::Excerpt(_) if args.range.is_some() => {
                (Some(Range), &[Decompress, Recursive, Stdout, Output])
            }
            Self::Excerpt(_) if args.lines.is_some() => {
                (Some(Lines), &[Decompress, Recursive, Stdout, Output])
            }
            Self::Excerpt(_) => {
                (Some(Part), &[Decompress, Recursive, Stdout, Output, RecordLines, Header, Csv])
            }
            Self::CountLines => (Some(CountLines), &[Decompress, Recursive, Stdout]),
            Self::Index => (Some(Index), &[Recursive, Stdout, Output]),
            Self::Convert if job.embeds_index => (Some(Convert), &[Recursive, Index]),
            Self::Convert => (Some(Convert), &[Recursive]),
            Self::Compare { .. } => (Some(Compare), &[Recursive, Salvage, Report]),
        };
        let given = Limited::all(args);
        let name =
            |flag| given.iter().find(|row| Some(row.0) == flag).map_or("compression", |row| row.1);
        if let Some((flag, typed, _)) =
            given.iter().find(|row| row.2 && Some(row.0) != own && !others.contains(&row.0))
        {
            match flag {
                RecordLines | Header | Csv => bail!("{typed} needs --part"),
                SameOwner | StripComponents | IgnoreZeros | KeepDirectorySymlink => {
                    bail!("{typed} needs --extract")
                }
                Directory | Preserve | NumericOwner if own.is_none() => {
                    bail!("{typed} needs --tar or --extract")
                }
                FilesFrom | Prefix if own.is_none() => {
                    bail!("{typed} needs --tar, or -o with the name of an archive")
                }
                Report => bail!("{typed} needs --compare"),
                _ => bail!("{typed} cannot be used with {}", name(own)),
            }
        }
        ensure!(!args.stdout || args.output.is_none(), "--stdout cannot be used with --output");
        ensure!(
            !args.csv || args.record_lines.is_none(),
            "--csv cannot be used with --record-lines"
        );
        ensure!(!args.null || !args.files_from.is_empty(), "--null needs --files-from");
        ensure!(
            !matches!(self, Self::Extract) || args.directory.is_none() || args.output.is_none(),
            "--directory cannot be used with --output"
        );
        Ok(())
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
