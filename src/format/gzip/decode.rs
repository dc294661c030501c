//! Reads gzip members for as long as they follow each other.

use std::sync::Mutex;

use super::bgzf::MemberStart;
use super::member::{Digest, read_header};
use super::pairs::PairDecoder;
use super::splitter::{MemberSplitter, load_region};
use super::{MAGIC, bgzf};
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Result, Warning};
use crate::format::details::Details;
use crate::format::inflate::StreamInflater;
use crate::io::{Chunk, Flow, Input, Output, Sink};
use crate::pipeline::{Pipeline, lock};
use crate::settings::{SharedIndexer, Threads};

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    indexer: Option<&SharedIndexer>,
    details: &mut Details,
) -> Result<()> {
    let mut stream = StreamInflater::new(Dialect::Deflate);
    stream.tracker.indexer = indexer.cloned();
    let mut lacks_end_marker = false;
    while starts_member(input)? {
        let start = input.offset();
        stream.tracker.plain_offset = output.written();
        let is_bgzf = bgzf::starts_member(input)?;
        if let Some(indexer) = indexer.filter(|_| is_bgzf) {
            indexer.bgzf_member(start, output.written());
        }
        // The first member goes the ordinary way, which takes note of its header.
        if start > 0 && is_bgzf && bgzf::member_len(input)?.is_some() {
            lacks_end_marker = decode_bgzf(input, output, threads, indexer)? > 0;
            continue;
        }
        let origin = read_header(input)?;
        if start == 0 {
            (details.origin, details.framing) = (origin, input.offset() + 8);
        }
        lacks_end_marker = false;
        details.crc = Some(decode_body(input, &mut stream, threads, &mut |bytes| {
            lacks_end_marker = is_bgzf;
            output.write(bytes)
        })?);
    }
    details.warnings.extend(lacks_end_marker.then_some(Warning::MissingEndMarker));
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
    let mut len = 0;
    let hasher = stream.decode(input, threads, &mut |bytes| {
        len += bytes.len() as u64;
        sink(bytes)
    })?;
    Digest::new(hasher, len).check(input)
}

/// Members that state their size need only be parted in order, and are decoded side by side.
/// Returns the size of the last one's data.
fn decode_bgzf(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    indexer: Option<&SharedIndexer>,
) -> Result<u64> {
    #[derive(Default)]
    struct Worker {
        region: Chunk,
        is_last: bool,

        pairs: PairDecoder,
        stream: Option<StreamInflater>,
    }
    let place = MemberStart { offset: input.offset(), plain_offset: output.written() };
    let splitter = Mutex::new(MemberSplitter::new(place));
    Pipeline { threads, backlog: 24, memory: 3 }.run(
        |Worker { region, is_last, .. }| {
            let is_wanted = !lock(&splitter).is_over;
            let flow = load_region(input, region, is_wanted)?;
            *is_last = flow == Flow::Last;
            Ok(flow)
        },
        |Worker { region, is_last, pairs, stream }, emitter| {
            region.complete()?;
            let (flow, indexer) = (Flow::last_if(*is_last), indexer.map(|indexer| &**indexer));
            let (span, offset) =
                emitter.in_turn(|_| Ok(lock(&splitter).cut(region, flow, indexer)))?;
            let done = pairs.decode(&region[span.clone()], &mut |bytes| emitter.emit(bytes))?;
            Input::of_chunk(region, span, offset, |input| {
                input.consume(done);
                while starts_member(input)? {
                    read_header(input)?;
                    let stream =
                        stream.get_or_insert_with(|| StreamInflater::new(Dialect::Deflate));
                    decode_body(input, stream, Threads::ONE, &mut |bytes| emitter.emit(bytes))?;
                }
                if input.is_at_end()? { Ok(()) } else { Err(Damage::Length.at(input.offset())) }
            })
        },
        |bytes| output.write(bytes),
    )?;
    let splitter = lock(&splitter);
    input.unread(&splitter.carry);
    Ok(splitter.last_len)
}
