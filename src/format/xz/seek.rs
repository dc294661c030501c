//! Finds blocks by the indexes of a file, which are found from its end.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::check::CheckId;
use super::index::{END_LEN, IndexReader, Records, parse_footer, parse_header};
use super::{Phase, XzDecoder};
use crate::format::shared::{Extent, Landing, LongBlocks, Policy};
use crate::io::Input;
use crate::pipeline::job_len;

/// The index lists only blocks of at least this many bytes. The end of a shorter one is found as
/// quickly from the headers of its chunks.
pub const LONG_BLOCK: u64 = job_len(1 << 20) as u64;

/// The long blocks of a file, except those that are alone in their stream. `None` if the file has
/// no sound index.
pub fn long_blocks(file: &File, len: u64) -> Option<LongBlocks> {
    let mut spans = Vec::new();
    for Stream { start, index_start, .. } in streams_of(file, len)? {
        let (mut input, mut reader) = (Input::of_file(file, index_start), IndexReader::default());
        let (first, mut offset) = (start + END_LEN as u64, start + END_LEN as u64);
        while reader.step(&mut input).ok()?.is_none() {
            let span = offset..first.checked_add(reader.records.total.coded_len)?;
            offset = span.end;
            if span.end - span.start > LONG_BLOCK && span != (first..index_start) {
                spans.push(span);
            }
        }
    }
    Some(LongBlocks(spans.into()))
}

struct Stream {
    start: u64,
    index_start: u64,
    check: CheckId,
    plain_len: u64,
}

/// The block that holds the byte at `plain_offset`. If anything is amiss, it is the start of the
/// file, and decoding from there tells what.
pub fn hop_to(file: &File, len: u64, plain_offset: u64, policy: Policy) -> Landing {
    try_hop(file, len, plain_offset, policy).unwrap_or_default()
}

fn streams_of(file: &File, len: u64) -> Option<impl Iterator<Item = Stream>> {
    let (mut streams, mut end) = (Vec::new(), len);
    while end > 0 {
        let stream = stream_before(file, end)?;
        end = stream.start;
        streams.push(stream);
    }
    Some(streams.into_iter().rev())
}

fn try_hop(file: &File, len: u64, wanted: u64, policy: Policy) -> Option<Landing> {
    let mut before = 0u64;
    for Stream { start, index_start, check, plain_len } in streams_of(file, len)? {
        if wanted - before < plain_len {
            let records = read_records(file, index_start, wanted - before)?;
            let decoder = XzDecoder {
                extent: Extent::AdjacentStreams,
                policy,
                check,
                records,
                phase: Phase::BetweenBlocks,
                long_blocks: long_blocks(file, len),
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

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::bits::push_varint;

    /// A stream with a true index, and ones in the place of its blocks.
    fn stream(block_lens: &[u64]) -> Vec<u8> {
        let with_crc = |bytes: &[u8]| [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
        let mut index = vec![0, block_lens.len() as u8];
        for &len in block_lens {
            push_varint(&mut index, len);
            index.push(1);
        }
        index.resize(index.len().next_multiple_of(4), 0);
        let mut footer = with_crc(&[&(index.len() as u32 / 4).to_le_bytes()[..], &[0, 1]].concat());
        footer.rotate_right(4);
        let blocks = vec![1; block_lens.iter().sum::<u64>() as usize];
        [&super::super::MAGIC[..], &with_crc(&[0, 1]), &blocks, &with_crc(&index), &footer, b"YZ"]
            .concat()
    }

    #[test]
    fn long_blocks_are_listed_unless_they_are_alone() {
        let (long, mut file) = (LONG_BLOCK + 4, tempfile::tempfile().unwrap());
        let bytes = [stream(&[long, 40, long]), stream(&[long])].concat();
        file.write_all(&bytes).unwrap();
        let blocks = long_blocks(&file, bytes.len() as u64).unwrap();
        assert_eq!(*blocks.0, [12..12 + long, 52 + long..52 + 2 * long]);
        assert_eq!([12, 12 + long].map(|offset| blocks.len_at(offset)), [Some(long), None]);
    }
}
