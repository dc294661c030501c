//! `bzip2`.

use rzcompress::Method;

use super::tool::{OwnSuffixes, Tool};
use crate::cli::flags::{read, words_in};
use crate::cli::report::{ExitCodes, Status};

pub const TOOL: Tool = Tool {
    default_method: Method::Bzip2,
    preset: |args| read(words_in(&["BZIP2", "BZIP"]), &[], args),
    exit_codes: ExitCodes { warning: 0, odd: 0, skipped: 1, corrupt: 2, ..ExitCodes::USUAL },
    has_suffix: Status::Skipped,
    own_suffixes: OwnSuffixes::Exactly(&[".bz2", ".bz", ".tbz2", ".tbz"]),
    fallback_extension: Some("out"),
    ..Tool::STAND_IN
};
