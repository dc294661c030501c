//! The flags, resolved under the rules of one action.

mod action;
mod archiving;
mod conflicts;
mod lists;
mod request;

pub use action::Action;
pub use archiving::{Archiving, Fidelity};
pub use request::Request;

use std::ffi::OsString;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Result, ensure};
use rzcompress::Summary;
use rzcompress::internal::Job;

use super::flags::CodePage;
use super::names::patterns::Selection;
use super::names::suffix::Suffixes;
use super::personality::{IndexRules, Personality, Role};
use crate::cli::report::{Journal, Sizes, Verbosity};
use crate::cli::system::Descriptor;

/// What an action tells the parts that all actions share.
pub struct Rules {
    pub reads: Data,
    /// What the codec produces, even if that is not written anywhere.
    pub writes: Data,
    /// The destination without `-c` and `-o`. `Nowhere` holds with those flags too.
    pub destination: Destination,
    pub inputs: Inputs,
    pub takes: Takes,
}

impl Rules {
    /// For an action that reads compressed files, and keeps them.
    pub const fn decoding(takes: Takes, destination: Destination) -> Self {
        Self {
            reads: Data::Compressed,
            writes: Data::Plain,
            destination,
            inputs: Inputs::Kept,
            takes,
        }
    }
}

/// Which operands reach the action. `--include` and `--exclude` apply to each that is no archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    /// Files of any name.
    Files,
    /// Of the files in a tree, those with the suffix of a compressed stream.
    Streams,
    /// The same, and those whose content we can read, unless the tool goes by its suffixes alone.
    ReadableFiles,
    /// All of them, as archives.
    Archives,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Data {
    Plain,
    Compressed,
}

/// What becomes of the inputs if the results go beside them.
pub enum Inputs {
    /// Each stays, and has a result of its own.
    Kept,
    /// They stay, and `-o` may take all of them.
    Collected,
    /// Each is replaced. One that cannot be is not even opened.
    Replaced(Namer),
    /// The action looks at each, and then chooses whether to replace it.
    ReplacedSelectively(Namer),
}

/// Gives the name of the file that replaces an input, if the input's suffix allows one.
pub type Namer = fn(&Plan, &Path) -> Option<PathBuf>;

impl Data {
    /// The sizes of a job that writes this kind of data.
    pub fn sizes(self, read: u64, written: u64) -> Sizes {
        let (plain, compressed) =
            if self == Self::Compressed { (read, written) } else { (written, read) };
        Sizes { compressed, plain, framing: 0 }
    }

