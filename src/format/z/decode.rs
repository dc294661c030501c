//! Reads .Z on all threads, whoever wrote it.
//!
//! The codes are unpacked in order and cut into batches: at a CLEAR where there is one, or else
//! anywhere after the table has frozen. Such a batch carries the codes that built its table.
//! A batch may also end while its table grows; the next then carries the codes so far.

use std::sync::Arc;

use super::unpacker::{Stop, Unpacker};
use crate::codec::lzw::{Code, CodeSpace, Expander};
use crate::error::{Error, Result};
use crate::format::Details;
use crate::io::{Flow, Input, Output};
use crate::pipeline::{Emitter, Pipeline};
use crate::settings::Threads;

/// A batch ends at the first CLEAR after this many codes and CLEARs.
const MIN_BATCH: usize = 64 << 10;
/// It ends here at the latest; every table is frozen by then.
const MAX_BATCH: usize = 256 << 10;
/// One thread never builds a table twice, so it takes what stays in the cache, as it arrives.
const SOLO_BATCH: usize = 8 << 10;

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    details: &mut Details,
) -> Result<()> {
    let unpacker = Unpacker::new(input, &mut details.warnings)?;
    let space = unpacker.space();
    let max_batch = if threads.allow(2) { MAX_BATCH } else { SOLO_BATCH };
    // A short first batch gets the second thread started early.
    let is_long = input.expected_len().is_some_and(|len| len > 2 * MAX_BATCH as u64);
    let next_batch = if is_long { SOLO_BATCH / 8 } else { max_batch };
    let mut cutter = Cutter {
        unpacker,
        max_batch,
        next_batch,
        segment: 0,
        open_table: None,
        unfinished: Vec::new(),
    };
    Pipeline { threads, backlog: 24, memory: 14 }.run(
        |worker: &mut Worker| Ok(cutter.fill(input, &mut worker.batch)),
        |worker, emitter| worker.expand(space, emitter),
        |bytes| output.write(bytes),
    )
}

#[derive(Default)]
struct Batch {
    /// The number of CLEARs before it.
    first_segment: u64,
    /// The growth codes of the first segment, if that began in an earlier batch.
    table: Option<Arc<[Code]>>,
    codes: Vec<Code>,
    /// How many of the codes an earlier batch has written already.
    repeated: usize,
    segment_ends: Vec<usize>,
    /// Reported once the codes before it are out.
    error: Option<Error>,
}

struct Cutter {
    unpacker: Unpacker,
    /// The most codes that any batch may take, and the next.
    max_batch: usize,
    next_batch: usize,
    segment: u64,
    open_table: Option<Arc<[Code]>>,
    /// The codes of a segment that was cut while its table grew.
    unfinished: Vec<Code>,
}

impl Cutter {
    fn fill(&mut self, input: &mut Input, batch: &mut Batch) -> Flow {
        batch.table.clone_from(&self.open_table);
        batch.first_segment = self.segment;
        batch.codes.clear();

        batch.codes.append(&mut self.unfinished);
        batch.repeated = batch.codes.len();
        batch.segment_ends.clear();
        let flow = self.unpack(input, batch).unwrap_or_else(|error| {
            batch.error = Some(error);
            Flow::Last
        });
        batch.segment_ends.push(batch.codes.len());
        flow
    }

    fn unpack(&mut self, input: &mut Input, batch: &mut Batch) -> Result<Flow> {
        let Batch { codes, repeated, segment_ends, .. } = batch;
        let end = *repeated + std::mem::replace(&mut self.next_batch, self.max_batch);
        while codes.len() < end && (codes.len() == *repeated || self.unpacker.can_go_on(input)?) {
            match self.unpacker.unpack_some(input, codes)? {
                Stop::GoesOn => {}
                Stop::EndOfInput => return Ok(Flow::Last),
                Stop::Clear => {
                    (self.open_table, self.segment) = (None, self.segment + 1);
                    if codes.len() + segment_ends.len() >= MIN_BATCH {
                        return Ok(Flow::More);
                    }
                    segment_ends.push(codes.len());
                }
            }
        }
        self.leave_open(&codes[segment_ends.last().map_or(0, |&end| end)..]);
        Ok(Flow::More)
    }

    /// Keeps what the next batch needs of a `segment` that goes on there.
    fn leave_open(&mut self, segment: &[Code]) {
        match segment.get(..self.unpacker.space().growth_len()) {
            _ if self.open_table.is_some() => {}
            Some(growth) => self.open_table = Some(growth.into()),
            None => self.unfinished = segment.into(),
        }
    }
}

#[derive(Default)]
struct Worker {
    batch: Batch,
    expander: Expander,
    /// The segment whose table the expander has, as far as it has got.
    segment: Option<u64>,
}

impl Worker {
    fn expand(&mut self, space: CodeSpace, emitter: &mut Emitter<[u8]>) -> Result<()> {
        let Self { batch, expander, segment } = self;
        let (mut start, mut emit) = (0, |bytes: &[u8]| emitter.emit(bytes));
        let mut discard = |_: &[u8]| Ok::<_, Error>(());
        for (number, &end) in (batch.first_segment..).zip(&batch.segment_ends) {
            if segment.replace(number) != Some(number) {
                expander.restart();
            }
            let mut codes = &batch.codes[std::mem::replace(&mut start, end)..end];
            if let Some(table) = &batch.table.take() {
                expander.grow(space, table, &mut discard)?;
            } else {
                let growth;
                (growth, codes) = codes.split_at(codes.len().min(space.growth_len()));
                if number == batch.first_segment {
                    expander.grow(space, &growth[..batch.repeated], &mut discard)?;
                }
                expander.grow(space, growth, &mut emit)?;
            }
            expander.expand(codes, &mut emit)?;
        }
        batch.error.take().map_or(Ok(()), Err)
    }
}
