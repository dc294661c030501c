//! Unpacks codes and expands them, on one thread.

use super::joins::JoinFinder;
use super::splitter::Start;
use super::unpacker::{BatchEnd, Unpacker};
use crate::codec::lzw::{Code, CodeSpace, Expander};
use crate::error::{Error, Result};
use crate::format::shared::Stride;
use crate::io::{Flow, Input, Sink};
use crate::pipeline::Threads;

/// How many codes are unpacked at a time. They stay in the cache, and yield enough output to be
/// worth a write.
const BATCH: usize = 32 << 10;
/// The most codes that a short step expands, and the most bytes that they may stand for.
const SHORT_STEP_CODES: usize = 1 << 10;
const SHORT_STEP_LEN: usize = 4 << 20;

#[derive(Default)]
pub struct Reader {
    expander: Expander,
    /// The offset of the segment whose table the expander has.
    segment: Option<u64>,
    /// The codes that have grown the table, and then the latest batch.
    codes: Vec<Code>,
    /// How many of the codes are expanded. At a pause it may count a few that are yet to be unpacked.
    expanded: usize,
    /// What the latest batch has ended with, until its codes are expanded.
    batch_end: Option<Result<BatchEnd>>,
    /// The size of the segment's output so far.
    segment_len: usize,
}

impl Reader {
    pub fn begin_segment(&mut self, offset: u64) {
        (self.segment, self.expanded, self.segment_len) = (Some(offset), 0, 0);
        self.codes.clear();
        self.expander.restart();
    }

    /// Builds the table as it is at the start of `job`. `unpacker` is at the start of a segment.
    pub fn catch_up(&mut self, mut unpacker: Unpacker, job: &Start) -> Result<()> {
        let space = unpacker.space();
        if self.segment != Some(job.segment) {
            self.begin_segment(job.segment);
        }
        if self.codes.len() == space.growth_len() {
            return Ok(());
        }
        self.codes.clear();
        let mut used = 0;
        while self.codes.len() < space.growth_len()
            && let (len, BatchEnd::GoesOn) = unpacker.unpack_some(
                &job.head[used..],
                job.segment + used as u64,
                &mut self.codes,
            )?
        {
            used += len;
        }
        self.codes.truncate(space.growth_len());
        self.expanded = self.codes.len();
        self.expander.grow(space, &self.codes, &mut |_| Ok::<_, Error>(()))
    }

    /// Decodes all of `input`, which has no join.
    pub fn read(
        &mut self,
        unpacker: &mut Unpacker,
        input: &mut Input,
        sink: &mut Sink,
    ) -> Result<()> {
        let joins = &mut JoinFinder::without_joins();
        while self.step(unpacker, input, joins, Stride::Long(Threads::ONE), sink)? == Flow::More {}
        Ok(())
    }

    /// Unpacks a batch, or expands codes of it. The codes before an error are written.
    pub fn step(
        &mut self,
        unpacker: &mut Unpacker,
        input: &mut Input,
        joins: &mut JoinFinder,
        stride: Stride,
        sink: &mut Sink,
    ) -> Result<Flow> {
        let space = unpacker.space();
        if self.expanded < self.codes.len() {
            let count = match stride {
                Stride::Long(_) => self.codes.len(),
                // A phrase of n bytes needs earlier phrases of every shorter length, which bounds
                // the output of these codes.
                Stride::Short => {
                    let longest =
                        (2 * self.segment_len).isqrt().min(1 << Code::BITS) + SHORT_STEP_CODES;
                    SHORT_STEP_CODES.min(SHORT_STEP_LEN / longest)
                }
            };
            return self
                .expand_up_to(self.codes.len().min(self.expanded + count), space, sink)
                .map(|()| Flow::More);
        }
        self.expanded -= self.codes.len().saturating_sub(space.growth_len());
        self.codes.truncate(space.growth_len());
        match self.batch_end.take().transpose()? {
            Some(BatchEnd::EndOfStream) => return Ok(Flow::Last),
            Some(BatchEnd::Clear) => self.begin_segment(input.offset()),
            Some(BatchEnd::GoesOn) | None => {}
        }
        if !unpacker.has_group(input, joins)? {
            self.expand_unfinished_group(
                *unpacker,
                &input.buffered()[..joins.own_len(input)],
                sink,
            )?;
            joins.await_group(*unpacker, input)?;
        }
        self.batch_end = Some(unpacker.unpack_batch(input, joins, &mut self.codes, BATCH));
        Ok(Flow::More)
    }

    /// A stream has no end mark, so at a pause the whole codes of its last group must come out.
    fn expand_unfinished_group(
        &mut self,
        mut unpacker: Unpacker,
        group: &[u8],
        sink: &mut Sink,
    ) -> Result<()> {
        let len = self.codes.len();
        // A fault shows again when the group is complete.
        let _ = unpacker.unpack_some(group, 0, &mut self.codes);
        if self.expanded < self.codes.len() {
            self.expand_up_to(self.codes.len(), unpacker.space(), sink)?;
        }
        self.codes.truncate(len);
        Ok(())
    }

    fn expand_up_to(&mut self, end: usize, space: CodeSpace, sink: &mut Sink) -> Result<()> {
        let mut counting = |bytes: &[u8]| {
            self.segment_len += bytes.len();
            sink(bytes)
        };
        let grown = end.min(space.growth_len());
        self.expander.grow(space, &self.codes[..grown], &mut counting)?;
        self.expander.expand(&self.codes[self.expanded.max(grown)..end], &mut counting)?;
        self.expanded = end;
        Ok(())
    }
}
