//! The flags as typed, and their help. [`super::plan`] gives them their meaning.

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, CommandFactory, Parser, ValueEnum};
use clap_complete::Shell;
use rzcompress::internal::{MethodRow, Threads};
use rzcompress::{Method, WordSize};

use super::encoding::CodePage;
use super::excerpt::Excerpt;
use crate::cli::personality::{Extras, Personality};
use crate::cli::report::status::Verbosity;
use crate::cli::report::text::parse_size;

const FORMATS: &str = "\
Compresses each FILE and replaces it with the result. Without a FILE, or with -, it reads standard
input and writes standard output.

Writes:  .Z (the default), gzip, BGZF, zlib, bzip2, .rzc, and ZIP and tar archives
Reads:   all of those, and zstd, xz, lzma, lzip, LZ4 and pack

Browsers and pandas do not read .Z. For a file that you will share, use -g.";

const EXAMPLES: &str = "\
Examples:
  rzcompress notes.txt                      replace notes.txt with notes.txt.Z
  rzcompress -g notes.txt                   replace it with notes.txt.gz
  rzcompress -d notes.txt.gz                decompress a file of any format
  rzcompress -r -o site.tar.gz public       pack a directory; site.zip works too
  rzcompress -x src.tar.xz -o build         extract an archive into a directory
  rzcompress --index big.log.gz             write an index, for fast --lines and --range
  rzcompress --lines -100 big.log.gz        print the last 100 lines
  rzcompress -d --salvage broken.tar.bz2    recover the intact parts of a damaged file
  rzcompress --compare data.bin             see which method suits a file
  rzcompress --convert -g -r archive        convert old .Z files to .gz

Exit status: 0 if all went well, 1 after an error, 2 after a warning or a skipped file.";

const NOT_FOR_ARCHIVES: [&str; 7] =
    ["test", "list", "compare", "convert", "excerpt", "index", "recursive"];
const OTHER_JOBS: [&str; 5] = ["test", "list", "compare", "convert", "salvage"];

// Aliases of a few letters are abbreviations that later flags would have made ambiguous.
/// Compress or decompress files, and pack or extract tar and ZIP archives
#[derive(Debug, Default, Parser)]
#[command(version, args_override_self = true, infer_long_args = true, max_term_width = 100)]
#[command(disable_help_flag = true, disable_version_flag = true)]
#[command(long_about = FORMATS, after_long_help = EXAMPLES)]
pub struct Args {
    #[arg(value_name = "FILE", hide = true)]
    pub files: Vec<OsString>,

