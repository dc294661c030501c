//! Writes a stream, one block for each job.

use super::record::{BlockHeader, Header, Ledger, MethodId, POSITION_UNIT, Record};
use crate::bits::{BitWriter, Lsb};
use crate::error::Result;
use crate::io::{Chunk, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

#[derive(Default)]
struct Worker {
    data: Chunk,
    position: u64,
    payload: BitWriter<Lsb>,
}

/// `encode_block` writes the payload for `block_len` bytes or the last few, and names its method.
pub fn encode(
    input: &mut Input,
    output: &mut Output,
    header: &Header,
    block_len: usize,
    threads: Threads,
    encode_block: impl Fn(&[u8], &mut BitWriter<Lsb>) -> MethodId + Sync,
) -> Result<()> {
    debug_assert!((block_len as u64).is_multiple_of(POSITION_UNIT) && block_len <= 1 << 24);
    output.write(&header.to_bytes())?;
    let (mut ledger, mut is_payload) = (Ledger::new(header), false);
    Pipeline { threads, backlog: 2 }.run(
        |Worker { data, position, .. }| {
            *position = input.offset();
            input.next_chunk(data, block_len)
        },
        |Worker { data, position, payload }, outlet| {
            if data.is_empty() {
                return Ok(());
            }
            payload.drain();
            let method = encode_block(data, payload);
            payload.align();
            let shrinks = method != MethodId::STORED && payload.bytes().len() < data.len();
            let (method, payload) =
                if shrinks { (method, payload.bytes()) } else { (MethodId::STORED, &data[..]) };
            let data_crc = crc32fast::hash(data);
            let header = BlockHeader {
                method,
                position: *position,
                data_len: data.len(),
                payload_len: payload.len(),
                data_crc,
            };
            outlet.emit(&header.to_bytes()[..])?;
            outlet.emit(payload)
        },
        // Headers and payloads come in turn.
        |bytes| {
            if !is_payload && let Ok((Record::Block(block), _)) = Record::parse(bytes) {
                ledger.add(&block);
            }
            is_payload = !is_payload;
            output.write(bytes)
        },
    )?;
    output.write(&ledger.end_record())
}
