//! Reads .Z on all threads, whoever wrote it.
//!
//! Workers read regions. In its turn each only looks for CLEARs in its region, and takes the
//! input up to the last as its job. A job of a long segment brings the head of that along, to
//! build the table from. Unpacking and expanding are done side by side.

use super::splitter::{Job, ScannedRegion, SegmentSplitter, Start};
use super::unpacker::{BatchEnd, Unpacker};
use crate::codec::lzw::{Code, Expander};
use crate::error::{Error, Result};
use crate::format::details::Details;
use crate::io::{Input, Next, Output, Sink};
use crate::pipeline::{Pipeline, job_len};
use crate::settings::Threads;

/// Regions start small, and are then half of what came before.
const SHORTEST_REGION: usize = job_len(128 << 10);
/// With many threads twice this, so that the carries are a smaller share.
const LONGEST_REGION: usize = job_len(512 << 10);
/// A file of this size has little more than one table, which threads cannot share out.
const SHORT_FILE: u64 = job_len(192 << 10) as u64;
/// So many codes are unpacked at a time. They stay in the cache, and make a write worth its call.
const BATCH: usize = 32 << 10;

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    details: &mut Details,
) -> Result<()> {
    let mut unpacker = Unpacker::new(input, &mut details.warnings)?;
    if input.expected_len().is_some_and(|len| len < SHORT_FILE) || !threads.allow(2) {
        let mut reader = Reader::default();
        reader.begin_segment(input.offset());
        return reader.read(&mut unpacker, input, &mut |bytes| output.write(bytes));
    }
    let (mut splitter, mut next) = (SegmentSplitter::new(unpacker, input.offset()), Next::More);
    let longest = LONGEST_REGION << u32::from(threads.are_many());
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
            |bytes| output.write(bytes),
        )?;
    }
    Ok(())
}

#[derive(Default)]
struct Reader {
    expander: Expander,
    /// The offset of the segment whose table the expander has, and the codes that have grown it.
    segment: Option<u64>,
    codes: Vec<Code>,
}

impl Reader {
    fn begin_segment(&mut self, offset: u64) {
        self.segment = Some(offset);
        self.codes.clear();
        self.expander.restart();
    }

    /// Builds the table as it is at the start of `job`. `unpacker` is at the start of a segment.
    fn catch_up(&mut self, mut unpacker: Unpacker, job: &Start) -> Result<()> {
        let space = unpacker.space();
        if self.segment != Some(job.segment) {
            self.begin_segment(job.segment);
        }
        if self.codes.len() == space.growth_len() {
            return Ok(());
        }
        self.codes.clear();
        let mut head = Input::at(&job.head[..], job.segment);
        while self.codes.len() < space.growth_len()
            && unpacker.unpack_some(&mut head, &mut self.codes)? == BatchEnd::GoesOn
        {}
        self.codes.truncate(space.growth_len());
        self.expander.grow(space, &self.codes, &mut |_| Ok::<_, Error>(()))
    }

    /// Decodes all of `input`. The codes before an error are written.
    fn read(
        &mut self,
        unpacker: &mut Unpacker,
        input: &mut Input,
        mut sink: &mut Sink,
    ) -> Result<()> {
        let space = unpacker.space();
        loop {
            let stop = unpacker.unpack_batch(input, &mut self.codes, BATCH);
            let (growth, frozen) = self.codes.split_at(self.codes.len().min(space.growth_len()));
            self.expander.grow(space, growth, &mut sink)?;
            self.expander.expand(frozen, &mut sink)?;
            self.codes.truncate(space.growth_len());
            match stop? {
                BatchEnd::GoesOn => {}
                BatchEnd::Clear => self.begin_segment(input.offset()),
                BatchEnd::EndOfInput => return Ok(()),
            }
        }
    }
}
