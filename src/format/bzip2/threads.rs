//! Reads bzip2 streams on all threads, whoever wrote them.
//!
//! The input is cut wherever the block magic occurs, and workers decode the pieces. The magic may
//! also occur inside a block, so a worker's result counts only if the reader that follows the true
//! course of the stream arrives at its first bit. Whatever else there is, that reader does itself.
//!
//! The workers also read and search the input, a region each.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::follow::{Follower, InputPiece};
use super::queue::{PieceSpan, Queue, SearchedRegion};
use crate::codec::bzip2::Decoder;
use crate::error::Result;
use crate::io::{Flow, Input, Sink};
use crate::pipeline::{Demand, Emitter, Pipeline, Stage, Threads};

#[derive(Default)]
struct Worker {
    /// The job adds this to the queue before it takes a piece.
    region: Option<SearchedRegion>,
    piece: InputPiece,
    decoder: Decoder,
    spare: [Vec<u8>; 2],
}

struct PieceQueueStage<'a> {
    queue: Queue,
    /// Whether the follower has found the end of the streams.
    is_finished: &'a AtomicBool,
}

impl Stage<Worker, InputPiece> for PieceQueueStage<'_> {
    type Outcome = Option<PieceSpan>;

    fn advance(
        &mut self,
        worker: &mut Worker,
        _: &mut Emitter<InputPiece>,
    ) -> Result<Self::Outcome> {
        worker.region.take().into_iter().for_each(|region| self.queue.push(region));
        Ok(self.queue.pop(self.is_finished.load(Relaxed)))
    }

    fn demand(&self) -> Demand {
        self.queue.demand()
    }
}

/// Goes on until the input pauses, or the streams seem to be over.
pub fn decode_arrived(
    input: &mut Input,
    threads: Threads,
    follower: &mut Follower,
    sink: &mut Sink,
) -> Result<()> {
    let (is_finished, mut has_stopped) = (AtomicBool::new(false), false);
    let mut dealer = PieceQueueStage { queue: Queue::default(), is_finished: &is_finished };
    Pipeline { threads, backlog: 1, memory: 16 }.run_staged(
        |Worker { region, .. }, demand| {
            let is_wanted = !has_stopped && demand == Demand::More;
            *region = is_wanted.then(|| SearchedRegion::load(input)).transpose()?;
            has_stopped |= region.as_ref().is_some_and(SearchedRegion::is_last);
            Ok(Flow::last_if(demand == Demand::Done))
        },
        |worker, _| worker.region.as_mut().map_or(Ok(()), SearchedRegion::read_and_search),
        &mut dealer,
        |Worker { piece, decoder, spare, .. }, span, emitter| {
            let Some(span) = span else { return Ok(()) };
            span.copy_to(piece);
            if piece.decode(decoder) && threads.are_many() {
                piece.block.expand(spare);
            }
            emitter.emit(piece)
        },
        |piece: &InputPiece| {
            follower.join(piece, sink)?;
            is_finished.store(follower.is_finished(), Relaxed);
            Ok(())
        },
    )?;
    input.unread(&dealer.queue.rest());
    Ok(())
}
