//! All that the flags can say, ours and those of other tools. `plan` resolves it.

use std::ffi::OsString;
use std::num::NonZeroU64;
use std::path::PathBuf;

use clap_complete::Shell;
use rzcompress::internal::{Cuts, Origin, Threads};
use rzcompress::{Method, TablePolicy, WordSize};

use super::encoding::CodePage;
use super::excerpt::Excerpt;
use crate::cli::report::Verbosity;

/// Each field is named after its flag, whose help says what it means.
#[derive(Debug, Default)]
pub struct Args {
    pub files: Vec<OsString>,

    pub topic: Option<Topic>,
    pub link_as: Option<PathBuf>,
    pub direction: Option<Direction>,
    pub test: bool,
    pub list: bool,
    pub extract: bool,
    pub contents: bool,
    pub tar: bool,
    pub compare: bool,
    pub report: Option<PathBuf>,
    pub convert: bool,

    pub range: Option<Excerpt>,
    pub lines: Option<Excerpt>,
    pub part: Option<Excerpt>,
    pub count_lines: bool,
    pub record_lines: Option<NonZeroU64>,
    pub header: bool,
    pub csv: bool,
    pub index: bool,
    pub index_file: Option<PathBuf>,

    pub stdout: bool,
    pub output: Option<PathBuf>,
    pub keep: bool,
    pub force: bool,
    pub recursive: bool,
    pub suffix: Option<OsString>,
    /// Whether the name goes into a header, or comes out of it. The default depends on the direction.
    pub uses_name: Option<bool>,
    /// The same for the time.
    pub uses_time: Option<bool>,
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub encoding: Option<CodePage>,
    pub exclude_from: Vec<PathBuf>,
    pub one_file_system: bool,
    pub no_sparse: bool,

    pub directory: Option<PathBuf>,
    pub files_from: Vec<PathBuf>,
    pub null: bool,
    pub prefix: Option<Vec<u8>>,
    pub preserve: bool,
    pub same_owner: bool,
    pub numeric_owner: bool,
    pub strip_components: Option<usize>,
    pub ignore_zeros: bool,
    pub keep_directory_symlink: bool,

    /// Only `--compare` takes more than one value for this and the next two fields.
    pub methods: Vec<Method>,
    pub bits: Vec<u8>,
    pub word_sizes: Vec<WordSize>,
    pub level: Option<u8>,
    pub table: Option<TablePolicy>,
    pub cuts: Cuts,
    pub small: bool,
    pub threads: Threads,

    pub max_output: Option<u64>,
    pub salvage: bool,
    pub no_verify: bool,
    pub synchronous: bool,
    pub verbosity: Verbosity,

    // Only the flags of other tools set the fields below.
    /// A comment for the header, and the name of a ZIP entry from standard input.
    pub origin: Origin,
    /// Whether DEFLATE chunks must decode without the data before them.
    pub independent: bool,
    /// The size of such chunks, in KiB.
    pub block_kib: Option<usize>,
    /// Whether `index` is for the operands as they are.
    pub reindex: bool,
}

/// The later of `-z` and `-d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
}

/// What the program can say about itself.
#[derive(Clone, Copy, Debug)]
pub enum Topic {
    ShortHelp,
    Help,
    Version,
    License,
    Methods,
    Manual,
    Completions(Shell),
}

impl Args {
    pub fn compresses(&self) -> bool {
        self.direction == Some(Direction::Compress)
    }

    pub fn decompresses(&self) -> bool {
        self.direction == Some(Direction::Decompress)
    }

    pub fn has_method(&self) -> bool {
        !self.methods.is_empty()
    }

    pub fn use_name_and_time(&mut self, are_used: bool) {
        (self.uses_name, self.uses_time) = (Some(are_used), Some(are_used));
    }

    /// Help wins over any other topic, wherever it stands on the line.
    pub fn describe(&mut self, topic: Topic) {
        if !matches!(self.topic, Some(Topic::ShortHelp | Topic::Help)) {
            self.topic = Some(topic);
        }
    }
}
