//! A call with all that the command can add to a caller's choices.

use crate::error::Result;
use crate::format::decoder::Entries;
use crate::io::{GapCount, SharedFile};
use crate::options::{Choices, Options};
use crate::settings::{Settings, SharedIndexer};

/// The parameters of one compression or decompression.
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// What any caller of the library can set.
    pub choices: Choices,
    /// If set, DEFLATE chunks have at most this size, and need no history.
    pub independent_len: Option<usize>,
    /// What becomes of input that is not compressed.
    pub foreign_data: ForeignData,
    /// What becomes of the entries of a ZIP archive.
    pub entries: Entries,
    /// Whether gzip data that ends within a member gives a warning, and not an error.
    pub accepts_unfinished: bool,
    /// The size that the input will probably have. It decides nothing about the output.
    pub expected_len: Option<u64>,
    /// The file behind the input, if workers may read it themselves.
    pub shared_file: Option<SharedFile>,
    /// So many of the first decoded bytes are not written.
    pub skipped: u64,
    /// Is told where decoding can start in gzip data.
    pub indexer: Option<SharedIndexer>,
    /// Is told where salvage loses data.
    pub gaps: Option<GapCount>,
}

/// What decompression does with input that is not compressed.
#[derive(Clone, Copy, Debug, Default)]
pub enum ForeignData {
    /// It is an error.
    #[default]
    Refused,
    /// It goes to the output as it is.
    Copied,
    /// So do the formats that are not classic, as under another tool's name.
    CopiedUnlessClassic,
}

impl From<&Options> for Job {
    fn from(options: &Options) -> Self {
        Self { choices: options.0.clone(), ..Self::default() }
    }
}

impl Job {
    /// Fails if a choice does not fit the method.
    pub fn settings(&self) -> Result<Settings> {
        let (independent_len, indexer) = (self.independent_len, self.indexer.clone());
        Ok(Settings { independent_len, indexer, ..self.choices.settings()? })
    }
}
