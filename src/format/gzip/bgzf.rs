//! BGZF, as the SAM specification defines it.

use super::MAGIC;
use super::member::{Digest, HAS_EXTRA};
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::{Deflater, Ending};
use crate::error::Result;
use crate::format::chunker::deflate_memory;
use crate::format::chunks::encode_chunks;
use crate::io::{Chunk, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::{Level, Settings};

/// A member's header up to its size: no time, an unknown system, and the one extra field `BC`.
const HEADER: [u8; 16] =
    [MAGIC[0], MAGIC[1], 8, HAS_EXTRA, 0, 0, 0, 0, 0, 0xFF, 6, 0, b'B', b'C', 2, 0];
const FRAMING_LEN: usize = HEADER.len() + 2 + 8;
/// The most that a member may hold, and be.
const MAX_MEMBER: usize = 1 << 16;
/// So much fits even when it is stored.
const MEMBER_DATA: usize = 0xFF00;
const MEMBERS_PER_JOB: usize = 4;

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    encode_chunks(
        Pipeline { threads: settings.threads, backlog: 2, memory: deflate_memory(settings.level) },
        |chunk| input.next_chunk(chunk, MEMBERS_PER_JOB * MEMBER_DATA),
        |chunk: &mut Chunk, (deflater, stream): &mut (Deflater, BitWriter<Lsb>), members| {
            chunk.complete()?;
            for data in chunk.chunks(MEMBER_DATA) {
                for level in [settings.level, Level(0)] {
                    stream.drain();
                    deflater.compress(data, 0, level, Ending::Final, stream);
                    if stream.bytes().len() + FRAMING_LEN <= MAX_MEMBER {
                        break;
                    }
                }
                append_member(members, stream.bytes(), data);
            }
            Ok(Some(()))
        },
        |bytes, ()| output.write(bytes),
    )?;
    // Readers know that the file is whole by this very member: an empty fixed block.
    let mut end = BitWriter::default();
    append_member(&mut end, &[3, 0], &[]);
    output.write(end.bytes())
}

fn append_member(members: &mut BitWriter<Lsb>, stream: &[u8], data: &[u8]) {
    let size = ((FRAMING_LEN + stream.len() - 1) as u16).to_le_bytes();
    for part in [&HEADER, &size[..], stream, &Digest::of(data).trailer()] {
        members.write_bytes(part);
    }
}

/// The size of the member ahead, if it states one that fits what follows, and has arrived.
pub fn member_len(input: &mut Input) -> Result<Option<usize>> {
    if !input.has_arrived(HEADER.len() + 2)? {
        return Ok(None);
    }
    let Some((&header, &[low, high, ..])) = input.peek(HEADER.len() + 2)?.split_first_chunk::<16>()
    else {
        return Ok(None);
    };
    let len = usize::from(u16::from_le_bytes([low, high])) + 1;
    if header[..4] != HEADER[..4]
        || header[12..] != HEADER[12..]
        || len < FRAMING_LEN
        || !input.has_arrived(len + MAGIC.len())?
    {
        return Ok(None);
    }
    let Some((member, next)) = input.peek(len + MAGIC.len())?.split_at_checked(len) else {
        return Ok(None);
    };
    let data_len = member.last_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes));
    Ok((data_len as usize <= MAX_MEMBER && (next.is_empty() || next.starts_with(&MAGIC)))
        .then_some(len))
}
