//! The one signature of all encoders.

pub use crate::codec::deflate::Ending;
use crate::error::Result;
use crate::io::{Input, Output};

/// An encoder between two calls. It owns all its state, so that its input can come in parts.
pub trait Encode: Send {
    /// Encodes all of `input`. [`Ending::Open`] makes that a flush: a reader can decode all so far,
    /// and more may follow.
    ///
    /// A fed input starves it after its last whole chunk. It is then called again with more.
    fn encode(&mut self, input: &mut Input, output: &mut Output, ending: Ending) -> Result<()>;

    /// How much input it needs to encode the chunk at this `offset`.
    fn chunk_len(&self, offset: u64) -> usize;

    fn can_flush(&self) -> bool {
        true
    }
}
