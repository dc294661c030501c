//! Fills the writer's blocks from regions of the input.

use std::mem;

use super::BlockChecksum;
use crate::codec::bzip2::{RUN_LOOKAHEAD, shorten_runs};
use crate::error::Result;
use crate::io::{Chunk, Flow, Input};

#[derive(Default)]
pub struct PlainRegion {
    /// The region's bytes, and as many of the next region's as a run may reach into.
    pub bytes: Chunk,
    len: usize,
    /// Whether the open block ends with it, however full.
    is_last: bool,
}

impl PlainRegion {
    /// Takes `len` bytes of an `input` that began at `start`, and leaves them to [`Chunk::complete`].
    pub fn load(&mut self, input: &mut Input, start: u64, len: usize) -> Result<Flow> {
        let is_first = input.offset() == start;
        self.bytes.clear();
        input.reserve_into(&mut self.bytes, len + RUN_LOOKAHEAD, RUN_LOOKAHEAD)?;
        self.len = self.bytes.len();
        if self.len == len + RUN_LOOKAHEAD {
            input.unread(&self.bytes[len..]);
            (self.len, self.is_last) = (len, false);
        } else {
            // A later region may fill a block, so the rest needs a job of its own.
            self.is_last = is_first || self.len == 0;
        }
        Ok(Flow::last_if(self.is_last))
    }
}

pub struct OpenBlock {
    bytes: Vec<u8>,
    capacity: usize,
    /// The checksum of the input that went into the block.
    digest: BlockChecksum,
    /// How far its last run reaches into the next region.
    overhang: usize,
}

impl OpenBlock {
    pub fn new(capacity: usize) -> Self {
        Self { bytes: Vec::new(), capacity, digest: BlockChecksum::default(), overhang: 0 }
    }

    /// If the `region` ends the block, moves that to `closed` and returns its checksum.
    pub fn add(&mut self, region: &PlainRegion, closed: &mut Vec<u8>) -> Option<u32> {
        let (mut position, mut crc) = (self.take(region, self.overhang), None);
        if position < region.len || region.is_last && !self.bytes.is_empty() {
            closed.clear();
            mem::swap(closed, &mut self.bytes);
            crc = Some(mem::take(&mut self.digest).finish());
            position = self.take(region, position);
        }
        self.overhang = position - region.len;
        crc
    }

    /// Takes what fits from `position` on, and returns where that ends.
    fn take(&mut self, region: &PlainRegion, position: usize) -> usize {
        let ahead = &region.bytes[position..];
        let taken = shorten_runs(
            ahead,
            region.len.saturating_sub(position),
            &mut self.bytes,
            self.capacity,
        );
        self.digest.update(&ahead[..taken]);
        position + taken
    }
}
