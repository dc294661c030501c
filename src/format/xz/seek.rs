//! Finds a block by the indexes of a file, which are found from its end.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::check::CheckId;
use super::index::{END_LEN, IndexReader, Records, parse_footer, parse_header};
use super::{Phase, XzDecoder};
use crate::format::decoder::{Extent, Landing};
use crate::io::Input;

struct Stream {
    start: u64,
    index_start: u64,
    check: CheckId,
    plain_len: u64,
}

/// The block that holds the byte at `plain_offset`. If anything is amiss, it is the start of the
/// file, and decoding from there tells what.
pub fn hop_to(file: &File, len: u64, plain_offset: u64) -> Landing {
    try_hop(file, len, plain_offset).unwrap_or_default()
}

fn try_hop(file: &File, len: u64, wanted: u64) -> Option<Landing> {
    let (mut streams, mut end) = (Vec::new(), len);
    while end > 0 {
        let stream = stream_before(file, end)?;
        end = stream.start;
        streams.push(stream);
    }
    let mut before = 0u64;
    for Stream { start, index_start, check, plain_len } in streams.into_iter().rev() {
        if wanted - before < plain_len {
            let records = read_records(file, index_start, wanted - before)?;
            let decoder = XzDecoder {
                extent: Extent::AdjacentStreams,
                check,
                records,
                phase: Phase::BetweenBlocks,
            };
            let (offset, plain_offset) = (
                start + END_LEN as u64 + records.total.coded_len,
                before + records.total.plain_len,
            );
            return Some(Landing { offset, plain_offset, decoder: Some(Box::new(decoder)) });
        }
        before += plain_len;
    }
    Some(Landing { offset: len, plain_offset: before, decoder: None })
}

/// The stream that ends at `end`, or before the zeros there.
fn stream_before(file: &File, mut end: u64) -> Option<Stream> {
    let mut bytes = [0; END_LEN];
    loop {
        file.read_exact_at(&mut bytes, end.checked_sub(END_LEN as u64)?).ok()?;
        match bytes.rchunks(4).take_while(|word| *word == [0; 4]).count() {
            0 => break,
            zeros => end -= 4 * zeros as u64,
        }
    }
    // An unknown kind of checksum is left to the decoder, which warns of it.
    let (check, index_len) = parse_footer(bytes).filter(|(check, _)| check.is_known())?;
    let index_start = end.checked_sub(END_LEN as u64 + index_len)?;
    let total = read_records(file, index_start, u64::MAX)?.total;
    let start = index_start.checked_sub(total.coded_len)?.checked_sub(END_LEN as u64)?;
    file.read_exact_at(&mut bytes, start).ok()?;
    (parse_header(&bytes)? == check && total.plain_len < 1 << 63).then_some(Stream {
        start,
        index_start,
        check,
        plain_len: total.plain_len,
    })
}

/// The records of the blocks that end at or before `plain_offset`.
fn read_records(file: &File, index_start: u64, plain_offset: u64) -> Option<Records> {
    let (mut input, mut reader) = (Input::of_file(file, index_start), IndexReader::default());
    loop {
        let before = reader.records;
        if reader.step(&mut input).ok()?.is_some() || reader.records.total.plain_len > plain_offset
        {
            return Some(before);
        }
    }
}
