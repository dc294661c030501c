//! Cuts pieces from regions that workers have read and searched.
//!
//! A region may hold no block or thousands, so jobs and regions do not match. Each job takes one piece
//! from the queue, and brings a region only if that is running low. No byte is touched in order.

use std::collections::VecDeque;
use std::iter::successors;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use super::follow::{Ending, InputPiece, MAX_CODED_LEN};
use super::scan::{Found, find_magic, header_after};
use super::starts_stream;
use crate::error::Result;
use crate::io::{Chunk, Input, Next};
use crate::pipeline::{Demand, job_len};

const REGION_LEN: usize = job_len(256 << 10);
/// How many bytes of the next region a search needs: from the byte in which an end magic starts to
/// the end of the next header.
const OVERLAP: usize = 15;

/// Where in the input a piece ends, and what comes after it.
type Cut = (u64, Ending);

pub struct SearchedRegion {
    bytes: Chunk,
    /// The first bytes of the next region, for a magic that reaches into that.
    overlap: Vec<u8>,
    span: Range<u64>,
    cuts: Vec<Cut>,
    /// Why the input stops after it.
    stop: Option<Ending>,
}

impl SearchedRegion {
    pub fn load(input: &mut Input) -> Result<Self> {
        let (start, mut bytes) = (input.offset(), Chunk::default());
        let stop = match input.next_arrived(&mut bytes, REGION_LEN, 0)? {
            Next::More => None,
            Next::Pause => Some(Ending::Pause),
            Next::End => Some(Ending::Input),
        };
        let overlap = input.buffered().iter().take(OVERLAP).copied().collect();
        Ok(Self { bytes, overlap, span: start..input.offset(), cuts: Vec::new(), stop })
    }

    pub fn is_last(&self) -> bool {
        self.stop.is_some()
    }

    pub fn read_and_search(&mut self) -> Result<()> {
        let Self { bytes, overlap, span, cuts, stop } = self;
        bytes.extend(overlap);
        bytes.complete()?;
        let magics = successors(find_magic(bytes, 0), |last| find_magic(bytes, last.byte() + 1));
        for found in magics.take_while(|found| span.start + (found.byte() as u64) < span.end) {
            let (len, ending) = match found {
                Found::Block(_) => (found.byte(), Ending::Shared),
                Found::End(bit) if bytes.get(header_after(bit)).is_none_or(starts_stream) => {
                    continue;
                }
                Found::End(bit) => (header_after(bit).end, Ending::Streams),
            };
            cuts.push((span.end.min(span.start + len as u64), ending));
        }
        cuts.extend(stop.map(|ending| (span.end, ending)));
        Ok(())
    }
}

/// Input that is still in its regions.
pub struct PieceSpan {
    regions: Vec<Arc<SearchedRegion>>,
    span: Range<u64>,
    ending: Ending,
}

impl PieceSpan {
    pub fn copy_to(self, piece: &mut InputPiece) {
        (piece.offset, piece.ending) = (self.span.start, self.ending);
        piece.bytes.clear();
        for region in &self.regions {
            let Range { start, end } = region.span;
            let index = |offset: u64| (offset.clamp(start, end) - start) as usize;
            piece.bytes.extend(&region.bytes[index(self.span.start)..index(self.span.end)]);
        }
    }
}

#[derive(Default)]
pub struct Queue {
    regions: VecDeque<Arc<SearchedRegion>>,
    /// The bytes of the regions that are in no piece yet.
    span: Range<u64>,
    cuts: VecDeque<Cut>,
    is_over: bool,
}

impl Queue {
    pub fn push(&mut self, mut region: SearchedRegion) {
        if self.regions.is_empty() {
            self.span.start = region.span.start;
        }
        self.span.end = region.span.end;
        // The first piece starts with its magic.
        let is_needed = |&(end, ending): &Cut| end > self.span.start || ending != Ending::Shared;
        self.cuts.extend(mem::take(&mut region.cuts).into_iter().filter(is_needed));
        self.regions.push_back(Arc::new(region));
    }

    pub fn demand(&self) -> Demand {
        match self.cuts.is_empty() {
            _ if self.is_over => Demand::Done,
            true => Demand::More,
            false => Demand::Enough,
        }
    }

    /// The next piece, if all of it is there. Once the reader `is_finished`, an empty last one.
    pub fn pop(&mut self, is_finished: bool) -> Option<PieceSpan> {
        let Range { start, end } = self.span;
        let (cut, ending) = match self.cuts.front() {
            _ if self.is_over || self.regions.is_empty() => return None,
            _ if is_finished => (start, Ending::Input),
            None if end - start > MAX_CODED_LEN as u64 => (end - 1, Ending::Shared),
            _ => self.cuts.pop_front()?,
        };
        let excerpt = self.excerpt(start..cut + ending.overlap() as u64, ending);
        (self.span.start, self.is_over) = (cut, ending != Ending::Shared);
        self.regions.drain(..self.regions.partition_point(|region| region.span.end <= cut));
        Some(excerpt)
    }

    /// The input that is in no piece.
    pub fn rest(&self) -> Vec<u8> {
        let mut piece = InputPiece::default();
        self.excerpt(self.span.clone(), Ending::Input).copy_to(&mut piece);
        piece.bytes
    }

    fn excerpt(&self, span: Range<u64>, ending: Ending) -> PieceSpan {
        let regions = self.regions.iter().take_while(|region| region.span.start < span.end);
        PieceSpan { regions: regions.cloned().collect(), span, ending }
    }
}
