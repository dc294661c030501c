//! The flags as typed. [`super::plan`] gives them their meaning.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, Command, CommandFactory, FromArgMatches, Parser, ValueEnum};

use super::personality::{Family, Personality};
use super::text::{parse_size, printable};
use crate::method::{Method, Scale};
use crate::settings::WordSize;

/// Compress or decompress files, each replaced by its result. With no FILE, or -, filter standard
/// input to standard output.
#[derive(Parser)]
#[command(version, args_override_self = true, infer_long_args = true, max_term_width = 100)]
pub struct Args {
    #[arg(value_name = "FILE", hide = true)]
    pub files: Vec<OsString>,

    /// Decompress; the first bytes tell the format
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,
    /// Check that compressed files decode
    #[arg(short, long)]
    pub test: bool,
    /// List the sizes of compressed files
    #[arg(short, long)]
    pub list: bool,

    /// Write to standard output, and keep the input
    #[arg(short = 'c', long, alias = "to-stdout")]
    pub stdout: bool,
    /// Write to this file, and keep the input
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["stdout", "test", "list"])]
    pub output: Option<PathBuf>,
    /// Keep the input
    #[arg(short, long)]
    pub keep: bool,
    /// Overwrite, accept links and terminals, compress what would grow
    #[arg(short, long)]
    pub force: bool,
    /// Descend into directories
    #[arg(short, long)]
    pub recursive: bool,
    /// Use this suffix for compressed files
    #[arg(short = 'S', long, value_name = "SUF", allow_hyphen_values = true)]
    pub suffix: Option<OsString>,

    /// How to compress [default: lzw]
    #[arg(short, long)]
    pub method: Option<Method>,
    /// List the methods, and what each is good for
    #[arg(long)]
    methods: bool,
    /// Short for -m gzip
    #[arg(short, overrides_with = "method")]
    pub gzip: bool,
    /// Effort, also as -1 (--fast) to -9 (--best)
    #[arg(long, value_name = "N")]
    pub level: Option<u8>,
    /// The widest LZW code: 9 to 16 in .Z, to 22 in .rzc
    #[arg(short, long, value_name = "N")]
    pub bits: Option<u8>,
    /// The word size of the trim methods, 8 to 8192 [default: the best for each block]
    #[arg(long, value_name = "N", value_parser = parse_word_size)]
    pub word_bits: Option<WordSize>,
    /// When a full .Z table is cleared: flush, freeze or reset
    #[arg(long, value_name = "POLICY", hide_possible_values = true)]
    pub table: Option<Table>,
    /// Keep a local change to the input local in the gzip output
    #[arg(long)]
    pub rsyncable: bool,
    /// Do not store the name and time
    #[arg(short, long, overrides_with = "name")]
    pub no_name: bool,
    /// Store the name and time; with -d, restore them
    #[arg(short = 'N', long)]
    pub name: bool,
    /// Threads to use [default: all cores]
    #[arg(short = 'T', long, short_alias = 'p', alias = "processes", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: Option<u16>,

    /// Stop a decompression that grows past SIZE, such as 500M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_output: Option<u64>,
    /// With -d, get what is intact out of a damaged .rzc file, and keep that
    #[arg(long)]
    pub salvage: bool,
    /// Delete the input without decoding the output first
    #[arg(long)]
    pub no_verify: bool,
    /// Sync the output to disk before deleting the input
    #[arg(long)]
    pub synchronous: bool,

    /// Print sizes and the saving
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Print errors only
    #[arg(short, long, alias = "silent")]
    pub quiet: bool,

    /// Convert line ends where the system needs that, which Unix does not
    #[arg(short, long, hide = true)]
    ascii: bool,
    /// Print the license
    #[arg(short = 'L', long, hide = true)]
    license: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Table {
    Flush,
    Freeze,
    Reset,
}

pub enum Parsed {
    Args(Box<Args>),
    /// All that was asked for, such as the help.
    Text(String),
}

