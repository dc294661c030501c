//! `bgzip`, of HTSlib.

use std::ffi::OsString;

use anyhow::{Result, bail};
use rzcompress::Method;
use rzcompress::internal::Cuts;

use super::table::Meaning::{Ours, Special};
use super::table::{Flag, Reading, Value, number};
use super::tool::{Extras, IndexRules, Links, OwnSuffixes, Suffixed, Tool, Translation};
use crate::cli::report::status::ExitCodes;

pub const TOOL: Tool = Tool {
    default_method: Method::Bgzf,
    translate,
    flags: FLAGS,
    exit_codes: ExitCodes { warning: 0, odd: 1, skipped: 1, ..ExitCodes::USUAL },
    suffixed: Suffixed::Never,
    own_suffixes: OwnSuffixes::InAnyCase(&[".gz", ".bgz", ".bgzf"]),
    more_suffixes: &[(".bgzf", "")],
    links: Links::AllAccepted,
    index_rules: IndexRules::Bgzip,
    ..Tool::STAND_IN
};

const FLAGS: &[Flag] = &[
    Flag(b'b', "offset", Value::Word, Special("decompress from this byte on, to standard output")),
    Flag(
        b' ',
        "binary",
        Value::None,
        Special("do not end the members of text at the ends of lines"),
    ),
    Flag(b'c', "stdout", Value::None, Ours("--stdout")),
    Flag(b'd', "decompress", Value::None, Special("decompress")),
    Flag(b'f', "force", Value::None, Ours("--force")),
    Flag(
        b'g',
        "rebgzip",
        Value::None,
        Special("refused: our members cannot match another program's index"),
    ),
    Flag(b'h', "help", Value::None, Ours("--help")),
    Flag(b'i', "index", Value::None, Special("write an index while compressing")),
    Flag(b'I', "index-name", Value::Word, Special("the name of the index")),
    Flag(b'k', "keep", Value::None, Ours("--keep")),
    Flag(b'l', "compress-level", Value::Word, Special("the level: 0 to 9, or -1 for the default")),
    Flag(b'o', "output", Value::Word, Ours("--output=")),
    Flag(b'r', "reindex", Value::None, Special("index a compressed file")),
    Flag(b's', "size", Value::Word, Special("decompress so many bytes, to standard output")),
    Flag(b't', "test", Value::None, Special("test")),
    Flag(b'@', "threads", Value::Word, Special("the number of threads")),
];

fn translate(words: Vec<OsString>) -> Result<Translation> {
    let mut reading = Reading::of(words, FLAGS)?;
    let mut extras = Extras { cuts: Cuts::AtLines, ..Extras::default() };
    let (mut start, mut len, mut wants_index, mut decodes) = (None, None, false, false);
    for (letter, value) in std::mem::take(&mut reading.specials) {
        match letter {
            b'b' => start = Some(number(letter, &value, |_: &u64| true)?),
            b's' => len = Some(number(letter, &value, |_: &i64| true)?),
            b'd' | b't' => {
                reading.add(if letter == b'd' { "--decompress" } else { "--test" }, "");
                decodes = true;
            }
            b' ' => extras.cuts = Cuts::Even,
            b'i' => wants_index = true,
            b'I' => extras.index_name = Some(value.into()),
            b'r' => extras.reindexes = true,
            b'l' => {
                let level = number(letter, &value, |level: &i8| (-1..=9).contains(level))?;
                reading.add("--level=", if level < 0 { 6 } else { level }.to_string());
            }
            b'@' => reading.add_threads(number(letter, &value, |_: &i32| true)?.max(1) as u32),
            _ => bail!("-g is not supported: our members cannot match another program's index"),
        }
    }
    if start.is_some() || len.is_some() {
        let len = len.filter(|&len| len >= 0).map_or(String::new(), |len| format!(":{len}"));
        reading.add("--range=", format!("{}{len}", start.unwrap_or(0)));
    } else if (wants_index || extras.reindexes) && !decodes {
        reading.add("--index", "");
    }
    Ok(Translation { words: reading.words, extras })
}
