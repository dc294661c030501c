//! Decodes a long stream on all threads.
//!
//! Each worker reads a region and decodes it from a guessed block start, without knowing the bytes
//! that matches refer to. In its turn it follows the true stream through the gap before the guess.
//!
//! - With few threads, it then replays the guess, still in its turn. That is the least work.
//! - With many, it has traced the guess beforehand. It hands the next history on at once, and
//!   replays and checksums afterwards, beside the others.

use std::collections::VecDeque;
use std::mem;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use crc32fast::Hasher;

use super::StreamInflater;
use crate::codec::deflate::{Dialect, Guess, Pause, Sequel, Sequence, Window, find_last_flush};
use crate::error::Result;
use crate::io::{Chunk, Flow, Input, Sink};
use crate::pipeline::{Emitter, Pipeline, job_len, lock};
use crate::settings::Threads;

/// Regions start small, and are then about a quarter of what came before.
const SHORTEST_REGION: usize = job_len(96 << 10);
/// With many threads twice this, so that the gaps are a smaller share.
const LONGEST_REGION: usize = job_len(512 << 10);
/// After a guess that failed, so many regions go without, unless threads are many: the search costs
/// more than stored data.
const REST_REGIONS: usize = 8;

/// Goes on until the stream ends, or the input ends or pauses.
pub fn decode(
    stream: &mut StreamInflater,
    input: &mut Input,
    threads: Threads,
    sink: &mut Sink,
) -> Result<Flow> {
    let (start, are_many) = (input.offset(), threads.are_many());
    let (is_finished, rest) = (AtomicBool::new(false), AtomicUsize::new(0));
    let mut unflushed = 0;
    let joiner = Mutex::new(Joiner {
        stream,
        pending: Vec::new(),
        offset: start,
        flow: Flow::More,
        checksums: Checksums::default(),
    });
    let (backlog, memory, longest) =
        if are_many { (16, 16, 2 * LONGEST_REGION) } else { (0, 6, LONGEST_REGION) };
    Pipeline { threads, backlog, memory }.run(
        |region: &mut Region| {
            if is_finished.load(Relaxed) {
                region.bytes.clear();
                return Ok(Flow::Last);
            }
            let len = (input.offset() - start) as usize / 4;
            load(input, &mut region.bytes, len.clamp(SHORTEST_REGION, longest), &mut unflushed)
        },
        |region, emitter| {
            region.bytes.complete()?;
            region.guess = None;
            if are_many {
                region.guess_and_trace();
            } else if rest.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
                && !emitter.is_awaited()
            {
                region.guess =
                    Guess::make(&region.bytes, &mut region.sequences, || emitter.is_awaited());
                rest.store(if region.guess.is_none() { REST_REGIONS } else { 0 }, Relaxed);
            }
            let owed = emitter.in_turn(|emitter| {
                let mut joiner = lock(&joiner);
                let owed = joiner.join(region, &mut |bytes| emitter.emit(bytes))?;
                is_finished.store(joiner.flow == Flow::Last, Relaxed);
                Ok(owed)
            })?;
            owed.map_or(Ok(()), |checksum| region.replay_aside(&checksum, emitter))
        },
        sink,
    )?;
    let Joiner { stream, pending, checksums, flow, .. } = &mut *lock(&joiner);
    stream.hasher = checksums.followed_by(&stream.hasher);
    input.unread(pending);
    Ok(*flow)
}

