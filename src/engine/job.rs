//! The parameters of a job, and the check that they fit its method.

use std::io::Write;

use super::methods::{Method, Scale};
use crate::codec::params::{CodeWidth, Level, TablePolicy, WordSize};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::format::shared::{Cuts, OnDamage, Origin, Policy, Settings, SharedIndexer, ZipEntries};
use crate::io::{GapCount, Limited, Output, SharedFile};
use crate::pipeline::Threads;
use crate::seek::frames::SeekTableMaker;

/// The parameters of one compression or decompression.
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// How to compress.
    pub method: Method,
    /// `None` takes the method's default, here and in the next three fields.
    pub level: Option<u8>,
    /// The width of the widest LZW code, in bits.
    pub code_width: Option<u8>,
    /// What .Z does with a full table.
    pub table: Option<TablePolicy>,
    /// The word size of the trim methods.
    pub word_size: Option<WordSize>,
    /// Whether decompression goes on after damage.
    pub salvage: bool,
    /// Whether a tar archive goes on behind blocks of zeros.
    pub ignores_zeros: bool,
    /// Whether a warning makes decompression fail.
    pub strict: bool,
    /// Where the input is cut.
    pub cuts: Cuts,
    /// What the header says about the original file.
    pub origin: Origin,
    /// The only format that is read or written.
    pub format: Option<Format>,
    /// How many threads may work.
    pub threads: Threads,
    /// The most bytes that decompression may write.
    pub max_output: Option<u64>,
    /// The largest window that decompression accepts.
    pub max_window: Option<u64>,

    // Only the command sets the fields below.
    /// If set, DEFLATE chunks have at most this size, and need no history.
    pub independent_len: Option<usize>,
    /// What becomes of input that is not compressed.
    pub foreign_data: ForeignData,
    /// What becomes of the entries of a ZIP archive.
    pub entries: ZipEntries,
    /// Whether a log that ends within a stream gives a warning, and not an error.
    pub accepts_unfinished: bool,
    /// The size that the input will probably have. It decides nothing about the output.
    pub expected_len: Option<u64>,
    /// The size of the input to compress, for a header that can state it.
    pub known_len: Option<u64>,
    /// Whether the compressed file gets an index inside it.
    pub embeds_index: bool,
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
    /// It is copied, and so are the formats that the tools we stand in for do not know.
    CopiedUnlessClassic,
}

impl Job {
    /// Moves the limit on the output from the decoder to `writer`. For an excerpt, what is decoded
    /// only to be passed over must not count.
    pub fn move_limit_to<'a>(
        &mut self,
        writer: &'a mut (dyn Write + Send),
    ) -> impl Write + Send + use<'a> {
        Limited(Output::new(writer, self.max_output.take()))
    }

    /// The choices that decoders look at.
    pub(crate) fn policy(&self) -> Policy {
        let on_damage = if self.salvage { OnDamage::Salvage } else { OnDamage::Fail };
        Policy { on_damage, max_window: self.max_window }
    }

    /// Fails if a choice does not fit the method.
    pub fn settings(&self) -> Result<Settings> {
        let row = self.method.row();
        match (self.format, self.method) {
            (Some(Format::Deflate), Method::Gzip | Method::Zlib) => {}
            (Some(format), method) if format != method.format() => {
                return Err(Error::InvalidOption(format!(
                    "{method} does not write the format {format:?}"
                )));
            }
            _ => {}
        }
        if self
            .origin
            .name
            .as_ref()
            .is_some_and(|name| name.contains(&0) || name.len() > Origin::MAX_NAME_LEN)
        {
            return Err(Error::InvalidOption("a name has no NUL, and at most 4,096 bytes".into()));
        }
        if self.table.is_some() && !row.has_table_policy {
            return Err(self.inapplicable("table policy"));
        }
        if self.word_size.is_some() && !row.has_word_size {
            return Err(self.inapplicable("word size"));
        }
        if self.cuts == Cuts::ByContent && !row.is_rsyncable {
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
            independent_len: self.independent_len,
            origin: self.origin.clone(),
            threads: self.threads,
            indexer: self.indexer.clone(),
            frame_indexer: self.embeds_index.then_some(SeekTableMaker::boxed),
            known_len: self.known_len,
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
