//! Reads a command line in one pass. The flags of the tool that we stand in for go before ours.

use std::ffi::OsString;

use anyhow::{Result, anyhow, bail};
use lexopt::{Arg, Parser};

use super::args::Args;
use super::flag::{Effect, Flag, LEVEL, Spelling};
use super::ours;
use super::values::most_similar;
use crate::cli::report::printable;

/// Adds to `args` what the `words` say.
pub fn read(
    words: impl IntoIterator<Item: Into<OsString>>,
    tool_flags: &'static [Flag],
    args: &mut Args,
) -> Result<()> {
    let mut parser = Parser::from_args(words);
    let level_flag = tool_flags.iter().find(|flag| flag.names == LEVEL);
    while let Some(arg) = parser.next().map_err(one_line)? {
        let mut digits = String::new();
        let (typed, flag) = match arg {
            Arg::Value(file) => {
                args.files.push(file);
                continue;
            }
            Arg::Short(digit @ '0'..='9') if level_flag.is_some() => {
                digits.push(digit);
                ("the level".into(), level_flag)
            }
            Arg::Short(digit @ '1'..='9') => {
                args.level = Some(digit as u8 - b'0');
                continue;
            }
            Arg::Short(letter) => {
                let mut flags =
                    tool_flags.iter().chain(ours::all()).filter(|flag| flag.names != LEVEL);
                (format!("-{letter}"), flags.find(|flag| flag.shorts().any(|own| own == letter)))
            }
            Arg::Long(name) => (
                format!("--{name}"),
                by_long_name(name, tool_flags.iter()).or_else(|| by_long_name(name, ours::all())),
            ),
        };
        let flag = resolved(flag.ok_or_else(|| unknown(&typed))?);
        match flag.effect {
            Effect::Switch(set) => set(args),
            Effect::Value(_, spelling, set) => {
                let value = take_value(&mut parser, spelling, digits)
                    .ok_or_else(|| anyhow!("{typed} needs a value"))?;
                set(args, &value).map_err(|cause| {
                    anyhow!("invalid value '{}' for {typed}: {cause}", printable(&value))
                })?;
            }
            Effect::Ours | Effect::Refused => bail!("{typed}: {}", flag.help.to_lowercase()),
        }
    }
    Ok(())
}

/// The flag of ours that a `flag` of another tool stands for, or else that flag itself.
pub fn resolved(flag: &Flag) -> &Flag {
    let own = || by_long_name(flag.longs().next()?, ours::all());
    if matches!(flag.effect, Effect::Ours) { own().unwrap_or(flag) } else { flag }
}

/// The flag that has this `name`, or else the only one whose name starts with it.
fn by_long_name<'a>(
    name: &str,
    mut flags: impl Iterator<Item = &'a Flag> + Clone,
) -> Option<&'a Flag> {
    let fits = |flag: &&Flag| flag.longs().any(|long| long.starts_with(name));
    let has_older = flags.clone().any(|flag| fits(&flag) && !flag.is_recent);
    let mut longer = flags.clone().filter(fits).filter(|flag| !(has_older && flag.is_recent));
    flags
        .find(|flag| flag.longs().any(|long| long == name))
        .or_else(|| longer.next().filter(|_| longer.next().is_none()))
}

/// `digits` are those of the value that the parser has passed already.
fn take_value(parser: &mut Parser, spelling: Spelling, mut digits: String) -> Option<OsString> {
    if spelling != Spelling::Digits {
        let is_flag = |word: &OsString| {
            spelling == Spelling::Word && matches!(word.as_encoded_bytes(), [b'-', _, ..])
        };
        return parser
            .optional_value()
            .or_else(|| parser.value().ok().filter(|word| !is_flag(word)));
    }
    // The parser has no raw arguments to offer while it is within a word.
    while parser.try_raw_args().is_none() {
        let mut ahead = parser.clone();
        let Ok(Some(Arg::Short(digit @ '0'..='9'))) = ahead.next() else { break };
        digits.push(digit);
        *parser = ahead;
    }
    (!digits.is_empty()).then(|| digits.into())
}

fn unknown(typed: &str) -> anyhow::Error {
    // Names of up to three letters are abbreviations, and no use as a hint.
    let names = ours::all().flat_map(Flag::longs).filter(|name| name.len() > 3);
    let similar = typed.strip_prefix("--").and_then(|name| most_similar(name, names));
    let hint = similar.map_or(String::new(), |name| format!(" (did you mean '--{name}'?)"));
    anyhow!("unexpected argument '{}' found{hint}", printable(typed))
}

fn one_line(error: lexopt::Error) -> anyhow::Error {
    anyhow!(printable(error.to_string()))
}

/// The words that these variables of the environment hold.
pub fn words_in(variables: &[&str]) -> Vec<String> {
    let texts = variables.iter().filter_map(|name| std::env::var(name).ok());
    texts.flat_map(|text| text.split_whitespace().map(String::from).collect::<Vec<_>>()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The long flags that each release has added. A flag with `=` takes that value.
    const RELEASED: [&str; 4] = [
        "decompress uncompress compress test list compare convert stdout to-stdout output=a keep force \
     recursive suffix=a no-name name method=rle level=1 bits=9 word-bits=8 table=reset rsyncable \
     small threads=1 processes=1 max-output=1 salvage no-verify synchronous verbose quiet silent \
     report=a methods help version license completions=zsh man link-as=a ascii repetitive-best \
     repetitive-fast exponential fast best",
        "range=1 part=1/2 index include=a exclude=a encoding=cp866 no-sparse",
        "extract contents lines=1 count-lines record-lines=2 header index-file=a same-owner",
        "tar directory=a files-from=a null prefix=a preserve numeric-owner strip-components=1 ignore-zeros \
     keep-directory-symlink exclude-from=a one-file-system csv",
    ];

    #[test]
    fn released_abbreviations_keep_their_meaning() {
        let meaning = |name: &str, flag: &str| {
            let word = format!("--{name}{}", flag.find('=').map_or("", |at| &flag[at..]));
            let mut args = Args::default();
            read([&word], &[], &mut args).unwrap_or_else(|error| panic!("{word}: {error}"));
            format!("{args:?}")
        };
        for count in 1..=RELEASED.len() {
            let flags: Vec<_> =
                RELEASED[..count].iter().flat_map(|flags| flags.split(' ')).collect();
            for flag in &flags {
                let name = flag.split('=').next().unwrap();
                let is_unique = |start: &&str| {
                    *start == name
                        || flags.iter().filter(|other| other.starts_with(start)).count() == 1
                };
                for start in (1..=name.len()).map(|len| &name[..len]).filter(is_unique) {
                    assert_eq!(meaning(start, flag), meaning(name, flag), "--{start}");
                }
            }
        }
    }
}
