//! `compress`, by POSIX.

use super::tool::{Growth, Tool};
use crate::cli::report::status::ExitCodes;

pub const TOOL: Tool = Tool {
    // POSIX keeps 2 for a file that would have grown.
    exit_codes: ExitCodes { skipped: 1, ..ExitCodes::USUAL },
    growth: Growth::Refused,
    bits_set_level: true,
    ..Tool::STAND_IN
};
