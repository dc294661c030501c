//! `bzip2`.

use std::env;
use std::ffi::OsString;

use anyhow::Result;

use super::tool::Tool;
use crate::cli::report::status::{ExitCodes, Status};
use crate::method::Method;

pub const TOOL: Tool = Tool {
    default_method: Method::Bzip2,
    translate,
    exit_codes: ExitCodes { warning: 0, skipped: 1, corrupt: 2 },
    has_suffix: Status::Skipped,
    fallback_extension: Some("out"),
    ..Tool::STAND_IN
};

fn translate(words: Vec<OsString>) -> Result<Vec<OsString>> {
    let variables = ["BZIP2", "BZIP"].map(|name| env::var(name).unwrap_or_default()).join(" ");
    Ok(variables.split_whitespace().map(OsString::from).chain(words).collect())
}
