//! Decodes blocks side by side. The headers of a block's chunks lead to its end without decoding
//! it, so this works on a pipe too. The block's header, or the index of a file, only says how far
//! to follow them. So a wrong index changes neither the output nor the error.

use super::XzDecoder;
use super::block::{BlockDecoder, Header};
use super::check::CheckId;
use super::index::Record;
use super::lzma2::{MAX_HEADER_LEN, Sizes};
use super::seek::LONG_BLOCK;
use crate::error::Result;
use crate::format::shared::{Decode, LongBlocks};
use crate::io::{Chunk, Flow, Input, Sink};
use crate::pipeline::{Pipeline, Reservation, Threads};

/// A block with more coded bytes is not held in memory, but decoded as it comes.
const LONGEST_BLOCK: usize = 128 << 20;
/// The same limit for a block in a pipe that does not state its size. Such a block is usually the
/// only one, so its end is not sought as far.
const LONGEST_UNSIZED_BLOCK: usize = 16 << 20;
/// A block of up to this size is held without asking the memory budget.
const SHORT_BLOCK: usize = 1 << 20;
const PIECE_LEN: usize = 256 << 10;
/// The most pieces that may wait for each thread.
const MAX_BACKLOG: usize = 512;

/// A block that has arrived whole.
struct Measured {
    record: Record,
    len: usize,
    window: usize,
}

/// `None` if what is ahead is no block, or a damaged one, or is too long, or has not arrived yet.
/// A block is also too long if there is no memory for more of it than the `granted` bytes.
fn measure(
    input: &mut Input,
    check: CheckId,
    long_blocks: Option<&LongBlocks>,
    granted: usize,
) -> Result<Option<Measured>> {
    input.has_arrived(Header::len_by(u8::MAX))?;
    let Ok(header) = Header::parse(input.buffered()) else { return Ok(None) };
    let listed = long_blocks.map(|blocks| blocks.len_at(input.offset()).unwrap_or(LONG_BLOCK));
    let longest = match header.coded_len.or(listed) {
        None => LONGEST_UNSIZED_BLOCK,
        Some(len) if len < LONGEST_BLOCK as u64 => header.len + len as usize,
        Some(_) => 0,
    };
    // The input's buffer holds the block, and then a worker's copy of it.
    let has_memory_for = |len: usize| {
        let plain_len = header.plain_len.unwrap_or(u64::MAX);
        Reservation::ask_for(2 * len + header.window.min(plain_len) as usize).is_some()
    };
    let mut record = Record { coded_len: header.len as u64, plain_len: 0 };
    while let end = record.coded_len as usize
        && end <= longest
        && (end <= granted || has_memory_for(end - granted))
    {
        input.has_arrived(end + MAX_HEADER_LEN)?;
        let Some(chunk) = input.buffered().get(end..).and_then(Sizes::of) else { break };
        record.add(chunk);
        if chunk.plain_len == 0 {
            record.coded_len += check.len() as u64;
            let len = record.coded_len.next_multiple_of(4) as usize;
            input.has_arrived(len + 1)?;
            return Ok((input.buffered().len() > len).then_some(Measured {
                record,
                len,
                window: header.window as usize,
            }));
        }
    }
    Ok(None)
}

/// Decodes blocks for as long as they can be held whole, and adds them to the records of the `stream`.
pub fn decode_blocks(
    stream: &mut XzDecoder,
    input: &mut Input,
    threads: Threads,
    sink: &mut Sink,
) -> Result<()> {
    let (check, policy, records, long_blocks) =
        (stream.check, stream.policy, &mut stream.records, stream.long_blocks.as_ref());
    // The zero that starts the index tells that a block is the last.
    let Some(first) = measure(input, check, long_blocks, SHORT_BLOCK)?
        .filter(|first| input.buffered()[first.len] != 0)
    else {
        return Ok(());
    };
    let plain_len = first.record.plain_len as usize;
    let backlog = (2 + plain_len / PIECE_LEN).min(MAX_BACKLOG);
    let memory = 4 + ((2 * first.len + first.window.min(plain_len) + backlog * PIECE_LEN) >> 20);
    Pipeline { threads, backlog, memory }.run(
        |(bytes, offset): &mut (Chunk, u64)| {
            bytes.clear();
            *offset = input.offset();
            let Some(Measured { record, len, .. }) =
                measure(input, check, long_blocks, first.len + SHORT_BLOCK)?
            else {
                return Ok(Flow::Last);
            };
            records.push(record);
            input.read_into(bytes, len).map(|()| Flow::last_if(input.buffered()[0] == 0))
        },
        |(bytes, offset), emitter| {
            let len @ 1.. = bytes.len() else { return Ok(()) };
            let mut emit =
                |data: &[u8]| data.chunks(PIECE_LEN).try_for_each(|piece| emitter.emit(piece));
            Input::of_chunk(bytes, 0..len, *offset, |input| {
                BlockDecoder::new(check, policy).run_alone(input, &mut emit)
            })
        },
        sink,
    )
}
