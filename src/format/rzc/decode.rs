//! Reads a stream, one block for each job. No byte goes out before its block's checksum is right.

use super::CodecLookup;
use super::ledger::Ledger;
use super::record::{BlockHeader, END_TAG, Header, MethodId, Record};
use crate::codec::Block;
use crate::error::{Damage, Result};
use crate::format::details::Details;
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

#[derive(Default)]
struct Worker {
    /// With its number and its offset in the input; `None` after the last.
    block: Option<(BlockHeader, u64, u64)>,
    payload: Chunk,
    storage: Vec<u8>,
    /// More than one only if there is no other block.
    threads: Threads,
}

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    codecs: CodecLookup,
    details: &mut Details,
) -> Result<()> {
    let is_first = input.offset() == 0;
    let header = Header::read(input)?;
    if is_first {
        details.origin = header.origin.clone();
    }
    decode_blocks(input, output, threads, codecs, &header, Ledger::new(&header))
}

/// Decodes the rest of a stream.
pub fn decode_blocks(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    codecs: CodecLookup,
    header: &Header,
    mut ledger: Ledger,
) -> Result<()> {
    let first = ledger.blocks;
    let memory = match Record::parse(input.buffered()) {
        Ok((Record::Block(first), _)) => header.memory(first.data_len),
        _ => header.memory(8 << 20),
    };

    let mut is_before_end = false;
    Pipeline { threads, backlog: 1, memory }.run(
        |Worker { block, payload, threads: own_threads, .. }| {
            let (number, offset) = (ledger.blocks, input.offset());
            *block = ledger.read_next(input)?.map(|header| (header, number, offset));
            let Some((header, ..)) = block else { return Ok(Flow::Last) };
            payload.clear();
            input.reserve_into(payload, header.payload_len, 0)?;
            if payload.len() < header.payload_len {
                return Err(Damage::Truncated.in_block(number, input.offset()));
            }
            // A stream of one block needs no thread.
            is_before_end = (number > first || input.has_arrived(1)?)
                && input.buffered().first() == Some(&END_TAG);
            *own_threads = if is_before_end && number == first { threads } else { Threads::ONE };
            Ok(Flow::last_if(is_before_end))
        },
        |Worker { block, payload, storage, threads }, emitter| {
            let Some((header, number, offset)) = block else { return Ok(()) };
            payload.complete()?;
            emitter.emit(
                decode_block(header, payload, codecs, *threads, storage)
                    .map_err(|damage| damage.in_block(*number, *offset))?,
            )
        },
        |bytes| output.write(bytes),
    )?;
    if is_before_end {
        ledger.read_next(input)?;
    }
    Ok(())
}

pub fn decode_block<'a>(
    header: &BlockHeader,
    payload: &'a [u8],
    codecs: CodecLookup,
    threads: Threads,
    storage: &'a mut Vec<u8>,
) -> Result<&'a [u8], Damage> {
    let mut data = payload;
    if header.method != MethodId::STORED {
        let codec = codecs(header.method).ok_or(Damage::UnknownMethod(header.method.0.into()))?;
        codec(payload, Block { threads, ..Block::within(storage, header.data_len) })?;
        data = &storage[..header.data_len];
    }
    if crc32fast::hash(data) == header.data_crc { Ok(data) } else { Err(Damage::Checksum) }
}
