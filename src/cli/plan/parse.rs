//! From the words of the command line to flags.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use anyhow::{Result, anyhow};
use clap::FromArgMatches;
use clap::error::ContextKind;

use crate::cli::flags::args::{Args, LEVEL_FLAGS};
use crate::cli::personality::{Personality, Translation};
use crate::cli::report::text::printable;

pub fn parse(personality: Personality, words: Vec<OsString>) -> Result<Args> {
    let Translation { words, extras } =
        (personality.tool.translate)(attach_negative_starts(words))?;
    let mut args = parse_plain(&words).map_or_else(|| parse_fully(personality, words), Ok)?;
    args.extras = extras;
    Ok(args)
}

/// On its own, the value in `--lines -9` would be taken for a level.
fn attach_negative_starts(mut words: Vec<OsString>) -> Vec<OsString> {
    let mut at = 0;
    while let [flag, value, ..] = &mut words[at..]
        && flag != "--"
    {
        let is_start = ["--ra", "--ran", "--rang", "--range", "--line", "--lines"]
            .iter()
            .any(|name| flag == name);
        if is_start && matches!(value.as_bytes(), [b'-', b'0'..=b'9', ..]) {
            flag.extend(["=".as_ref(), &**value]);
            words.remove(at + 1);
        }
        at += 1;
    }
    words
}

/// Scripts call us in loops, with file names and a few letters. For a small input, building the
/// full parser takes longer than the job.
fn parse_plain(words: &[OsString]) -> Option<Args> {
    let mut args = Args::default();
    for word in words {
        let letters = word.as_bytes().strip_prefix(b"-").unwrap_or_default();
        if letters.is_empty() {
            args.files.push(word.clone());
        }
        for letter in letters {
            match letter {
                b'c' => args.stdout = true,
                b'd' => args.decompress = true,
                b'f' => args.force = true,
                b'g' => args.gzip = true,
                b'k' => args.keep = true,
                b'n' => args.no_name = true,
                b'q' => args.quiet = true,
                b'1'..=b'9' => args.level = Some(letter - b'0'),
                _ => return None,
            }
        }
    }
    Some(args)
}

fn parse_fully(personality: Personality, words: Vec<OsString>) -> Result<Args> {
    let matches = Args::definition(personality).try_get_matches_from(words);
    let matches = matches
        .map_err(|error| anyhow!("{}; try '{} --help'", one_line(&error), personality.name))?;
    let mut args = Args::from_arg_matches(&matches)?;
    // The last level on the line wins, however it is spelt.
    let flags = LEVEL_FLAGS.into_iter().zip(1..).filter(|(id, _)| matches.get_flag(id));
    let levels = flags.chain(args.level.map(|level| ("level", level)));
    args.level = levels.max_by_key(|(id, _)| matches.index_of(id)).map(|(_, level)| level);
    Ok(args)
}

fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let cause = printable(cause.trim_end().replace("\n  ", " "));
    // An alias of up to three letters is only an abbreviation, and like any word that starts so.
    let similar = error.get(ContextKind::SuggestedArg).map(ToString::to_string);
    match similar.filter(|flag| flag.len() > "--abc".len()) {
        Some(similar) => format!("{cause} (did you mean '{similar}'?)"),
        None => cause,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plain_parser_agrees_with_the_full_one() {
        let (mut rng, mut compared) = (fastrand::Rng::with_seed(1), 0);
        let personality = Personality::of("rzcompress".as_ref());
        for _ in 0..1000 {
            let word = |_| match rng.u8(..4) {
                0 => rng.choice(["", "-", "--", "a", "b-c", "--keep"]).unwrap().into(),
                len => {
                    let letters =
                        (0..len).map(|_| char::from(*rng.choice(b"cdfgknq159v").unwrap()));
                    format!("-{}", letters.collect::<String>()).into()
                }
            };
            let words: Vec<OsString> = (0..compared % 5).map(word).collect();
            if let Some(plain) = parse_plain(&words) {
                let full = parse_fully(personality, words).unwrap();
                assert_eq!(format!("{plain:?}"), format!("{full:?}"));
                compared += 1;
            }
        }
        assert!(compared > 300);
    }

    /// The long flags that each release has added. A flag with `=` takes that value.
    const RELEASED: [&str; 3] = [
        "decompress uncompress compress test list compare convert stdout to-stdout output=a keep force \
     recursive suffix=a no-name name method=rle level=1 bits=9 word-bits=8 table=reset rsyncable \
     small threads=1 processes=1 max-output=1 salvage no-verify synchronous verbose quiet silent \
     report=a methods help version license completions=zsh man link-as=a ascii repetitive-best \
     repetitive-fast exponential fast best",
        "range=1 part=1/2 index include=a exclude=a encoding=cp866 no-sparse",
        "extract contents lines=1 count-lines record-lines=2 header index-file=a same-owner",
    ];

    #[test]
    fn released_abbreviations_keep_their_meaning() {
        let meaning = |name: &str, flag: &str| {
            let needed = match flag {
                "report=a" => Some("--compare"),
                "same-owner" => Some("-x"),
                "header" | "record-lines=2" => Some("--part=1/2"),
                _ => None,
            };
            let word = format!("--{name}{}", flag.find('=').map_or("", |at| &flag[at..]));
            let words = needed.into_iter().chain([&*word]).map(Into::into).collect();
            let args = parse(Personality::of("rzcompress".as_ref()), words);
            format!("{:?}", args.unwrap_or_else(|error| panic!("{word}: {error}")))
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
