//! The flags, resolved once into what is to be done.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::args::{Args, List, Table};
use super::encoding::CodePage;
use super::excerpt::Excerpt;
use super::selection::Selection;
use super::suffix::{Suffixes, method_by_suffix};
use super::tools::{IndexRules, Personality, Role};
use crate::cli::report::listing::Sizes;
use crate::cli::report::status::Verbosity;
use crate::cli::report::text::printable;
use crate::cli::system::paths::Descriptor;
use crate::format::Format;
use crate::format::foreign::Foreign;
use crate::method::Method;
use crate::options::Options;
use crate::settings::{CodeWidth, Cuts, Level, Origin, TablePolicy};
use crate::summary::Summary;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Compress,
    Decompress,
    Test,
    List,
    Convert,
    Index,
}

impl Action {
    pub fn writes_compressed(self) -> bool {
        matches!(self, Self::Compress | Self::Convert)
    }

    pub fn sizes(self, read: u64, written: u64) -> Sizes {
        let (plain, compressed) =
            if self.writes_compressed() { (read, written) } else { (written, read) };
        Sizes { compressed, plain, framing: 0 }
    }

    pub fn sizes_of(self, summary: &Summary) -> Sizes {
        Sizes {
            framing: summary.details.framing,
            ..self.sizes(summary.bytes_read, summary.bytes_written)
        }
    }
}

#[derive(PartialEq, Eq)]
pub enum Destination {
    /// A file named after the input, or standard output for standard input.
    Beside,
    Stdout,
    Named(PathBuf),
    Nowhere,
}

impl Destination {
    /// Whether it is standard output, or a name such as `/dev/stdout` or `/dev/null`.
    pub fn is_stream(&self) -> bool {
        match self {
            Self::Named(path) => fs::metadata(path).is_ok_and(|target| {
                !target.is_dir() && (!target.is_file() || Descriptor::named_by(path).is_some())
            }),
            other => *other == Self::Stdout,
        }
    }
}

pub struct Plan {
    pub personality: Personality,
    pub operands: Vec<OsString>,
    pub action: Action,
    pub destination: Destination,
    pub options: Options,
    pub suffixes: Suffixes,
    pub selection: Selection,
    pub code_page: Option<CodePage>,
    pub excerpt: Option<Excerpt>,
    /// Whether compression writes an index on the way.
    pub indexes: bool,
    /// Takes the place of the name beside the file.
    pub index_name: Option<PathBuf>,
    pub verbosity: Verbosity,
    /// Whether these go into the header, or come out of it.
    pub uses_name: bool,
    pub uses_time: bool,
    /// Whether `-m` or `-g` was given.
    pub has_chosen_method: bool,
    pub recursive: bool,
    pub force: bool,
    /// Whether an output may replace a file.
    pub overwrites: bool,
    /// Whether standard output stands for the file of `-o`, which takes the results of all operands.
    pub joins_outputs: bool,
    pub keep: bool,
    pub verify: bool,
    pub sparse: bool,
    pub synchronous: bool,
}

