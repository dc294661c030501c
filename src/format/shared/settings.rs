//! What an encoder is made from.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::origin::Origin;
use crate::codec::params::{CodeWidth, Level, TablePolicy, Tuning, WordSize};
use crate::error::Result;
use crate::pipeline::Threads;

/// Where the input is cut into chunks of DEFLATE, or members of BGZF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cuts {
    /// At fixed offsets.
    #[default]
    Even,
    /// Where a hash of the content says, for rsync.
    ByContent,
    /// Only for BGZF: at the ends of lines, if the input starts as text.
    AtLines,
}

/// Is told of the places in a gzip file at which decoding can start, each with the offset of its data.
pub trait Indexer: Debug + Send + Sync + RefUnwindSafe {
    /// A DEFLATE block, and the bytes before it. Blocks may come out of order.
    fn block(&self, bit: u64, plain_offset: u64, history: &[u8]);
    fn bgzf_member(&self, offset: u64, plain_offset: u64);
    /// The next bytes of the data. Each block is told of before the bytes that follow its start.
    fn data(&self, bytes: &[u8]);
}

/// Makes the index at the end of a file of independent frames.
pub trait FrameIndexer: Send {
    /// Takes the data of the next frame.
    fn frame(&mut self, data: &[u8]);

    /// The bytes that follow frames of these compressed `sizes`.
    fn finish(self: Box<Self>, sizes: &[u32]) -> Result<Vec<u8>>;
}

pub type SharedIndexer = Arc<dyn Indexer>;

/// Every parameter of a compression, with the method's defaults filled in.
#[derive(Clone, Debug)]
pub struct Settings {
    pub level: Level,
    pub code_width: CodeWidth,
    pub table: TablePolicy,
    /// `None` lets each block choose.
    pub word_size: Option<WordSize>,
    pub cuts: Cuts,
    /// If set, DEFLATE chunks have at most this size, and need no history.
    pub independent_len: Option<usize>,
    pub origin: Origin,
    pub threads: Threads,
    pub indexer: Option<SharedIndexer>,
    /// If set, zstd is written in the seekable format.
    pub frame_indexer: Option<fn() -> Box<dyn FrameIndexer>>,
    /// The size of the input, for a header that can state it.
    pub known_len: Option<u64>,
}

impl Settings {
    pub fn tuning(&self) -> Tuning {
        Tuning { code_width: self.code_width, word_size: self.word_size }
    }
}
