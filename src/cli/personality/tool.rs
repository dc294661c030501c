//! All that a tool may do differently, and what rzcompress itself does.

use anyhow::{Result, bail};
use rzcompress::Method;
use rzcompress::internal::ForeignData;

use crate::cli::flags::Args;
use crate::cli::flags::flag::{Flag, LEVEL, Spelling, value};
use crate::cli::flags::values::{parsed, set};
use crate::cli::report::{ExitCodes, Sizes, Status};

/// Which files are left as they are if they would not shrink.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Growth {
    /// Only .Z can grow by much.
    RefusedForZ,
    Refused,
}

/// Which names count as those of compressed files, so that they are not compressed again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suffixed {
    ByAnyOfTheFormat,
    ByTheAddedOne,
    Never,
}

#[derive(Clone, Copy)]
pub enum OwnSuffixes {
    /// Those of every format that rzcompress reads.
    All,
    InAnyCase(&'static [&'static str]),
    Exactly(&'static [&'static str]),
}

/// Which links are replaced without `-f`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Links {
    Refused,
    /// A file with hard links is read, but stays.
    HardKept,
    HardAccepted,
    AllAccepted,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndexRules {
    /// Only an index is overwritten by an index, and a gzip file is never compressed to get one.
    Ours,
    /// Whatever has the index's name is overwritten, and only BGZF is indexed.
    Bgzip,
}

/// A tool's row: each field is one way in which tools differ.
pub struct Tool {
    pub default_method: Method,
    /// The flags that differ from ours, or all of the tool's flags if it `has_own_help`.
    pub flags: &'static [Flag],
    pub has_own_help: bool,
    /// Sets what holds before the command line is read, such as the flags in the environment.
    pub preset: fn(&mut Args) -> Result<()>,
    /// Resolves flags that depend on each other. It may name a variant that takes the tool's place.
    pub settle: fn(&mut Args) -> Option<&'static Tool>,
    pub exit_codes: ExitCodes,
    /// The status of a file that has the suffix already.
    pub has_suffix: Status,
    pub suffixed: Suffixed,
    /// The suffixes that the tool knows. `-r` takes no others, and no others count as compressed.
    pub own_suffixes: OwnSuffixes,
    /// Whether `-dcr` takes every file, whatever its name, and follows links to files.
    pub prints_whole_trees: bool,
    /// What else `-d` takes off a name, and what takes its place.
    pub more_suffixes: &'static [(&'static str, &'static str)],
    pub links: Links,
    /// What `-d` appends to a name without a known suffix; with `None` the file is skipped.
    pub fallback_extension: Option<&'static str>,
    /// Whether `-q` makes a wrong suffix count for nothing.
    pub quiet_forgives_suffix: bool,
    /// With `-q`, the exit code that takes the place of SIGPIPE.
    pub quiet_closed_pipe: Option<u8>,
    pub growth: Growth,
    /// Whether `-b` is the level of gzip output.
    pub bits_set_level: bool,
    /// Whether the time of a file behind standard input goes into the header.
    pub stores_time_of_stdin: bool,
    /// Whether it shows a progress bar, gives hints, and stops a command line that is meant for tar.
    pub advises: bool,
    /// Whether it extracts ZIP files, and packs and checks tar archives. If not, an archive is just
    /// a stream of data.
    pub opens_archives: bool,
    /// Whether it spares the index of a file, deletes it with that file, and reports it if it is unfit.
    pub tends_indexes: bool,
    /// Whether excerpts and indexes may be taken of a gzip file that is still being written.
    pub accepts_unfinished: bool,
    /// What `-dcf` does with data that it does not decode.
    pub forced_copying: ForeignData,
    /// Whether `-m zip` packs operands, and does not just replace each.
    pub packs_archives: bool,
    /// Whether BGZF without its end marker gets a warning.
    pub knows_bgzf: bool,
    pub index_rules: IndexRules,
    /// What `-v` prints after a file's name and colon, given the bytes read and written.
    pub verbose_figures: fn(u64, u64, Sizes) -> String,
}

impl Tool {
    pub(super) const NATIVE: Self = Self {
        flags: &[WHOLE_LEVEL],
        advises: true,
        opens_archives: true,
        tends_indexes: true,
        accepts_unfinished: true,
        forced_copying: ForeignData::Copied,
        ..Self::STAND_IN
    };

    pub(super) const REFUSING: Self = Self {
        preset: |_| {
            bail!("this is rzcompress, which does not stand in for that tool; nothing was done")
        },
        ..Self::STAND_IN
    };

    /// What the tools that we stand in for start from.
    pub(super) const STAND_IN: Self = Self {
        default_method: Method::Lzw,
        flags: &[],
        has_own_help: false,
        preset: |_| Ok(()),
        settle: |_| None,
        exit_codes: ExitCodes::USUAL,
        has_suffix: Status::Done,
        suffixed: Suffixed::ByAnyOfTheFormat,
        own_suffixes: OwnSuffixes::All,
        prints_whole_trees: false,
        more_suffixes: &[],
        links: Links::Refused,
        fallback_extension: None,
        quiet_forgives_suffix: false,
        quiet_closed_pipe: None,
        growth: Growth::RefusedForZ,
        bits_set_level: false,
        stores_time_of_stdin: false,
        advises: false,
        opens_archives: false,
        tends_indexes: false,
        accepts_unfinished: false,
        forced_copying: ForeignData::CopiedUnlessClassic,
        packs_archives: true,
        knows_bgzf: true,
        index_rules: IndexRules::Ours,

        verbose_figures: |read, written, sizes| {
            format!(" {read} -> {written} bytes, {:.1}% saved", sizes.saving())
        },
    };
}

/// Takes `-12` as one number. In gzip and bzip2 each digit is a flag, so there it means level 2.
pub(super) const WHOLE_LEVEL: Flag =
    value(LEVEL, "N", |args, word| set(&mut args.level, parsed(word).map(Some)), "The level")
        .spelt(Spelling::Digits);
