//! Writes a stream, one block for each job.

use super::ledger::Ledger;
use super::record::{BlockHeader, Header, MethodId, POSITION_UNIT};
use crate::bits::{BitWriter, Lsb};
use crate::codec::Sharing;
use crate::error::Result;
use crate::format::chunks::encode_chunks;
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

/// `encode_block` appends the payload for `block_len` bytes or the last few, and names its method.
/// Each thread has a state `S` for it.
pub fn encode<S: Default>(
    input: &mut Input,
    output: &mut Output,
    header: &Header,
    block_len: usize,
    threads: Threads,
    encode_block: impl Fn(&mut S, &[u8], Sharing, &mut BitWriter<Lsb>) -> MethodId + Sync,
) -> Result<()> {
    debug_assert!((block_len as u64).is_multiple_of(POSITION_UNIT) && block_len <= 1 << 24);
    output.write(&header.to_bytes())?;
    let mut ledger = Ledger::new(header);
    encode_chunks(
        Pipeline { threads, backlog: 1, memory: header.memory(block_len) },
        |(data, position, sharing): &mut (Chunk, u64, Sharing)| {
            *position = input.offset();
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
    output.write(&ledger.end_record())
}
