//! Decodes a long stream on all threads.
//!
//! The method is speculative decoding, as in pugz and rapidgzip. Each worker reads a region, and
//! decodes it from guessed block starts into sequences, without knowing the bytes that matches
//! refer to. The in-order stage decodes the true stream up to each guess, which confirms the guess.
//!
//! - With few threads, the in-order stage also replays the sequences. That is the least work.
//! - With many threads, a worker first computes the window that its guess leaves, in terms of the
//!   unknown window before it. The in-order stage then only resolves those 32 KiB, and the worker
//!   replays and checksums afterwards. Worker N finds the first block boundary in its region. It
//!   decodes from the boundary in region N − 1 up to that one, so no gap is left between guesses.

use std::mem;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::sync_channel;

use super::StreamInflater;
use super::joiner::RegionJoiner;
use super::region::{Region, Relay};
use crate::codec::deflate::{find_block_start, find_last_flush};
use crate::error::Result;
use crate::io::{Chunk, Flow, Input, Sink};
use crate::pipeline::{Demand, Pipeline, Threads, job_len};

/// From this many threads on, workers trace their guesses. Replaying in order limits the gain to
/// about three. Tracing lifts that limit, but doubles the CPU time.
const MANY_THREADS: usize = if cfg!(fuzzing) { 4 } else { 6 };
/// The size of the first regions, in bytes. Later ones are about a quarter of the input before
/// them.
const SHORTEST_REGION: usize = job_len(96 << 10);
/// The largest region for few threads, in bytes. It stays in the cache with its sequences. Many
/// threads take three times as much, so that the in-order stage is a smaller share.
const LONGEST_REGION: usize = job_len(256 << 10);
/// After a failed guess, this many regions are not searched, unless there are many threads. The
/// search costs more than decoding stored data.
const REST_REGIONS: usize = 8;

/// Goes on until the stream ends, or the input ends or pauses.
pub fn decode(
    stream: &mut StreamInflater,
    input: &mut Input,
    threads: Threads,
    sink: &mut Sink,
) -> Result<Flow> {
    let (start, are_many) = (input.offset(), threads.allow(MANY_THREADS));
    let (rest, mut unflushed, mut from_last) = (AtomicUsize::new(0), 0, sync_channel(1).1);
    let mut joiner = RegionJoiner::new(stream, start);
    let (backlog, memory, longest) =
        if are_many { (16, 16, 3 * LONGEST_REGION) } else { (0, 6, LONGEST_REGION) };
    Pipeline { threads, backlog, memory }.run_staged(
        |region: &mut Region, demand| {
            let len = ((input.offset() - start) as usize / 4).clamp(SHORTEST_REGION, longest);
            region.bytes.clear();
            let flow = match demand {
                Demand::Done => Flow::Last,
                _ if are_many => input.next_arrived(&mut region.bytes, len, 0)?.flow(),
                _ => load_to_flush(input, &mut region.bytes, len, &mut unflushed)?,
            };
            region.relay = are_many.then(|| {
                let (to_next, from_this) = sync_channel(1);
                Relay { from_last: mem::replace(&mut from_last, from_this), to_next, flow }
            });
            Ok(flow)
        },
        |region, emitter| {
            let relay = region.relay.take();
            region.bytes.complete()?;
            region.guesses.clear();
            if let Some(relay) = relay {
                region.guess_and_trace(relay);
            } else if rest.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
                && !emitter.is_awaited()
            {
                if let Some(start) = find_block_start(&region.bytes, 0) {
                    region.guesses.make(&region.bytes, start, || emitter.is_awaited());
                }
                let has_failed = region.guesses.chains().next().is_none();
                rest.store(if has_failed { REST_REGIONS } else { 0 }, Relaxed);
            }
            Ok(())
        },
        &mut joiner,
        |region, deferred, emitter| {
            deferred.map_or(Ok(()), |task| region.replay_deferred(task, emitter))
        },
        sink,
    )?;
    Ok(joiner.finish(input))
}

/// Takes about `len` bytes, up to a flush if there is one. After several regions without a flush,
/// only some regions are searched for one.
fn load_to_flush(
    input: &mut Input,
    bytes: &mut Chunk,
    len: usize,
    unflushed: &mut usize,
) -> Result<Flow> {
    let tail = if *unflushed < 3 || unflushed.is_multiple_of(16) { len / 2 } else { 0 };
    let flow = input.next_arrived(bytes, len, tail)?.flow();
    *unflushed += 1;
    if flow == Flow::More
        && let Some(offset) = find_last_flush(&bytes[len - tail..])
    {
        input.unread(&bytes[len - tail + offset..]);
        bytes.truncate(len - tail + offset);
        *unflushed = 0;
    }
    Ok(flow)
}
