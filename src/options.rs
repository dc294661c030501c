//! What a caller may choose, and the check that the choices fit the method.

use std::num::NonZeroUsize;

use crate::error::{Error, Result};
use crate::format::decoder::Entries;
use crate::io::SharedFile;
use crate::method::{Method, Scale};
use crate::settings::{
    CodeWidth, Cuts, Level, Origin, Settings, SharedIndexer, TablePolicy, Threads, WordSize,
};

/// The choices for [`compress`](crate::compress) and [`decompress`](crate::decompress).
///
/// What is not set takes the method's default. Compression refuses a parameter that the method
/// does not have; decompression looks only at the threads, the output limit and salvage.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) level: Option<Level>,
    pub(crate) code_width: Option<CodeWidth>,
    pub(crate) table: Option<TablePolicy>,
    pub(crate) word_size: Option<WordSize>,
    pub(crate) salvage: bool,
    pub(crate) cuts: Cuts,
    pub(crate) independent_len: Option<usize>,
    pub(crate) origin: Origin,
    pub(crate) foreign_data: ForeignData,
    pub(crate) entries: Entries,
    /// The size that the input will probably have. It decides nothing about the output.
    pub(crate) expected_len: Option<u64>,
    /// The file behind the input, if workers may read it themselves.
    pub(crate) shared_file: Option<SharedFile>,
    pub(crate) threads: Threads,
    pub(crate) max_output: Option<u64>,
    /// So many of the first decoded bytes are not written.
    pub(crate) skipped: u64,
    pub(crate) indexer: Option<SharedIndexer>,
}

/// What decompression does with input that is not compressed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum ForeignData {
    #[default]
    Refused,
    Copied,
}

impl Options {
    /// The defaults of `method`, on all cores.
    pub fn new(method: Method) -> Self {
        Self { method, ..Self::default() }
    }

    /// Sets how hard to work for a smaller output.
    pub fn level(self, level: Level) -> Self {
        Self { level: Some(level), ..self }
    }

    /// Sets the size of an LZW table.
    pub fn code_width(self, width: CodeWidth) -> Self {
        Self { code_width: Some(width), ..self }
    }

    /// Sets what [`Method::Lzw`] does with a full table.
    pub fn table(self, policy: TablePolicy) -> Self {
        Self { table: Some(policy), ..self }
    }

    /// Fixes the word size of the trim methods, which otherwise choose one for each block.
    pub fn word_size(self, size: WordSize) -> Self {
        Self { word_size: Some(size), ..self }
    }

    /// Makes decompression go on after damage. It writes every intact block, member or entry, and
    /// tells in the warnings what is lost and what is unchecked. In .rzc, zeros stand for lost blocks.
    pub fn salvage(self) -> Self {
        Self { salvage: true, ..self }
    }

    /// Makes [`Method::Gzip`] write a slightly larger stream, in which a local change to the input
    /// stays local.
    pub fn rsyncable(self) -> Self {
        Self { cuts: Cuts::ByContent, ..self }
    }

    /// Sets the number of threads. The bytes written never depend on it.
    pub fn threads(self, count: NonZeroUsize) -> Self {
        Self { threads: Threads::Exactly(count), ..self }
    }

    /// Makes decompression fail rather than write more than `bytes`.
    pub fn max_output(self, bytes: u64) -> Self {
        Self { max_output: Some(bytes), ..self }
    }

    pub(crate) fn settings(&self) -> Result<Settings> {
        let row = self.method.row();
        if self.table.is_some() && self.method != Method::Lzw {
            return Err(self.inapplicable("table policy"));
        }
        if self.word_size.is_some() && !row.has_word_size {
            return Err(self.inapplicable("word size"));
        }
        if self.cuts == Cuts::ByContent
            && !matches!(self.method, Method::Gzip | Method::Zlib | Method::Zip)
        {
            return Err(self.inapplicable("cut for rsync"));
        }
        let code_width = self.code_width.map(CodeWidth::get);
        Ok(Settings {
            level: Level(self.on_scale("level", self.level.map(Level::get), &row.levels)?),
            code_width: CodeWidth(self.on_scale("code width", code_width, &row.code_widths)?),
            table: self.table.unwrap_or_default(),
            word_size: self.word_size,
            cuts: self.cuts,
            independent_len: self.independent_len,
            origin: self.origin.clone(),
            threads: self.threads,
            indexer: self.indexer.clone(),
        })
    }

    /// The chosen or default value, or 0 for a parameter that the method never looks at.
    fn on_scale(&self, name: &str, chosen: Option<u8>, scale: &Option<Scale>) -> Result<u8> {
        match (chosen, scale) {
            (None, _) => Ok(scale.as_ref().map_or(0, |scale| scale.default)),
            (Some(_), None) => Err(self.inapplicable(name)),
            (Some(value), Some(Scale { range, .. })) if range.contains(&value) => Ok(value),
            (Some(value), Some(Scale { range, .. })) => Err(Error::InvalidOption(format!(
                "the {name} of {} is {} to {}, not {value}",
                self.method,
                range.start(),
                range.end()
            ))),
        }
    }

    fn inapplicable(&self, name: &str) -> Error {
        Error::InvalidOption(format!("a {name} does not apply to {}", self.method))
    }
}
