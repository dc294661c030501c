//! A worker's part of a stream, and what it can do with that out of order.

use std::mem;
use std::sync::mpsc::{Receiver, SyncSender};

use crc32fast::Hasher;

use super::checksums::PendingChecksum;
use super::tracker::BlockTracker;
use crate::codec::deflate::{Chain, Dialect, Guesses, SymbolicWindow, Window, find_block_start};
use crate::error::Result;
use crate::io::{Chunk, Flow, Sink};
use crate::pipeline::Emitter;

/// Passes on the bytes of a region, with the bit at which a block seems to start.
pub struct Relay {
    pub from_last: Receiver<(Chunk, Option<usize>)>,
    pub to_next: SyncSender<(Chunk, Option<usize>)>,
    pub flow: Flow,
}

#[derive(Default)]
pub struct Region {
    pub bytes: Chunk,
    pub guesses: Guesses,
    /// With many threads: what the first chain leaves as history, and a window to replay it in.
    pub traced: Option<(SymbolicWindow, Window)>,
    pub is_traced: bool,
    pub relay: Option<Relay>,
    /// How many of the `bytes` the previous job has already covered.
    pub seen: usize,
}

impl Region {
    /// Passes this region's bytes to the next worker, and takes those of the previous region. They
    /// are extended up to the first block start in this one. Returns the block start in them.
    fn shift(&mut self, Relay { from_last, to_next, flow }: Relay) -> Option<usize> {
        let up_to =
            |start: Option<usize>, bytes: &[u8]| start.map_or(bytes.len(), |bit| bit / 8 + 1);
        let own =
            find_block_start(&self.bytes, self.bytes.len() / 3).filter(|_| flow == Flow::More);
        let gap = self.bytes[..up_to(own, &self.bytes)].to_vec();
        let _ = to_next.send((mem::take(&mut self.bytes), own));
        let start;
        (self.bytes, start) = from_last.recv().unwrap_or_default();
        self.seen = up_to(start, &self.bytes);
        self.bytes.extend(&gap);
        start
    }

    pub fn guess_and_trace(&mut self, relay: Relay) {
        if let Some(start) = self.shift(relay) {
            self.guesses.make(&self.bytes, start, || false);
        }
        // A replay can be put off only if no output of the region follows it.
        let whole = self.guesses.chains().next().filter(|chain| chain.last().is_exhaustive());
        self.is_traced = whole.is_some();
        if let Some(chain) = whole {
            let (symbolic, _) = self
                .traced
                .get_or_insert_with(|| (SymbolicWindow::default(), Window::new(Dialect::Deflate)));
            symbolic.trace(chain.iter().map(|guess| guess.sequences()));
        }
    }

    pub fn replay_deferred(
        &mut self,
        mut task: DeferredReplay,
        emitter: &mut Emitter<[u8]>,
    ) -> Result<()> {
        let mut hasher = Hasher::new();
        if let (Some(chain), Some((_, window))) = (self.guesses.chains().next(), &mut self.traced) {
            replay(chain, task.offset, window, &mut hasher, &mut task.tracker, &mut |bytes| {
                emitter.emit(bytes)
            })?;
        }
        task.checksum.get_or_init(|| hasher);
        Ok(())
    }
}

/// Replays guesses that have proved right, from a region at this `offset`.
pub fn replay(
    chain: Chain,
    offset: u64,
    window: &mut Window,
    hasher: &mut Hasher,
    tracker: &mut BlockTracker,
    sink: &mut Sink,
) -> Result<()> {
    for guess in chain.iter() {
        let block_ends = if tracker.indexer.is_some() { &guess.block_ends[..] } else { &[] };
        let stops = block_ends.iter().map(|&(count, bit)| (count, Some(bit)));
        let mut done = 0;
        for (count, block_end) in stops.chain([(guess.sequences().len(), None)]) {
            let mut sequences = &guess.sequences()[mem::replace(&mut done, count)..count];
            while !sequences.is_empty() {
                let piece = window.replay(&mut sequences);
                hasher.update(piece);
                tracker.plain_offset += piece.len() as u64;
                sink(piece)?;
            }
            if let Some(bit) = block_end {
                tracker.note_block(8 * offset + bit as u64, window);
            }
        }
    }
    Ok(())
}

/// A replay that is left to a worker, to do after its turn.
pub struct DeferredReplay {
    pub offset: u64,
    pub tracker: BlockTracker,
    pub checksum: PendingChecksum,
}
