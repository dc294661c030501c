//! `pigz`.

use anyhow::{Result, ensure};
use rzcompress::Method;

use super::tool::{Links, OwnSuffixes, Suffixed, Tool};
use crate::cli::flags::flag::Spelling::{AnyWord, Digits};
use crate::cli::flags::flag::{Flag, LEVEL, ignored, ignored_value, ours, switch, value};
use crate::cli::flags::values::{number, set, threads};
use crate::cli::flags::{Args, read, words_in};
use crate::cli::report::{ExitCodes, Status};

pub const TOOL: Tool = Tool {
    default_method: Method::Gzip,
    preset,
    has_own_help: true,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 0, odd: 0, skipped: 1, usage: 22, ..ExitCodes::USUAL },
    has_suffix: Status::Skipped,
    suffixed: Suffixed::ByTheAddedOne,
    own_suffixes: OwnSuffixes::Exactly(&[
        ".gz", ".z", ".Z", "-z", "-gz", "_z", ".zz", ".tgz", ".zip", ".ZIP",
    ]),
    more_suffixes: &[(".zip", "")],
    links: Links::HardKept,
    stores_time_of_stdin: true,
    packs_archives: false,
    ..Tool::STAND_IN
};

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    value(LEVEL, "N", |args, word| set(&mut args.level, number(word, |level| matches!(level, 0..=9 | 11)).map(our_level)),
        "The level: 0 to 9, or 11").spelt(Digits),
    switch("--fast", |args| args.level = Some(1), "Level 1"),
    switch("--best", |args| args.level = Some(9), "Level 9"),
    ours("-c --stdout"), ours("-d --decompress"), ours("-f --force"), ours("-h --help"), ours("-k --keep"),
    ours("-l --list"), ours("-L --license"), ours("-n --no-name"), ours("-N --name"), ours("-q --quiet"),
    ours("-r --recursive"), ours("-R --rsyncable"), ours("-S --suffix"), ours("-t --test"), ours("-v --verbose"),
    ours("-V --version"), ours("-Y --synchronous"),
    value("-A --alias", "NAME", |args, word| set(&mut args.origin.name, Ok(word.as_encoded_bytes().to_vec())),
        "The name of a ZIP entry from standard input").spelt(AnyWord),
    value("-b --blocksize", "N", |args, word| set(&mut args.block_kib, number(word, |kib| (32..=1 << 19).contains(kib)).map(Some)),
        "The size of the blocks of -i, in KiB"),
    value("-C --comment", "TEXT", |args, word| set(&mut args.origin.comment, Ok(word.as_encoded_bytes().to_vec())),
        "Put this comment in the gzip or ZIP header").spelt(AnyWord),
    switch("-i --independent", |args| args.independent = true, "Compress blocks independently, for recovery"),
    switch("-K --zip", |args| (args.methods, args.suffix) = (vec![Method::Zip], None), "Write a ZIP archive of one entry"),
    switch("-z --zlib", |args| (args.methods, args.suffix) = (vec![Method::Zlib], None), "Write zlib"),
    switch("-m -T --no-time", |args| args.uses_time = Some(false), "Do not store or restore the time"),
    switch("-M --time", |args| args.uses_time = Some(true), "Store or restore the time"),
    value("-p --processes", "N", |args, word| set(&mut args.threads, number(word, |&count| count > 0).map(threads)),
        "The number of threads"),
    ignored("-F --first"), ignored("-H --huffman"), ignored("-O --oneblock"), ignored("-U --rle"),
    ignored_value("-I --iterations", AnyWord), ignored_value("-J --maxsplits", AnyWord),
];

/// Level 11 is zopfli's, which our 12 matches.
fn our_level(level: u8) -> u8 {
    if level == 11 { 12 } else { level }
}

fn preset(args: &mut Args) -> Result<()> {
    let words = words_in(&["GZIP", "PIGZ"]);
    read(&words, FLAGS, args)?;
    ensure!(
        args.files.is_empty() && !words.contains(&"--".into()),
        "the variables GZIP and PIGZ cannot name files"
    );
    Ok(())
}