    pub fn sizes_of(self, summary: &Summary) -> Sizes {
        Sizes {
            framing: summary.details.framing,
            ..self.sizes(summary.bytes_read, summary.bytes_written)
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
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
    pub rules: Rules,
    pub destination: Destination,
    pub job: Job,
    pub suffixes: Suffixes,
    pub selection: Selection,
    pub code_page: Option<CodePage>,
    /// Whether an index is written to a file of its own.
    pub indexes: bool,
    /// Takes the place of the name beside the file.
    pub index_name: Option<PathBuf>,
    pub verbosity: Verbosity,
    /// Whether the name and the time go into the header, or come out of it.
    pub uses_name: bool,
    pub uses_time: bool,
    pub recursive: bool,
    /// Whether a walk stays on the file system of its operand.
    pub skips_mounts: bool,
    pub force: bool,
    /// Whether an output may replace a file.
    pub overwrites: bool,
    /// The file that standard output stands for, if `-o` takes the results of several operands.
    pub joined_output: Option<PathBuf>,
    pub keep: bool,
    pub verify: bool,
    pub sparse: bool,
    pub archiving: Archiving,
    pub synchronous: bool,
}

impl Plan {
    pub fn new(Request { personality, args, job }: &Request, rules: Rules) -> Result<Self> {
        let is_bgzips = personality.tool.index_rules == IndexRules::Bgzip;
        let has_several = args.files.len() > 1;
        let joined_output =
            args.output.clone().filter(|path| is_bgzips && has_several && path != "-");
        let destination = match &args.output {
            _ if rules.destination == Destination::Nowhere => Destination::Nowhere,
            Some(path) if path == "-" || joined_output.is_some() => Destination::Stdout,
            Some(path) => Destination::Named(path.clone()),
            None if args.stdout || personality.role == Role::Cat => Destination::Stdout,
            None => rules.destination.clone(),
        };
        let takes_one = matches!(destination, Destination::Named(_))
            && !matches!(rules.inputs, Inputs::Collected);
        ensure!(
            !takes_one || !has_several && !args.recursive,
            "-o takes one input file, unless it names a ZIP or tar archive"
        );
        let index_name = args.index_file.clone();
        let has_named_index = index_name.is_some() || joined_output.is_some() && args.index;
        let makes_one =
            rules.writes == Data::Compressed && !takes_one && args.output.is_some() && !is_bgzips;
        let takes_several = has_several || args.recursive && args.index_file.is_some();
        ensure!(!has_named_index || !takes_several || makes_one, "a named index is for one file");

        let (archiving, operands) = Archiving::new(args)?;
        let uses_origin = rules.writes == Data::Compressed;
        Ok(Self {
            personality: *personality,
            operands,
            destination,
            job: job.clone(),
            suffixes: Suffixes::new(job.method.format(), args.suffix.clone(), personality.tool)?,
            selection: Selection::new(&args.include, &lists::exclusions(args)?)?,
            code_page: args.encoding,
            indexes: args.index && !job.embeds_index,
            index_name,
            verbosity: args.verbosity,
            uses_name: args.uses_name.unwrap_or(uses_origin),
            uses_time: args.uses_time.unwrap_or(uses_origin),
            recursive: args.recursive || args.tar,
            skips_mounts: args.one_file_system,
            force: args.force,
            overwrites: args.force || is_bgzips && args.output.is_some(),
            joined_output,
            keep: args.keep || args.salvage,
            verify: !args.no_verify,
            sparse: rules.writes == Data::Plain && !args.no_sparse,
            archiving,
            synchronous: args.synchronous,
            rules,
        })
    }

    /// Prints the lines of the `journal` now, so that they need not be held. It keeps its status.
    pub fn tell(&self, journal: &mut Journal) {
        journal.print(self.personality.name, self.verbosity);
        journal.forget_lines();
    }

    pub fn reads_compressed(&self) -> bool {
        self.rules.reads == Data::Compressed
    }

    pub fn writes_compressed(&self) -> bool {
        self.rules.writes == Data::Compressed
    }

    pub fn has_several_inputs(&self) -> bool {
        self.operands.len() > 1 || self.recursive
    }

    /// Whether `-f`, or a person at the terminal, can let an output replace a file.
    pub fn may_overwrite(&self) -> bool {
        static HAS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdin().is_terminal());
        self.overwrites || *HAS_TERMINAL
    }

    pub fn reads_stdin(&self) -> bool {
        self.operands.iter().any(|operand| operand == "-")
    }

    pub fn writes_stdout(&self) -> bool {
        self.destination == Destination::Stdout
            || self.destination == Destination::Beside && self.reads_stdin()
    }

    pub fn writes_files(&self) -> bool {
        self.destination != Destination::Nowhere && !self.destination.is_stream()
    }

    /// Whether input that is not compressed is copied through, as `zcat -f` does.
    pub fn copies_plain_data(&self) -> bool {
        self.force && self.destination == Destination::Stdout
    }

    /// Whether `-r` decodes files of any name, as GNU's `zcat -r` does.
    pub fn prints_whole_trees(&self) -> bool {
        self.personality.tool.prints_whole_trees
            && self.reads_compressed()
            && self.destination == Destination::Stdout
    }

    pub fn restores_name(&self) -> bool {
        self.uses_name && !self.writes_compressed()
    }

    pub fn restores_time(&self) -> bool {
        self.uses_time && !self.writes_compressed()
    }

    /// The name of the file that replaces `path`, if there is one.
    pub fn name_beside(&self, path: &Path) -> Option<PathBuf> {
        match self.rules.inputs {
            Inputs::Replaced(namer) | Inputs::ReplacedSelectively(namer) => namer(self, path),
            Inputs::Kept | Inputs::Collected => None,
        }
    }
}
