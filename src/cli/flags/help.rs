//! Lays the tables of flags out for people. Only here does clap run, so other jobs start without it.

use clap::builder::{EnumValueParser, PossibleValuesParser};
use clap::{Arg, ArgAction, Command, ValueHint};
use clap_complete::Shell;
use std::io;

use super::flag::{Effect, Flag, LEVEL, Spelling};
use super::lexer::resolved;
use super::ours::SECTIONS;
use super::values::TABLE_POLICIES;

const FORMATS: &str = "\
Compresses each FILE and replaces it with the result. Without a FILE, or with -, it reads standard
input and writes standard output.

Writes:  .Z (the default), gzip, BGZF, zlib, bzip2, zstd, .rzc, and ZIP and tar archives
Reads:   all of those, and xz, lzma, lzip, LZ4 and pack

Browsers and pandas do not read .Z. For a file that you will share, use -g.";

const EXAMPLES: &str =
    "  rzcompress notes.txt                      replace notes.txt with notes.txt.Z
  rzcompress -g notes.txt                   replace it with notes.txt.gz
  rzcompress -d notes.txt.gz                decompress a file of any format
  rzcompress -r -o site.tar.gz public       pack a directory; site.zip works too
  rzcompress --tar -g public | ssh ...      send a tree through a pipe
  rzcompress -x src.tar.xz -o build         extract an archive into a directory
  rzcompress --index big.log.gz             write an index, for fast --lines and --range
  rzcompress --lines -100 big.log.gz        print the last 100 lines
  rzcompress -d --salvage broken.tar.bz2    recover the intact parts of a damaged file
  rzcompress --compare data.bin             see which method suits a file
  rzcompress --convert -g -r archive        convert old .Z files to .gz";
const EXIT_STATUS: &str =
    "0 if all went well, 1 after an error, 2 after a warning or a skipped file.";

/// What the help, the manual page and the completions are made from. `program` is our name.
pub fn definition(program: &str) -> Command {
    let flags = SECTIONS.iter().flat_map(|&(heading, flags)| {
        flags.iter().map(move |flag| argument(flag).help_heading(heading))
    });
    Command::new("rzcompress")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Compress or decompress files, and pack or extract tar and ZIP archives")
        .long_about(FORMATS)
        .after_long_help(format!("Examples:\n{EXAMPLES}\n\nExit status: {EXIT_STATUS}"))
        .override_usage(format!("{program} [OPTIONS] [FILE]..."))
        .max_term_width(100)
        .disable_help_flag(true)
        .disable_version_flag(true)
        .arg(
            Arg::new("files").value_name("FILE").num_args(1..).action(ArgAction::Append).hide(true),
        )
        .args(flags)
        .mut_arg("table", |table| {
            table.value_parser(PossibleValuesParser::new(TABLE_POLICIES.map(|known| known.0)))
        })
        .mut_arg("completions", |shell| shell.value_parser(EnumValueParser::<Shell>::new()))
}

/// The manual page. Its examples are set by hand, since a paragraph would be filled.
pub fn manual(program: &str) -> io::Result<String> {
    let command = definition(program)
        .after_long_help(None)
        .mut_arg("files", |files| files.hide(false).help("The inputs"));
    let mut page = Vec::new();
    clap_mangen::Man::new(command).render(&mut page)?;
    let example = |line: &str| {
        let (command, purpose) = line.trim().split_once("  ").unwrap_or((line, ""));
        format!(
            ".TP\n\\fB{}\\fR\n{}\n",
            command.replace('-', "\\-"),
            purpose.trim().replace('-', "\\-")
        )
    };
    let examples: String = EXAMPLES.lines().map(example).collect();
    Ok(format!(
        "{}.SH EXAMPLES\n{examples}.SH \"EXIT STATUS\"\n{EXIT_STATUS}\n",
        String::from_utf8_lossy(&page)
    ))
}

fn argument(flag: &Flag) -> Arg {
    let long = flag.longs().next();
    let argument = Arg::new(long.unwrap_or(flag.names)).short(flag.shorts().next()).long(long);
    let argument = argument
        .hide(flag.help.is_empty() || matches!(flag.effect, Effect::Refused))
        .hide_short_help(!flag.is_common);
    let argument = match flag.help.split_once("\n\n") {
        Some((first, _)) => argument.help(first).long_help(flag.help),
        None => argument.help(flag.help),
    };
    match flag.effect {
        Effect::Value(name @ ("FILE" | "PATH" | "DIR"), ..) => {
            argument.value_name(name).value_hint(ValueHint::AnyPath)
        }
        Effect::Value(name, ..) => argument.value_name(name),
        _ => argument.action(ArgAction::SetTrue),
    }
}

/// The help of a tool whose `flags` are not ours.
pub fn of_other_tool(program: &str, flags: &[Flag]) -> String {
    let line = |flag: &Flag| {
        let Flag { effect, help, .. } = resolved(flag);
        let value = match effect {
            Effect::Value(_, Spelling::Digits, _) if flag.names == LEVEL => "".into(),
            Effect::Value(_, Spelling::Digits, _) => "#".into(),
            Effect::Value(name, ..) => format!(" {name}"),
            _ => String::new(),
        };
        format!(
            "  {:32}{}\n",
            flag.names.replace(' ', ", ") + &value,
            help.lines().next().unwrap_or_default()
        )
    };
    let lines: String = flags.iter().map(line).collect();
    format!(
        "Usage: {program} [OPTIONS] [FILE]...\n\n{lines}\nThis is rzcompress, whose long options work too: see rzcompress --help.\n"
    )
}
