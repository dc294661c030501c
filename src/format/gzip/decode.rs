//! Reads gzip members for as long as they follow each other.

use super::bgzf;
use super::member::{Digest, read_header, starts_member};
use super::splitter::decode_members;
use crate::codec::deflate::Dialect;
use crate::error::{Result, Warning};
use crate::format::details::Details;
use crate::format::inflate::StreamInflater;
use crate::io::{Input, Output, Sink};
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
            lacks_end_marker = decode_members(
                input,
                threads,
                output.written(),
                indexer.map(|indexer| &**indexer),
                &mut |bytes| output.write(bytes),
            )? > 0;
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