    /// Decompress; the format is detected from the content
    #[arg(
        short,
        long,
        alias = "uncompress",
        overrides_with = "compress",
        help_heading = "Actions"
    )]
    pub decompress: bool,
    /// Compress, even if the program is started as gunzip or the like
    #[arg(short = 'z', long, hide_short_help = true, help_heading = "Actions")]
    pub compress: bool,
    /// Verify compressed files, and write nothing
    #[arg(short, long, help_heading = "Actions")]
    pub test: bool,
    /// List the sizes of compressed files
    #[arg(short, long, help_heading = "Actions")]
    pub list: bool,
    /// Extract a tar or ZIP archive
    #[arg(short = 'x', long, conflicts_with_all = NOT_FOR_ARCHIVES, help_heading = "Actions")]
    pub extract: bool,
    /// List the entries of a tar or ZIP archive; with -v, also modes, sizes and times
    #[arg(long, hide_short_help = true, help_heading = "Actions")]
    #[arg(conflicts_with_all = NOT_FOR_ARCHIVES, conflicts_with_all = ["extract", "output"])]
    pub contents: bool,
    /// Show the size and speed of each method on the files
    #[arg(long, help_heading = "Actions")]
    #[arg(conflicts_with_all = ["decompress", "test", "list", "convert", "output", "stdout"])]
    pub compare: bool,
    /// Recompress files in the format of -g or -m
    #[arg(long, alias = "con", help_heading = "Actions")]
    #[arg(conflicts_with_all = ["decompress", "test", "list", "output", "stdout", "salvage"])]
    pub convert: bool,

    /// Print a range of the uncompressed bytes, such as 10G:1M; a negative START counts from the
    /// end
    #[arg(
        long,
        value_name = "START[:LEN]",
        hide_short_help = true,
        help_heading = "Parts of a file"
    )]
    #[arg(value_parser = Excerpt::parse_range, group = "excerpt", conflicts_with_all = OTHER_JOBS)]
    pub range: Option<Excerpt>,
    /// Print lines, counting from 1; --lines -100 prints the last hundred
    #[arg(
        long,
        value_name = "START[:COUNT]",
        hide_short_help = true,
        help_heading = "Parts of a file"
    )]
    #[arg(value_parser = Excerpt::parse_lines, group = "excerpt", conflicts_with_all = OTHER_JOBS)]
    pub lines: Option<Excerpt>,
    /// Print the number of lines, as wc -l would
    #[arg(long, hide_short_help = true, help_heading = "Parts of a file")]
    #[arg(group = "excerpt", conflicts_with_all = OTHER_JOBS, conflicts_with = "output")]
    pub count_lines: bool,
    /// Print the K-th of N parts of about equal size, in whole lines
    #[arg(long, value_name = "K/N", hide_short_help = true, help_heading = "Parts of a file")]
    #[arg(value_parser = Excerpt::parse_part, group = "excerpt", conflicts_with_all = OTHER_JOBS)]
    pub part: Option<Excerpt>,
    /// With --part, keep records of N lines whole; FASTQ has 4
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Parts of a file")]
    #[arg(requires = "part", conflicts_with_all = ["range", "lines", "count_lines"])]
    pub record_lines: Option<NonZeroU64>,
    /// With --part, repeat the first line of the file at the top of every part
    #[arg(long, hide_short_help = true, help_heading = "Parts of a file")]
    #[arg(requires = "part", conflicts_with_all = ["range", "lines", "count_lines"])]
    pub header: bool,
    /// Write an index beside each gzip file, so that any part of it can be read without decoding
    /// the rest; with -g, write the index while compressing
    #[arg(long, aliases = ["ind", "inde"], hide_short_help = true, help_heading = "Parts of a file")]
    #[arg(conflicts_with_all = ["decompress", "excerpt"], conflicts_with_all = OTHER_JOBS)]
    pub index: bool,
    /// Write or read the index at PATH, and not beside the file
    #[arg(long, value_name = "PATH", hide_short_help = true, help_heading = "Parts of a file")]
    pub index_file: Option<PathBuf>,

    /// Write to standard output, and keep the input
    #[arg(short = 'c', long, alias = "to-stdout", help_heading = "Files")]
    pub stdout: bool,
    /// The file or archive to write; with -x, the directory
    #[arg(short, long, value_name = "FILE", help_heading = "Files")]
    #[arg(conflicts_with_all = ["stdout", "test", "list"])]
    pub output: Option<PathBuf>,
    /// Keep the input
    #[arg(short, long, help_heading = "Files")]
    pub keep: bool,
    /// Overwrite existing files
    ///
    /// Also compress links and files that would grow, and read or write compressed data on a
    /// terminal. With -dc, copy files that are not compressed.
    #[arg(short, long, help_heading = "Files")]
    pub force: bool,
    /// Descend into directories
    #[arg(short, long, alias = "rec", help_heading = "Files")]
    pub recursive: bool,
    /// Use this suffix for compressed files
    #[arg(
        short = 'S',
        long,
        value_name = "SUF",
        allow_hyphen_values = true,
        hide_short_help = true,
        help_heading = "Files"
    )]
    pub suffix: Option<OsString>,
    /// Do not store the file's name and time; in an archive, store no times or owners
    #[arg(short, long, overrides_with = "name", hide_short_help = true, help_heading = "Files")]
    pub no_name: bool,
    /// Store the file's name and time; with -d, restore them
    #[arg(short = 'N', long, hide_short_help = true, help_heading = "Files")]
    pub name: bool,

    /// Take only the files or entries that match; may be repeated
    #[arg(long, aliases = ["i", "in"], value_name = "GLOB", hide_short_help = true, help_heading = "Files")]
    pub include: Vec<String>,
    /// Leave out the files or entries that match. A pattern without a slash matches a file or
    /// directory of that name at any depth
    #[arg(long, value_name = "GLOB", hide_short_help = true, help_heading = "Files")]
    pub exclude: Vec<String>,
    /// The code page of the names in a ZIP archive, such as cp866 or shift_jis [default: detected]
    #[arg(long, value_name = "LABEL", hide_short_help = true, help_heading = "Files")]
    pub encoding: Option<CodePage>,
    /// With -x, restore the owners and the setuid bits of a tar archive
    #[arg(long, requires = "extract", hide_short_help = true, help_heading = "Files")]
    pub same_owner: bool,
    /// When decompressing, write long runs of zeros to disk instead of leaving holes
    #[arg(long, hide_short_help = true, help_heading = "Files")]
    pub no_sparse: bool,

    /// How to compress; see --methods [default: lzw]
    #[arg(short, long, value_parser = parse_methods, help_heading = "Compression")]
    pub method: Option<List<Method>>,
    /// Write gzip; short for -m gzip
    #[arg(short, overrides_with = "method", help_heading = "Compression")]
    pub gzip: bool,
    /// Compression level, also as -1 (fast) to -9 (small)
    #[arg(long, value_name = "N", help_heading = "Compression")]
    pub level: Option<u8>,
    /// The maximum width of an LZW code, in bits: 9 to 16 in .Z, 9 to 22 in .rzc
    #[arg(short, long, value_name = "N", hide_short_help = true, help_heading = "Compression")]
    #[arg(value_parser = parse_bits)]
    pub bits: Option<List<u8>>,
    /// The word size of the trim methods, in bits: 8 to 8192 [default: the best for each block]
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Compression")]
    #[arg(value_parser = parse_word_sizes)]
    pub word_bits: Option<List<WordSize>>,
    /// When to clear a full .Z table: when it stops paying off (flush, the default), never
    /// (freeze), or as soon as it is full (reset)
    #[arg(long, value_name = "POLICY", hide_short_help = true, help_heading = "Compression")]
    pub table: Option<Table>,
    /// Write gzip so that a small change to the input changes little of the output, which helps
    /// rsync
    #[arg(long, hide_short_help = true, help_heading = "Compression")]
    pub rsyncable: bool,
    /// Use bzip2 blocks of at most 200 kB
    #[arg(short, long, hide_short_help = true, help_heading = "Compression")]
    pub small: bool,
    /// Threads to use, also as -p [default: all cores]
    #[arg(
        short = 'T',
        long,
        short_alias = 'p',
        aliases = ["processes", "p"],
        value_name = "N",
        help_heading = "Compression"
    )]
    #[arg(value_parser = clap::value_parser!(u16).range(..=i64::from(Threads::MOST)))]
    threads: Option<u16>,

    /// Fail if the decompressed data exceeds SIZE, such as 500M
    #[arg(long, value_name = "SIZE", hide_short_help = true, help_heading = "Safety")]
    #[arg(value_parser = parse_size)]
    pub max_output: Option<u64>,
    /// With -d or -x, recover the intact parts of a damaged file, and keep the file
    #[arg(long, alias = "sa", hide_short_help = true, help_heading = "Safety")]
    pub salvage: bool,
    /// Do not verify the compressed file before deleting the input
    #[arg(long, hide_short_help = true, help_heading = "Safety")]
    pub no_verify: bool,
    /// Sync the output to disk before deleting the input
    #[arg(long, hide_short_help = true, help_heading = "Safety")]
    pub synchronous: bool,

    /// Print the sizes and the space saved
    #[arg(short, long, overrides_with = "quiet", help_heading = "Information")]
    pub verbose: bool,
    /// Print errors only, and no progress bar
    #[arg(short, long, alias = "silent", hide_short_help = true, help_heading = "Information")]
    pub quiet: bool,
    /// With --compare, also write an .svg chart, or a .csv or .json file
    #[arg(
        long,
        value_name = "FILE",
        requires = "compare",
        hide_short_help = true,
        help_heading = "Information"
    )]
    pub report: Option<PathBuf>,
    /// List the methods, and what each is good for
    #[arg(long, hide_short_help = true, help_heading = "Information")]
    pub methods: bool,
    /// Print the most used options
    #[arg(short = 'h', hide_short_help = true, help_heading = "Information")]
    pub short_help: bool,
    /// Print all options, and examples
    #[arg(long, aliases = ["h", "he"], help_heading = "Information")]
    pub help: bool,
    /// Print the version
    #[arg(short = 'V', long, hide_short_help = true, help_heading = "Information")]
    pub version: bool,
    /// Print the license
    #[arg(short = 'L', long, hide_short_help = true, help_heading = "Information")]
    pub license: bool,

    /// Print a completion script
    #[arg(long, value_name = "SHELL", hide_short_help = true, help_heading = "Installation")]
    pub completions: Option<Shell>,
    /// Print the manual page
    #[arg(long, hide_short_help = true, help_heading = "Installation")]
    pub man: bool,
    /// Create links named compress, gzip, pigz, bzip2 and so on in DIR; started through one,
    /// rzcompress behaves like that tool
    #[arg(
        long,
        alias = "lin",
        value_name = "DIR",
        hide_short_help = true,
        help_heading = "Installation"
    )]
    pub link_as: Option<PathBuf>,

    /// Without effect on Unix, as in gzip
    #[arg(short, long, hide = true)]
    ascii: bool,
    /// Without effect, as in bzip2
    #[arg(long, aliases = ["repetitive-fast", "exponential", "e", "ex"], hide = true)]
    repetitive_best: bool,

    #[arg(skip)]
    pub extras: Extras,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Table {
    Flush,
    Freeze,
    Reset,
}