impl Plan {
    pub fn new(personality: Personality, args: &Args) -> Result<Self> {
        let (excerpt, options) = (args.range.or(args.part), options(personality, args)?);
        // Without a method that asks for gzip, it is the operands that are indexed.
        let has_no_method =
            args.method.is_none() && args.output.is_none() && options.method == Method::Lzw;
        let is_decoder = personality.role != Role::Compress && !args.compress;
        let only_indexes = args.index && (has_no_method || is_decoder || args.extras.reindexes);
        let action = match args {
            _ if excerpt.is_some() => Action::Decompress,
            _ if only_indexes => Action::Index,
            Args { convert: true, .. } => Action::Convert,
            Args { compare: true, .. } => Action::Compress,
            Args { list: true, .. } => Action::List,
            Args { test: true, .. } => Action::Test,
            Args { compress: true, .. } => Action::Compress,
            _ if args.decompress || personality.role != Role::Compress => Action::Decompress,
            _ => Action::Compress,
        };
        let is_bgzips = personality.tool.index_rules == IndexRules::Bgzip;
        let joins_outputs = is_bgzips
            && args.files.len() > 1
            && args.output.as_ref().is_some_and(|path| path != "-");
        let destination = match &args.output {
            _ if args.compare || matches!(action, Action::Test | Action::List | Action::Index) => {
                Destination::Nowhere
            }
            Some(path) if path.as_os_str() == "-" || joins_outputs => Destination::Stdout,
            Some(path) => Destination::Named(path.clone()),
            None if args.stdout || excerpt.is_some() || personality.role == Role::Cat => {
                Destination::Stdout
            }
            None => Destination::Beside,
        };

        if matches!(destination, Destination::Named(_))
            && ((action, options.method) != (Action::Compress, Method::Zip)
                || !personality.tool.packs_archives)
        {
            ensure!(
                args.files.len() <= 1 && !args.recursive,
                "-o takes one input file, unless it makes a ZIP archive"
            );
        }
        ensure!(
            args.extras.index_name.is_none() && !(joins_outputs && args.index)
                || args.files.len() <= 1,
            "a named index is for one file"
        );
        if let (Action::Compress, Destination::Named(path)) = (action, &destination)
            && let Some(Foreign { name, .. }) =
                Foreign::by_name(path).filter(|_| args.method.is_none() && !args.gzip)
        {
            bail!(
                "{}: rzcompress does not write {name}; choose another suffix, or a method with -m",
                printable(path)
            );
        }
        ensure!(
            excerpt.is_none() || !(args.gzip || args.compress || args.method.is_some()),
            "--range and --part write plain data; to compress it, pipe it through rzcompress"
        );
        ensure!(
            action != Action::Index || !args.stdout || args.extras.reindexes,
            "--index writes a file beside its input, not to standard output"
        );
        ensure!(args.link_as.is_none() || args.files.is_empty(), "--link-as takes no files");
        // `tar -I` passes the same flags both ways, so decompression ignores these.
        if action.writes_compressed() && !args.compare {
            ensure!(
                !args.convert || options.method != Method::Zip,
                "--convert cannot make ZIP archives"
            );
            ensure!(
                !args.convert || !args.files.is_empty(),
                "--convert needs files, or -r and directories"
            );
            ensure!(!args.salvage, "--salvage goes with -d or -t");
            ensure!(
                !args.small || options.method == Method::Bzip2,
                "-s does not apply to {}",
                options.method
            );
            options.settings()?;
            ensure!(
                !args.index || options.method.format() == Format::Gzip,
                "--index does not apply to {}",
                options.method
            );
        }
        if (action, &destination) == (Action::Compress, &Destination::Beside) && !args.compare {
            refuse_archive_operand(personality, args)?;
        }
        let uses_origin = if action.writes_compressed() { !args.no_name } else { args.name };
        let verbosity = match args {
            Args { quiet: true, .. } => Verbosity::Quiet,
            Args { verbose: true, .. } => Verbosity::Verbose,
            _ => Verbosity::Normal,
        };
        Ok(Self {
            personality,
            operands: if args.files.is_empty() { vec!["-".into()] } else { args.files.clone() },
            action,
            destination,
            suffixes: Suffixes::new(
                options.method.format(),
                args.suffix.clone(),
                personality.tool,
            )?,
            selection: Selection::new(&args.include, &args.exclude)?,
            code_page: args.encoding,
            excerpt,
            indexes: args.index,
            index_name: args.extras.index_name.clone(),
            options,
            verbosity,
            uses_name: args.extras.uses_name.unwrap_or(uses_origin),
            uses_time: args.extras.uses_time.unwrap_or(uses_origin),
            has_chosen_method: args.gzip || args.method.is_some(),
            recursive: args.recursive,
            force: args.force,
            overwrites: args.force || is_bgzips && args.output.is_some(),
            joins_outputs,
            keep: args.keep || args.salvage,
            verify: !args.no_verify,
            sparse: action == Action::Decompress && !args.no_sparse,
            synchronous: args.synchronous,
        })
    }

    pub fn packs_archives(&self) -> bool {
        (self.action, self.options.method) == (Action::Compress, Method::Zip)
            && self.personality.tool.packs_archives
    }

