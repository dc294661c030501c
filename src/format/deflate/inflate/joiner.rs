//! Follows the true course of a stream through the regions, and takes the guesses that lie on it.

use std::mem;

use super::StreamInflater;
use super::checksums::Checksums;
use super::region::{DeferredReplay, Region, replay};
use crate::codec::deflate::{Chain, Pause, SymbolicWindow, Window};
use crate::error::Result;
use crate::format::shared::Stride;
use crate::io::{Flow, Input, Sink};
use crate::pipeline::{Demand, Emitter, Stage, Threads};

pub struct RegionJoiner<'a> {
    stream: &'a mut StreamInflater,
    /// The input that is not used yet, and its offset.
    pending: Vec<u8>,
    offset: u64,
    flow: Flow,
    /// The checksums of the data before the part that the stream's own hasher covers.
    checksums: Checksums,
}

impl Stage<Region, [u8]> for RegionJoiner<'_> {
    type Outcome = Option<DeferredReplay>;

    fn advance(
        &mut self,
        region: &mut Region,
        emitter: &mut Emitter<[u8]>,
    ) -> Result<Self::Outcome> {
        self.join(region, &mut |bytes| emitter.emit(bytes))
    }

    fn demand(&self) -> Demand {
        if self.flow == Flow::Last { Demand::Done } else { Demand::More }
    }
}

impl<'a> RegionJoiner<'a> {
    pub fn new(stream: &'a mut StreamInflater, offset: u64) -> Self {
        Self {
            stream,
            pending: Vec::new(),
            offset,
            flow: Flow::More,
            checksums: Checksums::default(),
        }
    }

    /// Gives the unused bytes back to `input`. All replays must be done.
    pub fn finish(&mut self, input: &mut Input) -> Flow {
        self.stream.hasher = self.checksums.followed_by(&self.stream.hasher);
        input.unread(&self.pending);
        self.flow
    }

    /// Decodes the region, except what it leaves to be replayed later.
    fn join(&mut self, region: &mut Region, sink: &mut Sink) -> Result<Option<DeferredReplay>> {
        let (mut fed, mut deferred) = (region.seen, None);
        for chain in region.guesses.chains() {
            let (start, last) = (chain.start(), chain.last());
            // Given no more than the first byte of a block, the decoder must stop in front of it.
            let Some(gap) = region.bytes.get(fed..start / 8 + 1) else { continue };
            self.feed(gap, sink)?;
            fed += gap.len();
            if self.has_arrived_at(start) {
                let traced = region.traced.as_mut().filter(|_| region.is_traced);
                deferred = self.take(chain, traced, sink)?;
                self.flow = Flow::last_if(last.is_finished());
                fed = self.stream.stop_at(last.end, self.flow);
                self.offset += (fed - start / 8) as u64;
                self.pending.clear();
            }
        }
        self.feed(&region.bytes[fed..], sink).map(|()| deferred)
    }

    fn has_arrived_at(&self, start: usize) -> bool {
        let StreamInflater { inflater, window, bit_offset, .. } = &*self.stream;
        self.flow == Flow::More
            && (self.pending.len(), *bit_offset) == (1, start % 8)
            && inflater.is_between_blocks()
            && window.can_replay()
    }

    /// Replays a confirmed `chain`. If it is traced, only advances the window, and defers the replay.
    fn take(
        &mut self,
        chain: Chain,
        traced: Option<&mut (SymbolicWindow, Window)>,
        sink: &mut Sink,
    ) -> Result<Option<DeferredReplay>> {
        let StreamInflater { inflater, window, hasher, tracker, .. } = self.stream;
        let offset = self.offset - chain.start() as u64 / 8;
        inflater.clone_from(&chain.last().inflater);
        let Some((symbolic, own)) = traced else {
            return replay(chain, offset, window, hasher, tracker, sink).map(|()| None);
        };
        own.take_over(window, symbolic);
        let checksum = self.checksums.add(mem::take(hasher));
        let task = DeferredReplay { offset, tracker: tracker.clone(), checksum };
        tracker.plain_offset += symbolic.len;
        Ok(Some(task))
    }

    fn feed(&mut self, bytes: &[u8], sink: &mut Sink) -> Result<()> {
        self.pending.extend_from_slice(bytes);
        if self.flow == Flow::More {
            let (used, pause) =
                self.stream.feed(&self.pending, self.offset, Stride::Long(Threads::ONE), sink)?;
            self.flow = Flow::last_if(pause == Pause::Finished);
            self.pending.drain(..used);
            self.offset += used as u64;
        }
        Ok(())
    }
}