const LEVEL_FLAGS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args {
    pub fn definition(personality: Personality) -> Command {
        let level_flags = LEVEL_FLAGS.into_iter().zip('1'..).map(|(id, digit)| {
            let long = [("1", "fast"), ("9", "best")].into_iter().find(|named| named.0 == id);
            let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue).hide(true);
            if let Some((_, long)) = long { flag.long(long) } else { flag }
        });
        let usage = format!("{} [OPTIONS] [FILE]...", personality.name);
        Self::command().args(level_flags).override_usage(usage).no_binary_name(true)
    }

    pub fn parse(personality: Personality, words: Vec<OsString>) -> Result<Parsed> {
        let matches = match Self::definition(personality)
            .try_get_matches_from(complete(personality, words)?)
        {
            Ok(matches) => matches,
            Err(error)
                if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) =>
            {
                return Ok(Parsed::Text(error.to_string()));
            }
            Err(error) => bail!("{}; try '{} --help'", one_line(&error), personality.name),
        };
        let mut args = Self::from_arg_matches(&matches)?;
        if args.methods {
            return Ok(Parsed::Text(method_table()));
        }
        if args.license {
            return Ok(Parsed::Text(include_str!("../../LICENSE").into()));
        }
        // The last level on the line wins, however it is spelt.
        let flags = LEVEL_FLAGS.into_iter().zip(1..).filter(|(id, _)| matches.get_flag(id));
        let levels = flags.chain(args.level.map(|level| ("level", level)));
        args.level = levels.max_by_key(|(id, _)| matches.index_of(id)).map(|(_, level)| level);
        Ok(Parsed::Args(Box::new(args)))
    }

    /// `None` for all cores, which `-T0` means too.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        NonZeroUsize::new(self.threads?.into())
    }
}

/// Adds what the environment says, and spells out what the parser would misread.
fn complete(personality: Personality, mut words: Vec<OsString>) -> Result<Vec<OsString>> {
    match personality.family {
        Family::Gzip => {
            let variable = env::var_os("GZIP").unwrap_or_default().to_string_lossy().into_owned();
            for word in variable.split_whitespace().rev() {
                ensure!(
                    is_harmless(word),
                    "{}: not valid in the GZIP environment variable",
                    printable(word)
                );
                words.insert(0, word.into());
            }
        }
        // Taken letter by letter, -12 would quietly mean level 2.
        Family::Native => {
            let flags = words.iter_mut().take_while(|word| *word != "--");
            for word in
                flags.filter(|word| ["-0", "-10", "-11", "-12"].iter().any(|level| word == level))
            {
                *word = format!("--level={}", &word.to_string_lossy()[1..]).into();
            }
        }
        _ => {}
    }
    Ok(words)
}

/// Whether a flag cannot change which files a script reads, writes or deletes.
fn is_harmless(word: &str) -> bool {
    const LONG: [&str; 6] = ["fast", "best", "rsyncable", "synchronous", "name", "no-name"];
    match (word.strip_prefix("--"), word.strip_prefix('-')) {
        (Some(name), _) => name.len() > 1 && LONG.iter().any(|long| long.starts_with(name)),
        (_, Some(letters)) => {
            !letters.is_empty()
                && letters.chars().all(|letter| matches!(letter, '1'..='9' | 'n' | 'N'))
        }
        _ => false,
    }
}

fn parse_word_size(text: &str) -> Result<WordSize, &'static str> {
    text.parse().ok().and_then(WordSize::new).ok_or("expected a power of two from 8 to 8192")
}

fn method_table() -> String {
    let line = |name: &str, suffix: &str, flags: &str, summary: &str| {
        format!("{name:18}{suffix:8}{flags:20}{summary}\n")
    };
    let rows = Method::all().map(|method| {
        let row = method.row();
        let scale =
            |flag, scale: &Scale| format!("{flag}{}..{}", scale.range.start(), scale.range.end());
        let flags = [
            row.levels.as_ref().map(|levels| scale("-", levels)),
            row.code_widths.as_ref().map(|widths| scale("-b ", widths)),
            row.has_word_size.then(|| "--word-bits".into()),
        ];
        let flags: Vec<_> = flags.into_iter().flatten().collect();
        line(method.name(), method.format().suffix(), &flags.join(", "), method.summary())
    });
    [line("method", "suffix", "flags", "good for")].into_iter().chain(rows).collect()
}

fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let cause = printable(cause.replace("\n  ", " "));
    match error.get(ContextKind::SuggestedArg) {
        Some(similar) => format!("{cause} (did you mean '{similar}'?)"),
        None => cause,
    }
}