    pub fn restores_name(&self) -> bool {
        self.uses_name && !self.action.writes_compressed()
    }

    pub fn restores_time(&self) -> bool {
        self.uses_time && !self.action.writes_compressed()
    }

    /// The name of the file that replaces `path`, if its suffix allows one.
    pub fn name_beside(&self, path: &Path) -> Option<PathBuf> {
        match self.action {
            Action::Compress if !self.force && self.suffixes.already_on(path).is_some() => None,
            Action::Convert => Some(self.suffixes.converted_name(path)),
            Action::Compress => Some(self.suffixes.compressed_name(path)),
            _ => self.suffixes.decompressed_name(path).or_else(|| {
                Some(path.with_added_extension(self.personality.tool.fallback_extension?))
            }),
        }
    }
}

/// zip and tar take the archive as their first operand. We would compress the other operands in
/// place.
fn refuse_archive_operand(personality: Personality, args: &Args) -> Result<()> {
    let [first, others @ ..] = &args.files[..] else { return Ok(()) };
    let (path, is_missing) = (Path::new(first), || fs::symlink_metadata(first).is_err());
    let is_meant_as_archive = match method_by_suffix(path) {
        _ if others.is_empty() || !personality.tool.extracts_archives => false,
        Some(Method::Zip) if is_missing() => true,
        // That is how zip updates an archive.
        Some(Method::Zip) => {
            args.recursive
                && !(args.force || args.gzip || args.method.is_some())
                && others.iter().any(|other| Path::new(other).is_dir())
        }
        by_suffix => {
            let is_tar = path.extension().is_some_and(|extension| extension == "tar");
            args.recursive
                && (by_suffix.is_some() || is_tar || Foreign::by_name(path).is_some())
                && is_missing()
        }
    };
    ensure!(
        !is_meant_as_archive,
        "{0}: operands are inputs, so nothing was done; to make an archive, name it with -o {0}",
        printable(first)
    );
    Ok(())
}

fn options(personality: Personality, args: &Args) -> Result<Options> {
    // bgzip writes BGZF under any name.
    let goes_by_name = !args.decompress && personality.tool.default_method != Method::Bgzf;
    let by_output = || args.output.as_deref().filter(|_| goes_by_name).and_then(method_by_suffix);
    let method =
        args.gzip.then_some(Method::Gzip).or(single(args, &args.method, "-m")?).or_else(by_output);
    let method = method.unwrap_or(personality.tool.default_method);
    let bits = single(args, &args.bits, "-b")?;
    let (level, bits) = match method.format() {
        Format::Gzip if personality.tool.bits_set_level => (bits.or(args.level), None),
        Format::Bzip2 if args.small => (Some(args.level.unwrap_or(2).min(2)), bits),
        _ => (args.level, bits),
    };
    let options = Options {
        method,
        level: level.map(Level),
        code_width: bits.map(CodeWidth),
        table: args.table.map(|table| match table {
            Table::Flush => TablePolicy::Flush,
            Table::Freeze => TablePolicy::Freeze,
            Table::Reset => TablePolicy::Reset,
        }),
        word_size: single(args, &args.word_bits, "--word-bits")?,
        salvage: args.salvage,
        cuts: if args.rsyncable { Cuts::ByContent } else { args.extras.cuts },
        independent_len: args.extras.independent_len,
        origin: Origin {
            name: args.extras.entry_name.clone().filter(|_| method == Method::Zip),
            comment: args.extras.comment.clone(),
            ..Origin::default()
        },
        max_output: args.max_output,
        ..Options::default()
    };
    Ok(match args.threads() {
        Some(count) => options.threads(count),
        None => options,
    })
}

/// The one value of a flag. Those of `--compare` are taken care of there.
fn single<T: Copy>(args: &Args, list: &Option<List<T>>, flag: &str) -> Result<Option<T>> {
    match list.as_ref().filter(|_| !args.compare).map(|list| &list.0[..]) {
        None => Ok(None),
        Some(&[value]) => Ok(Some(value)),
        Some(_) => bail!("{flag} takes a list only with --compare"),
    }
}
