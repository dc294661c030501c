//! Reads a stream, one block for each job. No byte goes out before its block's checksum is right.

use super::CodecLookup;
use super::ledger::Ledger;
use super::record::{BlockHeader, END_TAG, Header, MAX_RECORD_LEN, MethodId, Record};
use crate::codec::Block;
use crate::error::{Damage, Result};
use crate::format::shared::{Decode, Step, Stride};
use crate::io::{Chunk, Flow, Input};
use crate::pipeline::{Pipeline, Threads};

#[derive(Default)]
struct Worker {
    /// With its number and its offset in the input; `None` after the last.
    block: Option<(BlockHeader, u64, u64)>,
    payload: Chunk,
    storage: Vec<u8>,
    /// The threads for this block. There are several only if it is the only block.
    threads: Threads,
}

pub struct RzcDecoder {
    codecs: CodecLookup,
    /// `None` before the header.
    stream: Option<(Header, Ledger)>,
}

impl RzcDecoder {
    pub fn new(codecs: CodecLookup) -> Self {
        Self { codecs, stream: None }
    }

    /// For an input that stands at the record which the `ledger` expects next.
    pub(super) fn resuming(codecs: CodecLookup, header: Header, ledger: Ledger) -> Self {
        Self { codecs, stream: Some((header, ledger)) }
    }
}

impl Decode for RzcDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        let Some((header, ledger)) = &mut self.stream else {
            let (is_first, header) = (input.offset() == 0, input.atomically(Header::read)?);
            if is_first {
                details.origin = header.origin.clone();
            }
            let ledger = Ledger::new(&header);
            self.stream = Some((header, ledger));
            return Ok(Flow::More);
        };
        let threads = if let Stride::Long(threads) = stride { threads } else { Threads::ONE };
        let (first, codecs, mut has_ended) = (ledger.blocks, self.codecs, false);
        let memory = match Record::parse(input.buffered()) {
            Ok((Record::Block(first), _)) => header.memory(first.data_len),
            _ => header.memory(8 << 20),
        };
        Pipeline { threads, backlog: 1, memory }.run(
            |worker: &mut Worker| {
                if ledger.blocks > first && !input.has_block(MAX_RECORD_LEN, record_len)? {
                    worker.block = None;
                    return Ok(Flow::Last);
                }
                *ledger = input.atomically(|input| worker.load(input, ledger.clone()))?;
                has_ended = worker.block.is_none();
                let is_first = ledger.blocks == first + 1;
                // A stream of one block needs no thread for the next.
                let is_last = has_ended
                    || matches!(stride, Stride::Short)
                    || (!is_first || input.has_arrived(1)?)
                        && input.buffered().first() == Some(&END_TAG);
                worker.threads = if is_first && is_last { threads } else { Threads::ONE };
                Ok(Flow::last_if(is_last))
            },
            |Worker { block, payload, storage, threads }, emitter| {
                let Some((header, number, offset)) = block else { return Ok(()) };
                payload.complete()?;
                let data = decode_block(header, payload, codecs, *threads, storage);
                emitter.emit(data.map_err(|damage| damage.in_block(*number, *offset))?)
            },
            sink,
        )?;
        Ok(Flow::last_if(has_ended))
    }
}

/// The size of the record at the start of `bytes`, with its payload.
fn record_len(bytes: &[u8]) -> usize {
    match Record::parse(bytes) {
        Ok((Record::Block(block), len)) => len + block.payload_len,
        _ => 0,
    }
}

impl Worker {
    /// Takes the next record with its payload, and returns the `ledger` after it.
    fn load(&mut self, input: &mut Input, mut ledger: Ledger) -> Result<Ledger> {
        let (number, offset) = (ledger.blocks, input.offset());
        self.block = ledger.read_next(input)?.map(|header| (header, number, offset));
        if let Some((header, ..)) = self.block {
            self.payload.clear();
            input.reserve_into(&mut self.payload, header.payload_len, 0)?;
            if self.payload.len() < header.payload_len {
                return Err(Damage::Truncated.in_block(number, input.offset()));
            }
        }
        Ok(ledger)
    }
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
