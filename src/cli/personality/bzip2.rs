//! `bzip2`.

use std::ffi::OsString;

use anyhow::Result;
use rzcompress::Method;

use super::table::words_in;
use super::tool::{OwnSuffixes, Tool, Translation};
use crate::cli::report::status::{ExitCodes, Status};

pub const TOOL: Tool = Tool {
    default_method: Method::Bzip2,
    translate,
    exit_codes: ExitCodes { warning: 0, odd: 0, skipped: 1, corrupt: 2, ..ExitCodes::USUAL },
    has_suffix: Status::Skipped,
    own_suffixes: OwnSuffixes::Exactly(&[".bz2", ".bz", ".tbz2", ".tbz"]),
    fallback_extension: Some("out"),
    ..Tool::STAND_IN
};

fn translate(words: Vec<OsString>) -> Result<Translation> {
    Ok([words_in(&["BZIP2", "BZIP"]), words].concat().into())
}
