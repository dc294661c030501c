//! What the codecs of the .rzc container have in common.

use super::params::Tuning;
use crate::bits::{BitWriter, Lsb};
use crate::codec::lz77::COPY_SLACK;
use crate::error::Damage;
use crate::pipeline::Threads;

/// A way to code a block on its own. All that the decoder must know is in the payload.
#[derive(Clone, Copy)]
pub struct BlockCodec {
    /// Appends the payload for some bytes, of which there is at least one.
    pub encode: fn(&[u8], Tuning, &mut BitWriter<Lsb>),
    pub decode: BlockDecoder,
}

/// Fills the block. Given a damaged payload, it may fill it with anything.
pub type BlockDecoder = fn(&[u8], Block) -> Result<(), Damage>;

/// The room for a decoded block.
pub struct Block<'a> {
    /// Has [`Block::SLACK`] bytes to spare, which may be scribbled on.
    pub room: &'a mut [u8],
    pub len: usize,
    /// The threads that have no other block to work on.
    pub threads: Threads,
}

impl<'a> Block<'a> {
    pub const SLACK: usize = 2 * COPY_SLACK;

    /// A block of `len` bytes at the start of `storage`.
    pub fn within(storage: &'a mut Vec<u8>, len: usize) -> Self {
        storage.resize(storage.len().max(len + Self::SLACK), 0);
        Self { room: &mut storage[..len + Self::SLACK], len, threads: Threads::ONE }
    }

    pub fn bytes(self) -> &'a mut [u8] {
        &mut self.room[..self.len]
    }
}

/// Whether other blocks keep the other cores busy.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sharing {
    #[default]
    OneOfMany,
    OnlyBlock,
}