/// Values with commas between them. Only `--compare` takes more than one.
#[derive(Clone, Debug)]
pub struct List<T>(pub Vec<T>);

impl<T> List<T> {
    fn parse<E>(text: &str, parse: impl Fn(&str) -> Result<T, E>) -> Result<Self, E> {
        text.split(',').map(parse).collect::<Result<_, _>>().map(Self)
    }
}

fn parse_methods(text: &str) -> Result<List<Method>, String> {
    if text == "all" {
        Ok(List(Method::all().collect()))
    } else {
        List::parse(text, |name| {
            let hint =
                || similar_method(name).map(|similar| format!(" (did you mean '{similar}'?)"));
            name.parse().map_err(|_| {
                format!("unknown method{}; --methods lists them", hint().unwrap_or_default())
            })
        })
    }
}

fn similar_method(name: &str) -> Option<&'static str> {
    let by_suffix =
        Method::all().find(|method| method.format().suffix()[1..].eq_ignore_ascii_case(name));
    let likeness = |known: &str| strsim::jaro_winkler(known, &name.to_ascii_lowercase());
    let names = Method::all().flat_map(|method| MethodRow::of(method).names).copied();
    let similar = names.filter(|known| likeness(known) > 0.75);
    by_suffix.map(Method::name).or(similar.max_by(|a, b| likeness(a).total_cmp(&likeness(b))))
}

