//! BGZF, as the SAM specification defines it.

use super::MAGIC;
use super::member::{Digest, HAS_EXTRA};
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::{Deflater, Ending};
use crate::error::Result;
use crate::format::chunker::deflate_memory;
use crate::format::chunks::encode_chunks;
use crate::format::wrapped::Trailer;
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::{Level, Settings};
use crate::simd::bytes_at;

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
    for part in [&HEADER, &size[..], stream, &Digest::of(data).to_bytes()] {
        members.write_bytes(part);
    }
}

/// What some bytes start with.
enum Front {
    /// A member of this size, which fits what follows.
    Member(usize),
    /// It takes so many bytes to tell.
    Unclear(usize),
    Other,
}

fn front(bytes: &[u8], flow: Flow) -> Front {
    let Some((header, &[low, high, ..])) = bytes.split_first_chunk::<16>() else {
        return Front::Unclear(HEADER.len() + 2);
    };
    let len = usize::from(u16::from_le_bytes([low, high])) + 1;
    if header[..4] != HEADER[..4] || header[12..] != HEADER[12..] || len < FRAMING_LEN {
        return Front::Other;
    }
    let is_last = bytes.len() == len && flow == Flow::Last;
    if bytes.len() < len + MAGIC.len() && !is_last {
        return Front::Unclear(len + MAGIC.len());
    }
    let fits = u32::from_le_bytes(bytes_at(bytes, len - 4)) as usize <= MAX_MEMBER;
    if fits && (is_last || bytes[len..].starts_with(&MAGIC)) {
        Front::Member(len)
    } else {
        Front::Other
    }
}

/// The size of the members at the start of `bytes`, and whether more may follow them.
pub fn whole_members(bytes: &[u8], flow: Flow) -> (usize, bool) {
    let mut end = 0;
    loop {
        match front(&bytes[end..], flow) {
            Front::Member(len) => end += len,
            rest => return (end, matches!(rest, Front::Unclear(_))),
        }
    }
}

/// The size of the member ahead, if it states one that fits what follows, and has arrived.
pub fn member_len(input: &mut Input) -> Result<Option<usize>> {
    let mut wanted = 1;
    while input.has_arrived(wanted)? {
        let flow = Flow::last_if(input.buffered().len() < wanted);
        match front(input.buffered(), flow) {
            Front::Member(len) => return Ok(Some(len)),
            Front::Unclear(len) if flow == Flow::More => wanted = len,
            _ => break,
        }
    }
    Ok(None)
}
