//! `lbzip2`.

use super::tool::{Links, OwnSuffixes, Tool, WHOLE_LEVEL};
use crate::cli::flags::flag::{Flag, ignored, ours, value};
use crate::cli::flags::values::{number, set, threads};
use crate::cli::flags::{read, words_in};
use crate::cli::report::ExitCodes;

pub const TOOL: Tool = Tool {
    preset: |args| read(words_in(&["LBZIP2", "BZIP2", "BZIP"]), FLAGS, args),
    settle: |args| args.keep.then_some(&KEEPING),
    has_own_help: true,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 4, odd: 0, skipped: 4, unopened: 4, ..ExitCodes::USUAL },
    own_suffixes: OwnSuffixes::Exactly(&[".bz2", ".tbz2", ".tbz", ".tz2"]),
    more_suffixes: &[(".tz2", ".tar")],
    ..super::bzip2::TOOL
};

/// With `-k`, lbzip2 accepts a file with hard links.
static KEEPING: Tool = Tool { links: Links::HardAccepted, ..TOOL };

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    WHOLE_LEVEL,
    ours("-c --stdout"), ours("-d --decompress"), ours("-f --force"), ours("-h --help"), ours("-k --keep"),
    ours("-L --license"), ours("-t --test"), ours("-v --verbose"), ours("-V --version"), ours("-z --compress"),
    value("-n", "N", |args, word| set(&mut args.threads, number(word, |&count| count > 0).map(threads)), "The number of threads"),
    ignored("-q --quiet"), ignored("-s --small"), ignored("-S"), ignored("-u --sequential"),
];
