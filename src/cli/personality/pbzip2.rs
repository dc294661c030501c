//! `pbzip2`.

use std::ffi::OsString;

use anyhow::Result;

use super::table::Meaning::{Ignored, Ours, Special};
use super::table::{Flag, LEVEL, Reading, Value, number};
use super::tool::{Extras, Links, Suffixed, Tool, Translation};
use crate::cli::report::status::ExitCodes;

pub const TOOL: Tool = Tool {
    translate,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 0, odd: 0, skipped: 1, usage: 255, ..ExitCodes::USUAL },
    suffixed: Suffixed::ByTheAddedOne,
    links: Links::AllAccepted,
    ..super::bzip2::TOOL
};

/// Only `-t` has a status of its own for corrupt data.
const TESTING: Tool = Tool { exit_codes: ExitCodes { corrupt: 2, ..TOOL.exit_codes }, ..TOOL };

const FLAGS: &[Flag] = &[
    Flag(LEVEL, "", Value::Digits, Ours("--level=")),
    Flag(b'b', "", Value::Digits, Ignored),
    Flag(b'c', "stdout", Value::None, Ours("--stdout")),
    Flag(b'd', "decompress", Value::None, Ours("--decompress")),
    Flag(b'f', "force", Value::None, Ours("--force")),
    Flag(b'h', "help", Value::None, Ours("--help")),
    Flag(b'k', "keep", Value::None, Ours("--keep")),
    Flag(b'l', "loadavg", Value::None, Ignored),
    Flag(b'm', "", Value::Digits, Ignored),
    Flag(b'p', "", Value::Digits, Special("the number of threads")),
    Flag(b'q', "quiet", Value::None, Ignored),
    Flag(b'r', "read", Value::None, Ignored),
    Flag(b'S', "", Value::Digits, Ignored),
    Flag(b't', "test", Value::None, Special("test")),
    Flag(b'v', "verbose", Value::None, Ours("--verbose")),
    Flag(b'V', "version", Value::None, Ours("--version")),
    Flag(b'z', "compress", Value::None, Ours("--compress")),
    Flag(b' ', "ignore-trailing-garbage", Value::Word, Ignored),
];

fn translate(words: Vec<OsString>) -> Result<Translation> {
    let (mut reading, mut extras) = (Reading::of(words, FLAGS)?, Extras::default());

    for (letter, value) in std::mem::take(&mut reading.specials) {
        if letter == b'p' {
            reading.add_threads(number(letter, &value, |&count| count > 0)?);
        } else {
            reading.add("--test", "");
            extras.variant = Some(&TESTING);
        }
    }
    Ok(Translation { words: reading.words, extras })
}
