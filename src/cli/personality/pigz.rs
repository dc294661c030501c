//! `pigz`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use anyhow::{Result, ensure};
use rzcompress::Method;

use super::table::Meaning::{Ignored, Ours, Special};
use super::table::{Flag, LEVEL, Reading, Value, number, words_in};
use super::tool::{Extras, Links, OwnSuffixes, Suffixed, Tool, Translation};
use crate::cli::report::status::{ExitCodes, Status};

pub const TOOL: Tool = Tool {
    default_method: Method::Gzip,
    translate,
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

const FLAGS: &[Flag] = &[
    Flag(LEVEL, "", Value::Digits, Special("the level: 0 to 9, or 11")),
    Flag(b'1', "fast", Value::None, Special("level 1")),
    Flag(b'9', "best", Value::None, Special("level 9")),
    Flag(b'A', "alias", Value::Word, Special("the name of a ZIP entry from standard input")),
    Flag(b'b', "blocksize", Value::Word, Special("the size of the blocks of -i, in KiB")),
    Flag(b'c', "stdout", Value::None, Ours("--stdout")),
    Flag(b'C', "comment", Value::Word, Special("put this comment in the gzip or ZIP header")),
    Flag(b'd', "decompress", Value::None, Ours("--decompress")),
    Flag(b'f', "force", Value::None, Ours("--force")),
    Flag(b'F', "first", Value::None, Ignored),
    Flag(b'h', "help", Value::None, Ours("--help")),
    Flag(b'H', "huffman", Value::None, Ignored),
    Flag(b'i', "independent", Value::None, Special("compress blocks independently, for recovery")),
    Flag(b'I', "iterations", Value::Word, Ignored),
    Flag(b'J', "maxsplits", Value::Word, Ignored),
    Flag(b'k', "keep", Value::None, Ours("--keep")),
    Flag(b'K', "zip", Value::None, Special("write a ZIP archive of one entry")),
    Flag(b'l', "list", Value::None, Ours("--list")),
    Flag(b'L', "license", Value::None, Ours("--license")),
    Flag(b'm', "no-time", Value::None, Special("do not store or restore the time")),
    Flag(b'M', "time", Value::None, Special("store or restore the time")),
    Flag(b'n', "no-name", Value::None, Special("do not store or restore name and time")),
    Flag(b'N', "name", Value::None, Special("store or restore name and time")),
    Flag(b'O', "oneblock", Value::None, Ignored),
    Flag(b'p', "processes", Value::Word, Special("the number of threads")),
    Flag(b'q', "quiet", Value::None, Ours("--quiet")),
    Flag(b'r', "recursive", Value::None, Ours("--recursive")),
    Flag(b'R', "rsyncable", Value::None, Ours("--rsyncable")),
    Flag(b'S', "suffix", Value::Word, Special("use this suffix")),
    Flag(b't', "test", Value::None, Ours("--test")),
    Flag(b'T', "", Value::None, Special("the same as -m")),
    Flag(b'U', "rle", Value::None, Ignored),
    Flag(b'v', "verbose", Value::None, Ours("--verbose")),
    Flag(b'V', "version", Value::None, Ours("--version")),
    Flag(b'Y', "synchronous", Value::None, Ours("--synchronous")),
    Flag(b'z', "zlib", Value::None, Special("write zlib")),
];

const DEFAULT_BLOCK_KIB: usize = 128;

fn translate(words: Vec<OsString>) -> Result<Translation> {
    let preset = words_in(&["GZIP", "PIGZ"]);
    let ours = Reading::of(preset.clone(), FLAGS)?.words;
    let are_flags = ours.iter().all(|word| word.len() > 2 && word.as_encoded_bytes()[0] == b'-');
    ensure!(are_flags, "the variables GZIP and PIGZ cannot name files");
    let mut reading = Reading::of([preset, words].concat(), FLAGS)?;
    let (mut extras, mut block_kib, mut is_independent) =
        (Extras::default(), DEFAULT_BLOCK_KIB, false);
    let (mut level, mut method, mut suffix, mut threads) = (None, None, None, None);
    for (letter, value) in std::mem::take(&mut reading.specials) {
        match letter {
            LEVEL => level = Some(number(letter, &value, |level| matches!(level, 0..=9 | 11))?),
            b'1' | b'9' => level = Some(letter - b'0'),
            b'A' => extras.entry_name = Some(value.into_vec()),
            b'b' => block_kib = number(letter, &value, |kib| (32..=1 << 19).contains(kib))?,
            b'C' => extras.comment = Some(value.into_vec()),
            b'i' => is_independent = true,
            b'K' => (method, suffix) = (Some("zip"), None),
            b'z' => (method, suffix) = (Some("zlib"), None),
            b'm' | b'T' | b'M' => extras.uses_time = Some(letter == b'M'),
            b'n' | b'N' => [extras.uses_name, extras.uses_time] = [Some(letter == b'N'); 2],
            b'p' => threads = Some(number(letter, &value, |&count: &u32| count > 0)?),
            _ => suffix = Some(value),
        }
    }
    // Level 11 is zopfli's, which our 12 matches.
    let level = level.map(|level: u8| if level == 11 { 12 } else { level });
    level.inspect(|level| reading.add("--level=", level.to_string()));
    method.inspect(|method| reading.add("--method=", method));
    suffix.inspect(|suffix| reading.add("--suffix=", suffix));
    threads.inspect(|&count| reading.add_threads(count));
    extras.independent_len = is_independent.then_some(block_kib << 10);
    Ok(Translation { words: reading.words, extras })
}
