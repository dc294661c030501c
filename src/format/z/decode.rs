//! Reads .Z on all threads, whoever wrote it.
//!
//! Workers read regions. The in-order stage only looks for CLEARs, and makes a job of the
//! input up to the last one. A job of a long segment brings the head of that along, to
//! build the table from. Unpacking and expanding are done side by side.

use super::joins::{JoinFinder, first_suspect};
use super::reader::Reader;
use super::splitter::{CodeRun, ScannedRegion, SegmentSplitter};
use super::unpacker::Unpacker;
use crate::error::{Damage, Error, Result, Warning};
use crate::format::shared::{Decode, Details, OnDamage, Step, Stride};
use crate::io::{Flow, Input, Next, Sink};
use crate::pipeline::{Pipeline, Threads, job_len};

/// The size of the first regions, in bytes. Later ones are half of the input before them.
const SHORTEST_REGION: usize = job_len(128 << 10);
/// The largest region for few threads, in bytes. Many threads take four times as much, so that the
/// carried bytes are a smaller share.
const LONGEST_REGION: usize = job_len(256 << 10);
/// A file of fewer bytes is decoded on one thread. A second thread would spend what it saves on
/// fresh memory and on its own table.
const SHORT_FILE: u64 = job_len(704 << 10) as u64;

/// Decodes a stream, and the streams that are joined to it.
pub struct ZDecoder {
    /// `None` before a header.
    unpacker: Option<Unpacker>,
    reader: Reader,
    joins: JoinFinder,
    on_damage: OnDamage,
}

impl ZDecoder {
    pub fn new(on_damage: OnDamage) -> Self {
        Self {
            unpacker: None,
            reader: Reader::default(),
            joins: JoinFinder::new(on_damage),
            on_damage,
        }
    }

    /// Reads a header. If the stream is worth the threads, it decodes all of it.
    fn begin_stream(
        &mut self,
        input: &mut Input,
        stride: Stride,
        details: &mut Details,
        sink: &mut Sink,
    ) -> Result<Flow> {
        let (unpacker, warnings) = input.atomically(Unpacker::new)?;
        warnings.into_iter().for_each(|warning| details.warn_once(warning));
        let is_joined = self.joins.pass_join();
        // The threads hold back the last codes before a pause, and cannot be left at one.
        let is_long = input.can_wait() && input.expected_len().is_none_or(|len| len >= SHORT_FILE);
        if is_long
            && self.on_damage == OnDamage::Fail
            && let Some(threads) = stride.parallel()
            && !(is_joined && is_short_stream(input)?)
        {
            return decode_on_threads(unpacker, input, &mut self.joins, threads, sink)
                .map(|()| Flow::Last);
        }
        self.reader.begin_segment(input.offset());
        self.unpacker = Some(unpacker);
        Ok(Flow::More)
    }
}

/// Whether another stream seems to begin within the first region.
fn is_short_stream(input: &mut Input) -> Result<bool> {
    input.has_arrived(SHORTEST_REGION)?;
    Ok(first_suspect(input.buffered()).is_some())
}

impl Decode for ZDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        let result = match &mut self.unpacker {
            Some(unpacker) => self.reader.step(unpacker, input, &mut self.joins, stride, sink),
            None => self.begin_stream(input, stride, details, sink),
        };
        match result {
            Ok(Flow::Last) if self.joins.has_found => self.unpacker = None,
            // Only salvage takes a join that cuts a code in two.
            Err(Error::Damaged { cause: Damage::Truncated, .. })
                if self.joins.has_found && self.unpacker.take().is_some() =>
            {
                input.consume(self.joins.own_len(input));
            }
            Ok(Flow::Last) => {
                details
                    .warnings
                    .extend(self.joins.doubtful.map(|offset| Warning::PossibleJoin { offset }));
                return Ok(Flow::Last);
            }
            result => return result,
        }
        Ok(Flow::More)
    }
}

/// Decodes one stream, up to the end of the input or to a join.
fn decode_on_threads(
    unpacker: Unpacker,
    input: &mut Input,
    joins: &mut JoinFinder,
    threads: Threads,
    sink: &mut Sink,
) -> Result<()> {
    let (mut splitter, mut next) = (SegmentSplitter::new(unpacker, input.offset()), Next::More);
    let longest = if threads.are_many() { 4 * LONGEST_REGION } else { LONGEST_REGION };
    while next != Next::End {
        // After a pause, the loader waits here, with all earlier output written.
        let (group, at_group) = splitter.open_group();
        input.unread(group);
        joins.skip_to(input.offset() + group.len() as u64);
        let own_len = joins.await_group(at_group, input)?;
        input.consume(group.len());
        let last_len = joins.has_found.then(|| own_len - group.len());
        Pipeline { threads, backlog: 32, memory: 14 }.run_staged(
            |(region, _): &mut (ScannedRegion, Reader), _| {
                let offset = input.offset();
                let len = last_len.unwrap_or((offset as usize / 2).clamp(SHORTEST_REGION, longest));
                next = input.next_arrived(&mut region.bytes, len, 0)?;
                region.bytes.complete()?;
                if last_len.is_some() {
                    next = Next::End;
                } else if let Some(at) = joins.suspect_in(&region.bytes, offset) {
                    // The stream pauses at a suspected join, until that has been judged.
                    input.unread(&region.bytes[at..]);
                    region.bytes.truncate(at);
                    next = Next::Pause;
                }
                region.next = next;
                Ok(next.flow())
            },
            |(region, _), _| {
                region.clears.list(&region.bytes);
                Ok(())
            },
            &mut splitter,
            |(region, reader), CodeRun { mut start, carry, span }, emitter| {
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
