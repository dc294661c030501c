//! Counts decoded bytes, to tell an indexer where blocks start.

use crate::codec::deflate::Window;
use crate::format::shared::SharedIndexer;

#[derive(Clone, Default)]
pub struct BlockTracker {
    pub plain_offset: u64,
    pub indexer: Option<SharedIndexer>,
}

impl BlockTracker {
    pub fn note_block(&self, bit: u64, window: &Window) {
        if let Some(indexer) = &self.indexer {
            indexer.block(bit, self.plain_offset, window.history());
        }
    }
}
