//! Cuts a .Z stream into jobs: at a CLEAR where there is one, or else between any two groups.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use super::clears::WideClears;
use super::unpacker::Unpacker;
use crate::error::Result;
use crate::io::{Chunk, Next};
use crate::pipeline::{Emitter, Stage, job_len};

/// An unfinished segment of up to this many bytes is left to the next job, so that its table is
/// built only once.
const LONGEST_CARRY: usize = job_len(256 << 10);
/// How many bytes of a segment's start are kept. The codes that grow the largest table take fewer.
const HEAD_LEN: usize = 128 << 10;
const LONGEST_GROUP: usize = 16;

/// Where a job starts in the stream.
#[derive(Clone)]
pub struct Start {
    pub offset: u64,
    pub unpacker: Unpacker,
    /// The offset of the segment, and its bytes before the job, up to [`HEAD_LEN`].
    pub segment: u64,
    pub head: Arc<Vec<u8>>,
}

/// The bytes left over from the region before, and a `span` of this one.
pub struct CodeRun {
    pub start: Start,
    pub carry: Vec<u8>,
    pub span: Range<usize>,
}

pub struct SegmentSplitter {
    carry: Vec<u8>,
    /// Where the carry starts.
    next: Start,
    /// How much of the carry is searched, and the state there.
    scanned: usize,
    scanner: Unpacker,
}

/// A worker's part of the input.
#[derive(Default)]
pub struct ScannedRegion {
    pub bytes: Chunk,
    pub next: Next,
    pub clears: WideClears,
}

impl<R> Stage<(ScannedRegion, R), [u8]> for SegmentSplitter {
    type Outcome = CodeRun;

    fn advance(
        &mut self,
        (region, _): &mut (ScannedRegion, R),
        _: &mut Emitter<[u8]>,
    ) -> Result<CodeRun> {
        Ok(self.cut(&region.bytes, &region.clears, region.next))
    }
}

impl SegmentSplitter {
    pub fn new(unpacker: Unpacker, offset: u64) -> Self {
        let next = Start { offset, unpacker, segment: offset, head: Arc::default() };
        Self { carry: Vec::new(), next, scanned: 0, scanner: unpacker }
    }

    /// After a pause: the bytes of the group that has begun, and the unpacker that stands before it.
    pub fn open_group(&self) -> (&[u8], Unpacker) {
        (&self.carry, self.scanner)
    }

    fn cut(&mut self, region: &[u8], clears: &WideClears, next: Next) -> CodeRun {
        let (start, mut carry) = (self.next.clone(), mem::take(&mut self.carry));
        // A group that the region has cut is completed first, so that each part can be searched
        // alone.
        let first = region.len().min(self.scanner.group_len() - (carry.len() - self.scanned));
        carry.extend(&region[..first]);
        let parts = [&carry[..], &region[first..]];
        let (mut len, mut scanned) = (0, self.scanned);
        for (bytes, listed, base, from) in [
            (&carry[..], None, 0, self.scanned),
            (region, Some(clears), carry.len() - first, first),
        ] {
            let mut position = from;
            while self.scanner.skip_to_clear(bytes, &mut position, listed) {
                (len, self.next.unpacker) = (base + position, self.scanner);
            }
            scanned = if position > from { base + position } else { scanned };
        }
        if len > 0 {
            (self.next.segment, self.next.head) = (start.offset + len as u64, Arc::default());
        }
        if next != Next::More || scanned - len > LONGEST_CARRY {
            let head = &mut self.next.head;
            if head.len() < HEAD_LEN {
                let [front, back] = slices(parts, len..scanned.min(len + HEAD_LEN - head.len()));
                *head = [&head[..], front, back].concat().into();
            }
            (len, self.next.unpacker) = (scanned, self.scanner);
        }
        let total = parts[0].len() + parts[1].len();
        (self.scanned, self.next.offset) = (scanned - len, start.offset + len as u64);
        len = if next == Next::End { total } else { len };
        // With room for the rest of a group, so that it is copied only once.
        self.carry.reserve_exact(total - len + LONGEST_GROUP);
        slices(parts, len..total).iter().for_each(|part| self.carry.extend(*part));
        carry.truncate(len);
        CodeRun { start, span: first..first + len - carry.len(), carry }
    }
}

/// A `range` of two slices that count as one.
fn slices([front, back]: [&[u8]; 2], range: Range<usize>) -> [&[u8]; 2] {
    let seam = front.len();
    [
        &front[range.start.min(seam)..range.end.min(seam)],
        &back[range.start.saturating_sub(seam)..range.end.saturating_sub(seam)],
    ]
}
