//! All that a tool may do differently, and what rzcompress itself does.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::report::listing::Sizes;
use crate::cli::report::status::{ExitCodes, Status};
use crate::method::Method;

/// Which files are left as they are if they would not shrink.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Growth {
    /// Only .Z can grow by much.
    RefusedForZ,
    Refused,
}

/// What a tool's flags can ask for, and ours cannot.
#[derive(Debug, Default)]
pub struct Extras {
    pub index_name: Option<PathBuf>,
}

pub struct Tool {
    pub default_method: Method,
    /// Turns the tool's command line and environment into words for our parser.
    pub translate: fn(Vec<OsString>) -> Result<Vec<OsString>>,
    pub exit_codes: ExitCodes,
    /// The status of a file that has the suffix already.
    pub has_suffix: Status,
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
    /// Whether a ZIP file is a tree to extract, and not just a stream of data.
    pub extracts_archives: bool,
    /// Whether a file in the place of an index is overwritten, even if it is none.
    pub overwrites_indexes: bool,
    pub shows_progress: bool,
    /// What `-v` prints after a file's name and colon, given the bytes read and written.
    pub verbose_figures: fn(u64, u64, Sizes) -> String,
}

impl Tool {
    pub(super) const NATIVE: Self = Self {
        translate: spell_out_levels,
        extracts_archives: true,
        shows_progress: true,
        ..Self::STAND_IN
    };

    /// What the tools that we stand in for start from.
    pub(super) const STAND_IN: Self = Self {
        default_method: Method::Lzw,
        translate: Ok,
        exit_codes: ExitCodes { warning: 2, skipped: 2, corrupt: 1 },
        has_suffix: Status::Done,
        fallback_extension: None,
        quiet_forgives_suffix: false,
        quiet_closed_pipe: None,
        growth: Growth::RefusedForZ,
        bits_set_level: false,
        stores_time_of_stdin: false,
        extracts_archives: false,
        overwrites_indexes: false,
        shows_progress: false,
        verbose_figures: |read, written, sizes| {
            format!(" {read} -> {written} bytes, {:.1}% saved", sizes.saving())
        },
    };
}

/// The words that may be flags.
pub(super) fn flags_of(words: &mut [OsString]) -> impl Iterator<Item = &mut OsString> {
    words.iter_mut().take_while(|word| *word != "--")
}

/// Taken letter by letter, -12 would quietly mean level 2.
fn spell_out_levels(mut words: Vec<OsString>) -> Result<Vec<OsString>> {
    for word in flags_of(&mut words) {
        if let Some(flag @ ("-0" | "-10" | "-11" | "-12")) = word.to_str() {
            *word = format!("--level={}", &flag[1..]).into();
        }
    }
    Ok(words)
}
