//! `bgzip`, of HTSlib.

use anyhow::Result;
use rzcompress::Method;
use rzcompress::internal::Cuts;

use super::tool::{IndexRules, Links, OwnSuffixes, Suffixed, Tool};
use crate::cli::flags::flag::Spelling::AnyWord;
use crate::cli::flags::flag::{Flag, ours, refused, switch, value};
use crate::cli::flags::values::{number, parsed, path, set, threads};
use crate::cli::flags::{Args, Excerpt, Start, Unit};
use crate::cli::report::ExitCodes;

pub const TOOL: Tool = Tool {
    default_method: Method::Bgzf,
    preset: |args| set(&mut args.cuts, Ok(Cuts::AtLines)),
    settle,
    has_own_help: true,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 0, odd: 1, skipped: 1, ..ExitCodes::USUAL },
    suffixed: Suffixed::Never,
    own_suffixes: OwnSuffixes::InAnyCase(&[".gz", ".bgz", ".bgzf"]),
    more_suffixes: &[(".bgzf", "")],
    links: Links::AllAccepted,
    index_rules: IndexRules::Bgzip,
    ..Tool::STAND_IN
};

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    ours("-c --stdout"), ours("-d --decompress"), ours("-f --force"), ours("-h --help"), ours("-k --keep"),
    ours("-o --output"), ours("-t --test"),
    value("-b --offset", "N", |args, word| set_range(args, Some(parsed(word)?), None),
        "Decompress from this byte on, to standard output"),
    value("-s --size", "N", |args, word| set_range(args, None, Some(parsed::<i64>(word)?.try_into().unwrap_or(u64::MAX))),
        "Decompress so many bytes, to standard output").spelt(AnyWord),
    switch("--binary", |args| args.cuts = Cuts::Even, "Do not end the members of text at the ends of lines"),
    refused("-g --rebgzip", "Not supported: our members cannot match another program's index"),
    switch("-i --index", |args| args.index = true, "Write an index while compressing"),
    value("-I --index-name", "FILE", |args, word| set(&mut args.index_file, path(word)), "The name of the index").spelt(AnyWord),
    switch("-r --reindex", |args| (args.index, args.reindex) = (true, true), "Index a compressed file"),
    value("-l --compress-level", "N",
        |args, word| number(word, |level: &i8| (-1..=9).contains(level)).map(|level| args.level = level.try_into().ok()),
        "The level: 0 to 9, or -1 for the default").spelt(AnyWord),
    value("-@ --threads", "N", |args, word| parsed(word).map(|count: i32| args.threads = threads(count.max(1) as u32)),
        "The number of threads").spelt(AnyWord),
];

/// `-b` and `-s` each give one half of the range.
fn set_range(args: &mut Args, offset: Option<u64>, len: Option<u64>) -> Result<()> {
    let (start, count) = match args.range {
        Some(Excerpt::Units { start, count, .. }) => (start, count),
        _ => (Start::After(0), u64::MAX),
    };
    let (start, count) = (offset.map_or(start, Start::After), len.unwrap_or(count));
    set(&mut args.range, Ok(Excerpt::Units { unit: Unit::Bytes, start, count }))
}

/// While it decodes, bgzip ignores the flags that write an index.
fn settle(args: &mut Args) -> Option<&'static Tool> {
    args.index &= !(args.range.is_some() || args.decompresses() || args.test);
    None
}
