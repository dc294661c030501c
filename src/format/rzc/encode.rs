//! Writes a stream, one block for each job.

use super::ledger::Ledger;
use super::record::{BlockHeader, Header, MethodId, POSITION_UNIT, Record};
use crate::bits::{BitWriter, Lsb};
use crate::error::{Error, Result};
use crate::io::{Chunk, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

#[derive(Default)]
struct Worker<S> {
    data: Chunk,
    position: u64,
    /// The header, then the payload.
    block: BitWriter<Lsb>,
    state: S,
}

/// `encode_block` appends the payload for `block_len` bytes or the last few, and names its method.
/// Each thread has a state `S` for it.
pub fn encode<S: Default>(
    input: &mut Input,
    output: &mut Output,
    header: &Header,
    block_len: usize,
    threads: Threads,
    encode_block: impl Fn(&mut S, &[u8], &mut BitWriter<Lsb>) -> MethodId + Sync,
) -> Result<()> {
    debug_assert!((block_len as u64).is_multiple_of(POSITION_UNIT) && block_len <= 1 << 24);
    output.write(&header.to_bytes())?;
    let mut ledger = Ledger::new(header);
    Pipeline { threads, backlog: 1, memory: header.memory(block_len) }.run(
        |Worker { data, position, .. }| {
            *position = input.offset();
            input.next_chunk(data, block_len)
        },
        |Worker { data, position, block, state }, emitter| {
            if data.is_empty() {
                return Ok(());
            }
            let stored = BlockHeader::of_stored(data, *position);
            let stored_header = stored.to_bytes();
            block.drain();
            block.write_bytes(&stored_header);
            let method = encode_block(state, data, block);
            block.align();
            let payload_len = block.bytes().len() - stored_header.len();
            if payload_len < data.len() {
                block.patch(0, &BlockHeader { method, payload_len, ..stored }.to_bytes());
            } else {
                block.drain();
                block.write_bytes(&stored_header);
                block.write_bytes(data);
            }
            emitter.emit(block.bytes())
        },
        |block| {
            let Ok((Record::Block(header), _)) = Record::parse(block) else {
                return Err(Error::Internal);
            };
            ledger.add(&header);
            output.write(block)
        },
    )?;
    output.write(&ledger.end_record())
}
