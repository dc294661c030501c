//! All that a tool may do differently, and what rzcompress itself does.

use std::ffi::OsString;
use std::fmt;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

use anyhow::{Result, bail};
use rzcompress::Method;
use rzcompress::internal::Cuts;

use super::table::Flag;
use crate::cli::report::listing::Sizes;
use crate::cli::report::status::{ExitCodes, Status};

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

/// What a tool's flags can ask for, and ours cannot.
#[derive(Debug, Default)]
pub struct Extras {
    /// Takes the place of the tool.
    pub variant: Option<&'static Tool>,
    /// Whether these go into a header or come out of it, if that is not the default.
    pub uses_name: Option<bool>,
    pub uses_time: Option<bool>,
    pub comment: Option<Vec<u8>>,
    /// For a ZIP entry from standard input.
    pub entry_name: Option<Vec<u8>>,
    /// The size of DEFLATE chunks that need no history.
    pub independent_len: Option<usize>,
    pub cuts: Cuts,
    pub index_name: Option<PathBuf>,
    /// Whether `--index` is for the operands as they are.
    pub reindexes: bool,
}

/// A tool's command line and environment, as words for our parser and what those cannot say.
pub struct Translation {
    pub words: Vec<OsString>,
    pub extras: Extras,
}

impl From<Vec<OsString>> for Translation {
    fn from(words: Vec<OsString>) -> Self {
        Self { words, extras: Extras::default() }
    }
}

pub struct Tool {
    pub default_method: Method,
    pub translate: fn(Vec<OsString>) -> Result<Translation>,
    /// Empty if its flags are ours.
    pub flags: &'static [Flag],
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
    /// Whether it is rzcompress itself. Only that extracts archives, looks after indexes, shows a
    /// progress bar and gives hints, none of which another tool's callers expect.
    pub is_native: bool,
    /// Whether `-m zip` packs operands, and does not just replace each.
    pub packs_archives: bool,
    /// Whether BGZF without its end marker gets a warning.
    pub knows_bgzf: bool,
    pub index_rules: IndexRules,
    /// What `-v` prints after a file's name and colon, given the bytes read and written.
    pub verbose_figures: fn(u64, u64, Sizes) -> String,
}

impl Tool {
    pub(super) const NATIVE: Self =
        Self { translate: spell_out_levels, is_native: true, ..Self::STAND_IN };

    pub(super) const REFUSING: Self = Self {
        translate: |_| {
            bail!("this is rzcompress, which does not stand in for that tool; nothing was done")
        },
        ..Self::STAND_IN
    };

    /// What the tools that we stand in for start from.
    pub(super) const STAND_IN: Self = Self {
        default_method: Method::Lzw,
        translate: |words| Ok(words.into()),
        flags: &[],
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
        is_native: false,
        packs_archives: true,
        knows_bgzf: true,
        index_rules: IndexRules::Ours,

        verbose_figures: |read, written, sizes| {
            format!(" {read} -> {written} bytes, {:.1}% saved", sizes.saving())
        },
    };
}

impl fmt::Debug for Tool {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Tool").finish_non_exhaustive()
    }
}

/// The words that may be flags.
pub(super) fn flags_of(words: &mut [OsString]) -> impl Iterator<Item = &mut OsString> {
    words.iter_mut().take_while(|word| *word != "--")
}

/// Our short flags that take a value.
const VALUE_LETTERS: &[u8] = b"SbmopT";

/// Taken letter by letter, `-12` and `-g12` would quietly mean level 2.
fn spell_out_levels(words: Vec<OsString>) -> Result<Translation> {
    let (mut words, mut spelt) = (words.into_iter(), Vec::new());
    let word_of = |front: &[u8], back: &[u8]| OsString::from_vec([front, back].concat());
    while let Some(word) = words.next() {
        let mut letters = match word.as_bytes() {
            b"--" => {
                spelt.extend([word].into_iter().chain(&mut words));
                break;
            }
            [b'-', letters @ ..] if !matches!(letters, [] | [b'-', ..]) => letters,
            long => {
                // The only value that may look like a flag.
                let has_value = long.len() > 3 && b"--suffix".starts_with(long);
                spelt.push(word);
                spelt.extend(words.by_ref().take(has_value.into()));
                continue;
            }
        };
        while let Some(first) = letters.first() {
            let digits = letters.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let takes_value = VALUE_LETTERS.contains(first);
            let len = if takes_value || !first.is_ascii_alphanumeric() {
                letters.len()
            } else {
                digits.max(1)
            };
            let is_spelt_out = digits > 1 || *first == b'0';
            spelt.push(word_of(if is_spelt_out { b"--level=" } else { b"-" }, &letters[..len]));
            spelt.extend(words.by_ref().take((takes_value && len == 1).into()));
            letters = &letters[len..];
        }
    }
    Ok(spelt.into())
}
