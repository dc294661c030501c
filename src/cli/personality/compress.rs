//! `compress`, by POSIX.

use super::tool::{Growth, OwnSuffixes, Tool};
use crate::cli::report::ExitCodes;

pub const TOOL: Tool = Tool {
    // POSIX keeps 2 for a file that would have grown.
    exit_codes: ExitCodes { skipped: 1, ..ExitCodes::USUAL },
    own_suffixes: OwnSuffixes::Exactly(&[".Z"]),
    growth: Growth::Refused,
    bits_set_level: true,
    ..Tool::STAND_IN
};

/// On most systems, `zcat` is a name of gzip.
pub const ZCAT: Tool = Tool {
    own_suffixes: super::gzip::SUFFIXES,
    prints_whole_trees: true,
    knows_bgzf: false,
    ..TOOL
};
