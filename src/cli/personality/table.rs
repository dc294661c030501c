//! Reads the command line of a tool whose letters clash with ours, by a table of its flags.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::str::FromStr;

use anyhow::{Context, Result};
use rzcompress::internal::Threads;

use crate::cli::report::text::printable;

/// What follows a flag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    None,
    /// The rest of the word, or else the next word.
    Word,
    /// Digits, after which more flags may follow.
    Digits,
}

/// What a flag comes to.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// This flag of ours, with the same value.
    Ours(&'static str),
    /// It only tunes the other tool's insides.
    Ignored,
    /// The tool's own file deals with it, and says so in the help.
    Special(&'static str),
}

/// A letter or a space, and a long name that may be empty.
pub struct Flag(pub u8, pub &'static str, pub Value, pub Meaning);

/// In the place of a letter, stands for digits that follow a hyphen.
pub const LEVEL: u8 = b'#';

/// The words for our parser, and the special flags in their order, each as its letter and value.
pub struct Reading {
    pub words: Vec<OsString>,
    pub specials: Vec<(u8, OsString)>,
    added: usize,
}

impl Reading {
    /// What the table lacks is left to our parser.
    pub fn of(words: Vec<OsString>, table: &[Flag]) -> Result<Self> {
        let mut reading = Self { words: Vec::new(), specials: Vec::new(), added: 0 };
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            match word.as_bytes() {
                b"--" => reading.words.extend([word].into_iter().chain(&mut words)),
                [b'-', b'-', long @ ..] => reading.take_long(long, table, &mut words)?,
                [b'-', letters @ ..] if !letters.is_empty() => {
                    reading.take_letters(letters, table, &mut words)?
                }
                _ => reading.words.push(word),
            }
        }
        Ok(reading)
    }

    /// Adds a flag of ours. It goes in front of the operands, and behind those added before.
    pub fn add(&mut self, flag: &str, value: impl AsRef<OsStr>) {
        self.words.insert(self.added, joined(flag, value.as_ref().as_bytes()));
        self.added += 1;
    }

    /// For a number that may be beyond what our flag takes.
    pub fn add_threads(&mut self, count: u32) {
        self.add("--threads=", count.min(Threads::MOST.into()).to_string());
    }

    fn take_long(
        &mut self,
        word: &[u8],
        table: &[Flag],
        later: &mut impl Iterator<Item = OsString>,
    ) -> Result<()> {
        let mut parts = word.splitn(2, |&byte| byte == b'=');
        let (name, value) = (parts.next().unwrap_or_default(), parts.next());
        let longer: Vec<_> =
            table.iter().filter(|flag| flag.1.as_bytes().starts_with(name)).collect();
        let exact = longer.iter().find(|flag| flag.1.len() == name.len() && !name.is_empty());
        match (exact.or(longer.first().filter(|_| longer.len() == 1)), value) {
            (Some(flag @ Flag(_, _, Value::None, _)), None) => self.take(flag, OsString::new()),
            (Some(Flag(_, _, Value::None, _)) | None, _) => self.words.push(joined("--", word)),
            (Some(flag), Some(value)) => self.take(flag, joined("", value)),
            (Some(flag), None) => self
                .take(flag, later.next().with_context(|| format!("--{} needs a value", flag.1))?),
        }
        Ok(())
    }

    fn take_letters(
        &mut self,
        mut letters: &[u8],
        table: &[Flag],
        later: &mut impl Iterator<Item = OsString>,
    ) -> Result<()> {
        while let &[first, ref rest @ ..] = letters {
            let (letter, rest) =
                if first.is_ascii_digit() { (LEVEL, letters) } else { (first, rest) };
            let Some(flag) = table
                .iter()
                .find(|flag| flag.0 == letter && first.is_ascii_graphic() && first != LEVEL)
            else {
                self.words.push(joined("-", letters));
                break;
            };
            let value;
            (value, letters) = rest.split_at(match flag.2 {
                Value::None => 0,
                Value::Word => rest.len(),
                Value::Digits => rest.iter().take_while(|byte| byte.is_ascii_digit()).count(),
            });
            let value = match flag.2 {
                Value::Word if value.is_empty() => later.next(),
                Value::Digits if value.is_empty() => None,
                _ => Some(joined("", value)),
            };
            self.take(
                flag,
                value.with_context(|| format!("-{} needs a value", char::from(letter)))?,
            );
        }
        Ok(())
    }

    fn take(&mut self, &Flag(letter, _, _, meaning): &Flag, value: OsString) {
        match meaning {
            Meaning::Ours(flag) => self.words.push(joined(flag, value.as_bytes())),
            Meaning::Ignored => {}
            Meaning::Special(_) => self.specials.push((letter, value)),
        }
    }
}

fn joined(front: &str, back: &[u8]) -> OsString {
    OsStr::from_bytes(&[front.as_bytes(), back].concat()).into()
}

/// The `value` of the flag with this `letter`, as a number that `is_valid`.
pub fn number<T: FromStr>(letter: u8, value: &OsStr, is_valid: impl Fn(&T) -> bool) -> Result<T> {
    let what =
        if letter == LEVEL { "the level".into() } else { format!("-{}", char::from(letter)) };
    let number = value.to_str().and_then(|text| text.parse().ok()).filter(is_valid);
    number.with_context(|| format!("invalid value '{}' for {what}", printable(value)))
}

/// The words that these variables of the environment hold.
pub fn words_in(variables: &[&str]) -> Vec<OsString> {
    let texts = variables.iter().filter_map(|name| std::env::var(name).ok());
    texts.flat_map(|text| text.split_whitespace().map(OsString::from).collect::<Vec<_>>()).collect()
}

pub fn help(name: &str, table: &[Flag]) -> String {
    let line = |&Flag(letter, long, value, meaning): &Flag| {
        let names = [
            (letter != b' ').then(|| format!("-{}", char::from(letter))),
            (!long.is_empty()).then(|| format!("--{long}")),
        ];
        let names = names.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let value = match value {
            Value::Word => " X",
            Value::Digits if letter != LEVEL => "#",
            _ => "",
        };
        let meaning = match meaning {
            Meaning::Ours(flag) => flag.trim_matches(['-', '=']),
            Meaning::Ignored => "ignored",
            Meaning::Special(text) => text,
        };
        format!("  {:32}{meaning}\n", names + value)
    };
    let lines: String = table.iter().map(line).collect();
    format!(
        "Usage: {name} [OPTIONS] [FILE]...\n\n{lines}\nThis is rzcompress, whose long options work too: see rzcompress --help.\n"
    )
}