fn parse_bits(text: &str) -> Result<List<u8>, &'static str> {
    List::parse(text, |bits| bits.parse().or(Err("expected a small number")))
}

fn parse_word_sizes(text: &str) -> Result<List<WordSize>, &'static str> {
    List::parse(text, |bits| {
        bits.parse().ok().and_then(WordSize::new).ok_or("expected a power of two from 8 to 8192")
    })
}

/// The names under which the parser keeps `-1` to `-9`.
pub const LEVEL_FLAGS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args {
    /// What the parser, the help, the manual page and the completions are all made from.
    pub fn definition(personality: Personality) -> Command {
        let level_flags = LEVEL_FLAGS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue).hide(true);
            match digit {
                '1' => flag.long("fast"),
                '9' => flag.long("best"),
                _ => flag,
            }
        });
        let usage = format!("{} [OPTIONS] [FILE]...", personality.name);
        Self::command().args(level_flags).override_usage(usage).no_binary_name(true)
    }

    pub fn verbosity(&self) -> Verbosity {
        match self {
            Self { quiet: true, .. } => Verbosity::Quiet,
            Self { verbose: true, .. } => Verbosity::Verbose,
            _ => Verbosity::Normal,
        }
    }

    /// `None` for all cores, which `-T0` means too.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        NonZeroUsize::new(self.threads?.into())
    }
}
