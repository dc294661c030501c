//! Reads bzip2 streams on all threads, whoever wrote them.
//!
//! The input is cut wherever the block magic occurs, and workers decode the pieces. The magic may
//! also occur inside a block, so a worker's result counts only if the reader that follows the true
//! course of the stream arrives at its first bit. Whatever else there is, that reader does itself.
//!
//! With many threads, the workers also read and search the input, a region each.

use std::mem;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::cut::cut;
use super::follow::{Follower, Piece};
use super::queue::{Queue, SearchedRegion};
use crate::codec::bzip2::Decoder;
use crate::error::Result;
use crate::io::{Flow, Input, Sink};
use crate::pipeline::{Pipeline, job_len, lock};
use crate::settings::Threads;

/// Regions reach far past the end of a short stream, so they are read only after so many bytes.
const DIRECT_LEN: u64 = job_len(512 << 10) as u64;

/// Where a job's piece comes from.
#[derive(Default)]
enum Supply {
    /// It is cut already.
    #[default]
    Direct,
    /// The job adds its region first, if it has one.
    Queue(Option<SearchedRegion>),
}

#[derive(Default)]
struct Worker {
    supply: Supply,
    piece: Piece,
    decoder: Decoder,
    spare: [Vec<u8>; 2],
}

pub fn decode(input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
    let mut follower = Follower::new(input.offset(), sink);
    while !follower.is_finished() {
        // After a pause, this is where we wait, with all that came before written.
        input.peek(1)?;
        decode_arrived(input, threads, &mut follower)?;
    }
    input.unread(follower.unused());
    Ok(())
}

/// Goes on until the input pauses, or the streams seem to be over.
fn decode_arrived(input: &mut Input, threads: Threads, follower: &mut Follower) -> Result<()> {
    let (is_finished, queue) = (AtomicBool::new(false), Mutex::new(Queue::default()));
    let (start, mut has_stopped) = (input.offset(), false);
    Pipeline { threads, backlog: 1, memory: 16 }.run(
        |Worker { supply, piece, .. }| {
            if !threads.are_many() || input.offset() - start < DIRECT_LEN {
                return cut(input, piece, is_finished.load(Relaxed));
            }
            let is_wanted = !has_stopped && lock(&queue).wants_more();
            let region = is_wanted.then(|| SearchedRegion::load(input)).transpose()?;
            has_stopped |= region.as_ref().is_some_and(SearchedRegion::is_last);
            *supply = Supply::Queue(region);
            Ok(Flow::last_if(lock(&queue).is_over()))
        },
        |Worker { supply, piece, decoder, spare }, emitter| {
            match mem::take(supply) {
                Supply::Direct => emitter.in_turn(|_| Ok(()))?,
                Supply::Queue(mut region) => {
                    region.as_mut().map_or(Ok(()), SearchedRegion::read_and_search)?;
                    let excerpt = emitter.in_turn(|_| {
                        let mut queue = lock(&queue);
                        region.into_iter().for_each(|region| queue.push(region));
                        Ok(queue.pop(is_finished.load(Relaxed)))
                    })?;
                    let Some(excerpt) = excerpt else { return Ok(()) };
                    excerpt.copy_to(piece);
                }
            }
            if piece.decode(decoder) && threads.are_many() {
                piece.block.expand(spare);
            }
            emitter.emit(piece)
        },
        |piece: &Piece| {
            follower.join(piece)?;
            is_finished.store(follower.is_finished(), Relaxed);
            Ok(())
        },
    )?;
    input.unread(&lock(&queue).rest());
    Ok(())
}
