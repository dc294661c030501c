//! `pbzip2`.

use super::tool::{Links, Suffixed, Tool, WHOLE_LEVEL};
use crate::cli::flags::flag::Spelling::{AnyWord, Digits};
use crate::cli::flags::flag::{Flag, ignored, ignored_value, ours, value};
use crate::cli::flags::values::{number, set, threads};
use crate::cli::report::ExitCodes;

pub const TOOL: Tool = Tool {
    preset: |_| Ok(()),
    settle: |args| args.test.then_some(&TESTING),
    has_own_help: true,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 0, odd: 0, skipped: 1, usage: 255, ..ExitCodes::USUAL },
    suffixed: Suffixed::ByTheAddedOne,
    links: Links::AllAccepted,
    ..super::bzip2::TOOL
};

/// Only `-t` has a status of its own for corrupt data.
static TESTING: Tool = Tool { exit_codes: ExitCodes { corrupt: 2, ..TOOL.exit_codes }, ..TOOL };

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    WHOLE_LEVEL,
    ours("-c --stdout"), ours("-d --decompress"), ours("-f --force"), ours("-h --help"), ours("-k --keep"),
    ours("-t --test"), ours("-v --verbose"), ours("-V --version"), ours("-z --compress"),
    value("-p", "N", |args, word| set(&mut args.threads, number(word, |&count| count > 0).map(threads)),
        "The number of threads").spelt(Digits),
    ignored("-l --loadavg"), ignored("-q --quiet"), ignored("-r --read"),
    ignored_value("-b", Digits), ignored_value("-m", Digits), ignored_value("-S", Digits),
    ignored_value("--ignore-trailing-garbage", AnyWord),
];
