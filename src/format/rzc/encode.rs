//! Writes a stream, one block for each job.

use super::ledger::Ledger;
use super::record::{BlockHeader, Header, MethodId, POSITION_UNIT};
use crate::bits::{BitWriter, Lsb};
use crate::codec::Sharing;
use crate::error::Result;
use crate::format::shared::{Encode, Ending, encode_chunks};
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::{Pipeline, Threads};

/// `encode_block` appends the payload for `block_len` bytes or the last few, and names its method.
/// Each thread has a state `S` for it.
pub fn encoder<S: Default + 'static>(
    header: Header,
    block_len: usize,
    threads: Threads,
    encode_block: impl Fn(&mut S, &[u8], Sharing, &mut BitWriter<Lsb>) -> MethodId
    + Send
    + Sync
    + 'static,
) -> Box<dyn Encode> {
    debug_assert!((block_len as u64).is_multiple_of(POSITION_UNIT) && block_len <= 1 << 24);
    Box::new(RzcEncoder {
        header,
        block_len,
        threads,
        encode_block: Box::new(encode_block),
        open: None,
    })
}

type BlockEncoder<S> =
    dyn Fn(&mut S, &[u8], Sharing, &mut BitWriter<Lsb>) -> MethodId + Send + Sync;

struct RzcEncoder<S> {
    header: Header,
    block_len: usize,
    threads: Threads,
    encode_block: Box<BlockEncoder<S>>,
    /// The stream under way, and its offset in the input.
    open: Option<(Ledger, u64)>,
}

impl<S: Default> Encode for RzcEncoder<S> {
    fn chunk_len(&self, _: u64) -> usize {
        self.block_len + 1
    }

    /// Only the last block of a stream may be short, so a flush must end the stream.
    fn encode(&mut self, input: &mut Input, output: &mut Output, _: Ending) -> Result<()> {
        let &mut Self { ref header, block_len, threads, ref encode_block, ref mut open } = self;
        if open.is_none() {
            if input.offset() > 0 && input.is_at_end()? {
                return Ok(());
            }
            output.write(&header.to_bytes())?;
        }
        let (ledger, start) = open.get_or_insert_with(|| (Ledger::new(header), input.offset()));
        encode_chunks(
            Pipeline { threads, backlog: 1, memory: header.memory(block_len) },
            |(data, position, sharing): &mut (Chunk, u64, Sharing)| {
                *position = input.offset() - *start;
                let flow = input.next_chunk(data, block_len)?;
                *sharing = if (*position, flow) == (0, Flow::Last) {
                    Sharing::OnlyBlock
                } else {
                    Sharing::OneOfMany
                };
                Ok(flow)
            },
            |(data, position, sharing), state, block| {
                data.complete()?;
                if data.is_empty() {
                    return Ok(None);
                }
                let stored = BlockHeader::of_stored(data, *position);
                let stored_header = stored.to_bytes();
                block.write_bytes(&stored_header);
                let method = encode_block(state, data, *sharing, block);
                block.align();
                let payload_len = block.bytes().len() - stored_header.len();
                if payload_len < data.len() {
                    let coded = BlockHeader { method, payload_len, ..stored };
                    block.patch(0, &coded.to_bytes());
                    return Ok(Some(coded));
                }
                block.drain();
                block.write_bytes(&stored_header);
                block.write_bytes(data);
                Ok(Some(stored))
            },
            |block, header| {
                ledger.add(header);
                output.write(block)
            },
        )?;
        output.write(&ledger.end_record())?;
        *open = None;
        Ok(())
    }
}
