//! What a caller may choose, and the check that the choices fit the method.

use std::num::NonZeroUsize;

use crate::error::{Error, Result};
use crate::method::{Method, Scale};
use crate::settings::{CodeWidth, Cuts, Level, Origin, Settings, TablePolicy, Threads, WordSize};

/// The choices for [`compress`](crate::compress) and [`decompress`](crate::decompress).
///
/// What is not set takes the method's default. Compression refuses a parameter that the method
/// does not have; decompression looks only at the threads, the output limit and salvage.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options(pub(crate) Choices);

/// The contents of [`Options`]. What is `None` takes the method's default.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// How to compress.
    pub method: Method,
    /// It is checked against the method's range later.
    pub level: Option<u8>,
    /// Likewise, in bits.
    pub code_width: Option<u8>,
    /// What .Z does with a full table.
    pub table: Option<TablePolicy>,
    /// For the trim methods.
    pub word_size: Option<WordSize>,
    /// Whether decompression goes on after damage.
    pub salvage: bool,
    /// Where the input is cut.
    pub cuts: Cuts,
    /// What the header says about the original file.
    pub origin: Origin,
    /// How many threads may work.
    pub threads: Threads,
    /// The most bytes that decompression may write.
    pub max_output: Option<u64>,
}

impl From<Choices> for Options {
    fn from(choices: Choices) -> Self {
        Self(choices)
    }
}

impl Options {
    /// The defaults of `method`, on all cores.
    pub fn new(method: Method) -> Self {
        Self(Choices { method, ..Choices::default() })
    }

    /// Sets how hard to work for a smaller output.
    pub fn level(self, level: Level) -> Self {
        Self(Choices { level: Some(level.get()), ..self.0 })
    }

    /// Sets the size of an LZW table.
    pub fn code_width(self, width: CodeWidth) -> Self {
        Self(Choices { code_width: Some(width.get()), ..self.0 })
    }

    /// Sets what [`Method::Lzw`] does with a full table.
    pub fn table(self, policy: TablePolicy) -> Self {
        Self(Choices { table: Some(policy), ..self.0 })
    }

    /// Fixes the word size of the trim methods, which otherwise choose one for each block.
    pub fn word_size(self, size: WordSize) -> Self {
        Self(Choices { word_size: Some(size), ..self.0 })
    }

    /// Makes decompression go on after damage. It writes every intact block, member or entry, and
    /// tells in the warnings what is lost and what is unchecked. In .rzc, zeros stand for lost blocks.
    pub fn salvage(self) -> Self {
        Self(Choices { salvage: true, ..self.0 })
    }

    /// Makes [`Method::Gzip`] write a slightly larger stream, in which a local change to the input
    /// stays local.
    pub fn rsyncable(self) -> Self {
        Self(Choices { cuts: Cuts::ByContent, ..self.0 })
    }

    /// Sets the number of threads. The bytes written never depend on it.
    pub fn threads(self, count: NonZeroUsize) -> Self {
        Self(Choices { threads: Threads::Exactly(count), ..self.0 })
    }

    /// Makes decompression fail rather than write more than `bytes`.
    pub fn max_output(self, bytes: u64) -> Self {
        Self(Choices { max_output: Some(bytes), ..self.0 })
    }
}

impl Choices {
    /// Fails if a choice does not fit the method.
    pub fn settings(&self) -> Result<Settings> {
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
        Ok(Settings {
            level: Level(self.on_scale("level", self.level, &row.levels)?),
            code_width: CodeWidth(self.on_scale(
                "code width",
                self.code_width,
                &row.code_widths,
            )?),
            table: self.table.unwrap_or_default(),
            word_size: self.word_size,
            cuts: self.cuts,
            independent_len: None,
            origin: self.origin.clone(),
            threads: self.threads,
            indexer: None,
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
