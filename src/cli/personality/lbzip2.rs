//! `lbzip2`.

use std::ffi::OsString;

use anyhow::Result;

use super::table::Meaning::{Ignored, Ours, Special};
use super::table::{Flag, LEVEL, Reading, Value, number, words_in};
use super::tool::{Extras, Links, OwnSuffixes, Tool, Translation};
use crate::cli::report::status::ExitCodes;

pub const TOOL: Tool = Tool {
    translate,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 4, odd: 0, skipped: 4, unopened: 4, ..ExitCodes::USUAL },
    own_suffixes: OwnSuffixes::Exactly(&[".bz2", ".tbz2", ".tbz", ".tz2"]),
    more_suffixes: &[(".tz2", ".tar")],
    ..super::bzip2::TOOL
};

/// With `-k`, it is no matter that a file has other names.
const KEEPING: Tool = Tool { links: Links::HardAccepted, ..TOOL };

const FLAGS: &[Flag] = &[
    Flag(LEVEL, "", Value::Digits, Ours("--level=")),
    Flag(b'c', "stdout", Value::None, Ours("--stdout")),
    Flag(b'd', "decompress", Value::None, Ours("--decompress")),
    Flag(b'f', "force", Value::None, Ours("--force")),
    Flag(b'h', "help", Value::None, Ours("--help")),
    Flag(b'k', "keep", Value::None, Special("keep the input")),
    Flag(b'L', "license", Value::None, Ours("--license")),
    Flag(b'n', "", Value::Word, Special("the number of threads")),
    Flag(b'q', "quiet", Value::None, Ignored),
    Flag(b's', "small", Value::None, Ignored),
    Flag(b'S', "", Value::None, Ignored),
    Flag(b't', "test", Value::None, Ours("--test")),
    Flag(b'u', "sequential", Value::None, Ignored),
    Flag(b'v', "verbose", Value::None, Ours("--verbose")),
    Flag(b'V', "version", Value::None, Ours("--version")),
    Flag(b'z', "compress", Value::None, Ours("--compress")),
];

fn translate(words: Vec<OsString>) -> Result<Translation> {
    let mut reading = Reading::of([words_in(&["LBZIP2", "BZIP2", "BZIP"]), words].concat(), FLAGS)?;
    let mut extras = Extras::default();

    for (letter, value) in std::mem::take(&mut reading.specials) {
        if letter == b'n' {
            reading.add_threads(number(letter, &value, |&count| count > 0)?);
        } else {
            reading.add("--keep", "");
            extras.variant = Some(&KEEPING);
        }
    }
    Ok(Translation { words: reading.words, extras })
}
