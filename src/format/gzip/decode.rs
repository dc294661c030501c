//! Reads gzip members for as long as they follow each other.

use super::member::{Digest, read_header};
use super::{MAGIC, bgzf};
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Result};
use crate::format::Details;
use crate::format::inflate::StreamInflater;
use crate::io::{Chunk, Flow, Input, Output, Sink};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

/// So few that their output, if it must wait, stays in the cache.
const BGZF_MEMBERS_PER_JOB: usize = 2;

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    details: &mut Details,
) -> Result<()> {
    let mut stream = StreamInflater::new(Dialect::Deflate);
    while starts_member(input)? {
        let start = input.offset();
        // The first member goes the ordinary way, which takes note of its header.
        if start > 0 && bgzf::member_len(input)?.is_some() {
            decode_bgzf(input, output, threads)?;
            continue;
        }
        let origin = read_header(input)?;
        if start == 0 {
            (details.origin, details.framing) = (origin, input.offset() + 8);
        }
        details.crc =
            Some(decode_body(input, &mut stream, threads, &mut |bytes| output.write(bytes))?);
    }
    Ok(())
}

fn starts_member(input: &mut Input) -> Result<bool> {
    Ok(input.peek(MAGIC.len())?.starts_with(&MAGIC))
}

/// Decodes what follows a header, and returns its checksum.
fn decode_body(
    input: &mut Input,
    stream: &mut StreamInflater,
    threads: Threads,
    sink: &mut Sink,
) -> Result<u32> {
    let mut digest = Digest::default();
    stream.decode(input, threads, &mut |bytes| {
        digest.update(bytes);
        sink(bytes)
    })?;
    digest.check(input)
}

/// Members that state their size need only be collected in order, and are decoded side by side.
fn decode_bgzf(input: &mut Input, output: &mut Output, threads: Threads) -> Result<()> {
    #[derive(Default)]
    struct Worker {
        members: Chunk,
        offset: u64,
        stream: Option<StreamInflater>,
    }
    Pipeline { threads, backlog: 8 * BGZF_MEMBERS_PER_JOB, memory: 3 }.run(
        |Worker { members, offset, .. }| {
            members.clear();
            *offset = input.offset();
            for _ in 0..BGZF_MEMBERS_PER_JOB {
                let Some(len) = bgzf::member_len(input)? else { return Ok(Flow::Last) };
                input.read_into(members, len)?;
            }
            Ok(Flow::More)
        },
        |Worker { members, offset, stream }, emitter| {
            let stream = stream.get_or_insert_with(|| StreamInflater::new(Dialect::Deflate));
            Input::of_chunk(members, *offset, |input| {
                while starts_member(input)? {
                    read_header(input)?;
                    decode_body(input, stream, Threads::ONE, &mut |bytes| emitter.emit(bytes))?;
                }
                if input.is_at_end()? { Ok(()) } else { Err(Damage::Length.at(input.offset())) }
            })
        },
        |bytes| output.write(bytes),
    )
}