/// Takes about `len` bytes, up to a flush if there is one. After some regions without, only every
/// so many are searched.
fn load(input: &mut Input, bytes: &mut Chunk, len: usize, unflushed: &mut usize) -> Result<Flow> {
    let tail = if *unflushed < 3 || unflushed.is_multiple_of(16) {
        (len / 2).min(LONGEST_REGION / 2)
    } else {
        0
    };
    let flow = input.next_arrived(bytes, len, tail)?;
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

#[derive(Default)]
struct Region {
    bytes: Chunk,
    sequences: Vec<Sequence>,
    guess: Option<Guess>,
    /// With many threads: what the guess leaves as history, and a window to replay it in.
    aside: Option<(Sequel, Window)>,
}

impl Region {
    fn guess_and_trace(&mut self) {
        self.guess = Guess::make(&self.bytes, &mut self.sequences, || false);
        if let Some(guess) = &self.guess {
            let (sequel, _) = self
                .aside
                .get_or_insert_with(|| (Sequel::default(), Window::new(Dialect::Deflate)));
            sequel.trace(&self.sequences[..guess.sequence_count]);
        }
    }

    fn replay_aside(
        &mut self,
        checksum: &OnceLock<Hasher>,
        emitter: &mut Emitter<[u8]>,
    ) -> Result<()> {
        let mut hasher = Hasher::new();
        if let (Some(guess), Some((_, window))) = (&self.guess, &mut self.aside) {
            replay(&self.sequences[..guess.sequence_count], window, &mut hasher, &mut |bytes| {
                emitter.emit(bytes)
            })?;
        }
        checksum.get_or_init(|| hasher);
        Ok(())
    }
}

fn replay(
    mut sequences: &[Sequence],
    window: &mut Window,
    hasher: &mut Hasher,
    sink: &mut Sink,
) -> Result<()> {
    while !sequences.is_empty() {
        let piece = window.replay(&mut sequences);
        hasher.update(piece);
        sink(piece)?;
    }
    Ok(())
}

/// A checksum that a worker has yet to make.
type Owed = Arc<OnceLock<Hasher>>;

/// The checksums of consecutive parts, joined as far as they are known.
#[derive(Default)]
struct Checksums {
    joined: Hasher,
    parts: VecDeque<(Hasher, Owed)>,
}

impl Checksums {
    /// Adds the part that `known` covers, and one after it.
    fn add(&mut self, known: Hasher) -> Owed {
        self.join_known();
        let owed = Owed::default();
        self.parts.push_back((known, owed.clone()));
        owed
    }

    fn join_known(&mut self) {
        while let Some((known, owed)) = self.parts.front()
            && let Some(paid) = owed.get()
        {
            self.joined.combine(known);
            self.joined.combine(paid);
            self.parts.pop_front();
        }
    }

    /// Once nothing is owed.
    fn followed_by(&mut self, last: &Hasher) -> Hasher {
        self.join_known();
        self.joined.combine(last);
        mem::take(&mut self.joined)
    }
}

/// Follows the true course of the stream through the regions.
struct Joiner<'a> {
    stream: &'a mut StreamInflater,
    /// The input that is not used yet, and its offset.
    pending: Vec<u8>,
    offset: u64,
    flow: Flow,
    /// Of the data before what the stream's own checksum covers.
    checksums: Checksums,
}

impl Joiner<'_> {
    /// If it leaves the replay to the caller, it says where the checksum of that goes.
    fn join(&mut self, region: &mut Region, sink: &mut Sink) -> Result<Option<Owed>> {
        let Some(guess) = &region.guess else {
            return self.feed(&region.bytes, sink).map(|()| None);
        };
        // Given no more than the first byte of a block, the decoder must stop in front of it.
        let (gap, rest) = region.bytes.split_at(guess.start / 8 + 1);
        self.feed(gap, sink)?;
        let StreamInflater { inflater, window, bit_offset, hasher } = self.stream;
        let has_arrived = self.pending.len() == 1
            && *bit_offset == guess.start % 8
            && inflater.is_between_blocks();
        if self.flow == Flow::Last || !has_arrived || !window.can_replay() {
            return self.feed(rest, sink).map(|()| None);
        }
        let owed = match &mut region.aside {
            // Nothing may come out of the region after what is replayed aside.
            Some((sequel, own)) if guess.pause != Pause::Full => {
                own.take_over(window, sequel);
                Some(self.checksums.add(mem::take(hasher)))
            }
            _ => replay(&region.sequences[..guess.sequence_count], window, hasher, sink)
                .map(|()| None)?,
        };
        inflater.clone_from(&guess.inflater);
        let used;
        (used, self.flow) = self.stream.stop_at(guess.end, guess.pause);
        self.offset += (used - guess.start / 8) as u64;
        self.pending.clear();
        self.feed(&region.bytes[used..], sink).map(|()| owed)
    }

    fn feed(&mut self, bytes: &[u8], sink: &mut Sink) -> Result<()> {
        self.pending.extend_from_slice(bytes);
        if self.flow == Flow::More {
            let used;
            (used, self.flow) = self.stream.feed(&self.pending, self.offset, sink)?;
            self.pending.drain(..used);
            self.offset += used as u64;
        }
        Ok(())
    }
}
