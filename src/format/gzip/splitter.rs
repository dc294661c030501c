//! Decodes BGZF on all threads. Its members state their size, so only splitting is done in order.
//!
//! A region is read behind some free room. The in-order stage copies the previous region's leftover
//! bytes into that room, and keeps this region's last bytes for the next. No other byte is copied.

use std::ops::Range;

use super::bgzf::{MAX_MEMBER, MemberStart, whole_members};
use super::member::{decode_member, starts_member};
use super::pairs::PairDecoder;
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Result};
use crate::format::deflate::inflate::StreamInflater;
use crate::format::shared::Indexer;
use crate::io::{Chunk, Input, Next, Sink};
use crate::pipeline::{Demand, Emitter, Pipeline, Stage, Threads, job_len};

/// The size of a region in bytes. It is small, so that output which must wait stays in the cache.
const REGION_LEN: usize = job_len(128 << 10);
/// The room before a region: for one member that has no partner, and one that is almost complete.
const ROOM: usize = 2 * MAX_MEMBER + 1;

#[derive(Default)]
struct Worker {
    region: Chunk,
    next: Next,
    pairs: PairDecoder,
    inflater: Option<StreamInflater>,
}

/// Decodes the members that have arrived, whose data starts at `plain_offset`. Returns the size of
/// the last one's data.
pub fn decode_members(
    input: &mut Input,
    threads: Threads,
    plain_offset: u64,
    indexer: Option<&dyn Indexer>,
    sink: &mut Sink,
) -> Result<u64> {
    let start = MemberStart { offset: input.offset(), plain_offset };
    let mut splitter =
        MemberSplitter { carry: Vec::new(), start, indexer, is_over: false, last_len: 0 };
    Pipeline { threads, backlog: 24, memory: 3 }.run_staged(
        |Worker { region, next, .. }, demand| {
            // The region gets its full size at once, since growing would copy the room.
            region.reset_to(ROOM + REGION_LEN);
            region.truncate(ROOM);
            *next = if demand == Demand::Done {
                Next::End
            } else {
                input.append_arrived(region, REGION_LEN, 0)?
            };
            Ok(next.flow())
        },
        |worker, _| worker.region.complete(),
        &mut splitter,
        |Worker { region, pairs, inflater, .. }, (span, offset), emitter| {
            let done = pairs.decode(&region[span.clone()], &mut |bytes| emitter.emit(bytes))?;
            Input::of_chunk(region, span, offset, |input| {
                input.consume(done);
                while starts_member(input)? {
                    let inflater =
                        inflater.get_or_insert_with(|| StreamInflater::new(Dialect::Deflate));
                    decode_member(input, inflater, &mut |bytes| emitter.emit(bytes))?;
                }
                if input.is_at_end()? { Ok(()) } else { Err(Damage::Length.at(input.offset())) }
            })
        },
        sink,
    )?;
    input.unread(&splitter.carry);
    Ok(splitter.last_len)
}

struct MemberSplitter<'a> {
    /// The input that is read, but in no job yet, and where it starts.
    carry: Vec<u8>,
    start: MemberStart,
    indexer: Option<&'a dyn Indexer>,
    /// Whether something other than a member has come.
    is_over: bool,
    /// The size of the data in the latest member.
    last_len: u64,
}

impl Stage<Worker, [u8]> for MemberSplitter<'_> {
    /// Where in the region the job's members now are, and their offset in the input.
    type Outcome = (Range<usize>, u64);

    fn advance(
        &mut self,
        Worker { region, next, .. }: &mut Worker,
        _: &mut Emitter<[u8]>,
    ) -> Result<Self::Outcome> {
        let offset = self.start.offset;
        if self.is_over {
            self.carry.extend(&region[ROOM..]);
            return Ok((0..0, offset));
        }
        let first = ROOM - self.carry.len();
        region[first..ROOM].copy_from_slice(&self.carry);
        let (len, goes_on) = whole_members(&region[first..], next.flow());
        let (members, rest) = region[first..].split_at(len);
        self.last_len = self.start.pass(members, self.indexer).unwrap_or(self.last_len);
        rest.clone_into(&mut self.carry);
        self.is_over = !goes_on;
        Ok((first..first + len, offset))
    }

    fn demand(&self) -> Demand {
        if self.is_over { Demand::Done } else { Demand::More }
    }
}
