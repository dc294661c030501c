//! The loop that writers share: cut a chunk, code it on any thread, write the results in order.

use crate::bits::{BitOrder, BitWriter};
use crate::error::Result;
use crate::io::Flow;
use crate::pipeline::Pipeline;

/// The bits of a chunk, and what the writer must know about them.
#[derive(Clone, Default)]
pub struct Coded<O, N> {
    pub bits: BitWriter<O>,
    pub note: N,
}

/// `cut` fills a chunk `C`. `code` has a state `S` on each thread, and returns a note `N` for
/// `write`, or `None` if there is nothing to write.
pub fn encode_chunks<C, S, O, N>(
    pipeline: Pipeline,
    mut cut: impl FnMut(&mut C) -> Result<Flow> + Send,
    code: impl Fn(&mut C, &mut S, &mut BitWriter<O>) -> Result<Option<N>> + Sync,
    mut write: impl FnMut(&[u8], &N) -> Result<()> + Send,
) -> Result<()>
where
    C: Default,
    S: Default,
    O: BitOrder + Clone + Default + Send,
    N: Clone + Send,
{
    pipeline.run(
        |(chunk, ..): &mut (C, S, Coded<O, Option<N>>)| cut(chunk),
        |(chunk, state, coded), emitter| {
            coded.bits.drain();
            coded.note = code(chunk, state, &mut coded.bits)?;
            coded.bits.align();
            emitter.hand_over(coded)
        },
        |Coded { bits, note }| note.as_ref().map_or(Ok(()), |note| write(bits.bytes(), note)),
    )
}
