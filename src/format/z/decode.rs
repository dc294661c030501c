//! Reads .Z on all threads, whoever wrote it.
//!
//! Workers read regions. The in-order stage only looks for CLEARs, and makes a job of the
//! input up to the last one. A job of a long segment brings the head of that along, to
//! build the table from. Unpacking and expanding are done side by side.

use super::reader::Reader;
use super::splitter::{Job, ScannedRegion, SegmentSplitter};
use super::unpacker::Unpacker;
use crate::error::Result;
use crate::format::decoder::{Decode, Stride};
use crate::format::details::Details;
use crate::io::{Flow, Input, Next, Sink};
use crate::pipeline::{Pipeline, job_len};
use crate::settings::Threads;

/// Regions start small, and are then half of what came before.
const SHORTEST_REGION: usize = job_len(128 << 10);
/// With many threads four times this, so that the carries are a smaller share.
const LONGEST_REGION: usize = job_len(256 << 10);
/// In a shorter file, a second thread spends what it saves on fresh memory and on its own table.
const SHORT_FILE: u64 = job_len(704 << 10) as u64;

#[derive(Default)]
pub struct ZDecoder {
    /// `None` before the header.
    unpacker: Option<Unpacker>,
    reader: Reader,
}

impl Decode for ZDecoder {
    fn step(
        &mut self,
        input: &mut Input,
        stride: Stride,
        details: &mut Details,
        sink: &mut Sink,
    ) -> Result<Flow> {
        if let Some(unpacker) = &mut self.unpacker {
            return self.reader.step(unpacker, input, stride, sink);
        }
        let (unpacker, warnings) = input.atomically(Unpacker::new)?;
        details.warnings.extend(warnings);
        // The threads hold back the last codes before a pause, and cannot be left at one.
        let is_long = input.can_wait() && input.expected_len().is_none_or(|len| len >= SHORT_FILE);
        if is_long && let Some(threads) = stride.parallel() {
            return decode_on_threads(unpacker, input, threads, sink).map(|()| Flow::Last);
        }
        self.reader.begin_segment(input.offset());
        self.unpacker = Some(unpacker);
        Ok(Flow::More)
    }
}

fn decode_on_threads(
    unpacker: Unpacker,
    input: &mut Input,
    threads: Threads,
    sink: &mut Sink,
) -> Result<()> {
    let (mut splitter, mut next) = (SegmentSplitter::new(unpacker, input.offset()), Next::More);
    let longest = if threads.are_many() { 4 * LONGEST_REGION } else { LONGEST_REGION };
    while next != Next::End {
        // After a pause, this is where we wait, with all that came before written.
        input.peek(1)?;
        Pipeline { threads, backlog: 32, memory: 14 }.run_staged(
            |(region, _): &mut (ScannedRegion, Reader), _| {
                let len = (input.offset() as usize / 2).clamp(SHORTEST_REGION, longest);
                next = input.next_arrived(&mut region.bytes, len, 0)?;
                region.next = next;
                Ok(next.flow())
            },
            |(region, _), _| region.bytes.complete().map(|()| region.clears.list(&region.bytes)),
            &mut splitter,
            |(region, reader), Job { mut start, carry, span }, emitter| {
                if carry.is_empty() {
                    return Ok(());
                }
                reader.catch_up(unpacker, &start)?;
                let mut read = |input: &mut Input| {
                    reader.read(&mut start.unpacker, input, &mut |bytes| emitter.emit(bytes))
                };
                let (offset, carry_len) = (start.offset, carry.len());
                Input::of_chunk(&mut carry.into(), 0..carry_len, offset, &mut read)?;
                Input::of_chunk(&mut region.bytes, span, offset + carry_len as u64, read)
            },
            &mut *sink,
        )?;
    }
    Ok(())
}
