//! Chooses the fragments that are the file's own, and says where its streams begin.
//!
//! A block does not name its stream, and the data in a damaged block may be .rzc itself. So each
//! way through the fragments is a story of what happened to the file, and the one with the least
//! unlikely events wins: a shortest path. For example:
//!
//! ```text
//! [header, block 0] ?? [header, block 0, end] ?? [block 2, end]
//! ```
//!
//! Either one stream has lost the header of block 1, whose data holds a small stream; or three
//! streams have lost an end, a header and three blocks. The first story is the cheaper.

use super::fragment::{Fragment, Located};
use crate::format::rzc::CodecLookup;
use crate::format::rzc::ledger::Ledger;
use crate::format::rzc::record::{MAX_HEADER_LEN, MAX_RECORD_LEN, MethodId, POSITION_UNIT};

// What each event costs. Blocks that are lost inside a stream cost nothing.
/// Lost blocks hold fragments in their data.
const NESTED: u32 = 10;
/// Blocks stand in the wrong place.
const MISPLACED: u32 = 10;
/// More bytes stand between two blocks than the lost ones can have had.
const INSERTED: u32 = 15;
/// They are few, or the last checksum shows that no block is missing.
const FEW_INSERTED: u32 = 5;
/// The next record stands inside the block before it.
const DELETED: u32 = 12;
const LOST_END: u32 = 20;
const LOST_HEADER: u32 = 20;
/// One damage has taken both.
const LOST_SEAM: u32 = 28;
const JUNK_BETWEEN_STREAMS: u32 = 21;

/// A fragment is passed over despite a sign that it is the file's own. That must cost more than
/// the one deletion or insertion that passing over it explains away.
const SIGN_IGNORED: u32 = 16;
/// A lone header or end is passed over.
const STRAY: u32 = 5;
/// Records or many bytes are passed over, with no lost block to hold them.
const UNEXPLAINED: u32 = 30;

/// A block's header, and one byte.
const SHORTEST_BLOCK: u64 = 16;
const LONGEST_DATA: u64 = 1 << 24;

/// A stream whose end has not been met.
#[derive(Clone, Default)]
pub struct OpenStream {
    /// The end of the data that is accounted for.
    pub position: u64,
    pub last_block: Option<Located>,
    /// The one method of its blocks, stored ones aside.
    method: Option<MethodId>,
    /// There for as long as every header of the stream was.
    pub ledger: Option<Ledger>,
}

impl OpenStream {
    /// Only the last block can end off the grid.
    pub fn is_complete(&self) -> bool {
        !self.position.is_multiple_of(POSITION_UNIT)
    }
}

/// Where a story stands after some fragments.
#[derive(Clone, Default)]
pub struct Progress {
    pub stream: Option<OpenStream>,
    /// In the file: the end of what is used, and where the next record should stand.
    pub offset: u64,
    pub expected: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    BeginsStream,
    GoesOn,
    /// Blocks of the present stream that are out of order.
    Misplaced,
}

impl Progress {
    pub fn after(&self, fragment: &Fragment, role: Role, codecs: CodecLookup) -> Self {
        let mut stream = match (&self.stream, &fragment.header) {
            (Some(stream), _) if role != Role::BeginsStream => stream.clone(),
            (_, header) => OpenStream {
                method: header
                    .as_ref()
                    .map(|header| header.method)
                    .filter(|&id| codecs(id).is_some()),
                ledger: header.as_ref().map(Ledger::new),
                ..OpenStream::default()
            },
        };
        for block in &fragment.blocks {
            stream.ledger.take_if(|ledger| ledger.data_len != block.header.position);
            stream.ledger.iter_mut().for_each(|ledger| ledger.add(&block.header));
            (stream.position, stream.last_block) =
                (stream.position.max(block.data_end()), Some(*block));
        }
        Self { stream: Some(stream), offset: fragment.span.end, expected: fragment.claimed_end() }
    }

    /// Like [`Self::after`], but an end record closes the stream.
    pub fn past(&self, fragment: &Fragment, role: Role, codecs: CodecLookup) -> Self {
        let mut place = self.after(fragment, role, codecs);
        place.stream.take_if(|_| fragment.end.is_some());
        place
    }

    /// The cost of `next` going on with the stream, and how far in the file lost data may reach.
    fn go_on(&self, next: &Fragment, codecs: CodecLookup) -> Option<(u32, u64)> {
        let stream = self.stream.as_ref().filter(|_| next.header.is_none())?;
        let repeats =
            |block: &Located| stream.last_block.is_some_and(|last| last.header == block.header);
        let is_repeated = next.blocks.iter().take(8).any(repeats);
        let gap = if is_repeated { 0 } else { next.position().checked_sub(stream.position)? };
        let is_alien = |block: &Located| {
            let method = block.header.method;
            method != MethodId::STORED && stream.method.is_some_and(|own| own != method)
        };
        if stream.is_complete() && !is_repeated && (gap > 0 || !next.blocks.is_empty())
            || next.blocks.iter().take(8).all(is_alien) && !next.blocks.is_empty()
            || !can_be_lost(next, gap, self.expected)
        {
            return None;
        }
        let reach = self.expected.saturating_add(room_for(gap));
        if is_repeated {
            return Some((INSERTED, reach));
        }
        if next.span.start <= reach {
            return Some((if next.span.start < self.expected { DELETED } else { 0 }, reach));
        }
        let is_confirmed =
            next.end.filter(|_| gap == 0 && stream.ledger.is_some()).and_then(|end| {
                Some(
                    self.after(next, Role::GoesOn, codecs).stream?.ledger?.checksum()
                        == end.checksum,
                )
            });
        let cost = match is_confirmed {
            Some(true) => FEW_INSERTED,
            None if next.span.start - reach < POSITION_UNIT => FEW_INSERTED,
            None if gap == 0 => INSERTED,
            _ => UNEXPLAINED,
        };
        Some((cost, if reach > self.offset { next.span.start } else { reach }))
    }

    /// The same for the stream being over at `offset`.
    fn leave(&self, offset: u64) -> (u32, u64) {
        match &self.stream {
            None => (if offset > self.offset { JUNK_BETWEEN_STREAMS } else { 0 }, self.offset),
            Some(stream) if stream.is_complete() || self.expected > self.offset => {
                (LOST_END, self.expected)
            }
            Some(stream) => {
                let lost_block =
                    stream.last_block.map_or(LONGEST_DATA, |last| last.header.data_len as u64);
                (LOST_END, self.expected + room_for(lost_block))
            }
        }
    }

    /// The same for `next` being of another stream.
    fn begin(&self, next: &Fragment) -> Option<(u32, u64)> {
        let (cost, reach) = self.leave(next.span.start);
        if next.header.is_some() {
            let is_complete = self.stream.as_ref().is_some_and(OpenStream::is_complete);
            let has_junk = is_complete && next.span.start > self.expected + MAX_RECORD_LEN as u64;
            return Some((cost + if has_junk { JUNK_BETWEEN_STREAMS } else { 0 }, reach));
        }
        let reach = reach
            .saturating_add(room_for(next.position()))
            .saturating_add((MAX_RECORD_LEN + MAX_HEADER_LEN) as u64);
        // A lone end is too easily met by chance, unless its stream would fill the bytes before it.
        let fits = !next.blocks.is_empty() || next.span.start <= reach && next.position() > 0;
        let cost = if self.stream.is_some() { LOST_SEAM } else { LOST_HEADER };
        (fits && can_be_lost(next, next.position(), self.expected)).then_some((cost, reach))
    }
}

/// The most bytes that blocks with so much data can take.
pub fn room_for(data_len: u64) -> u64 {
    data_len.saturating_add(data_len.div_ceil(POSITION_UNIT) * MAX_RECORD_LEN as u64)
}

/// Blocks vouch for their position. A lone end must leave room for the blocks that it misses.
fn can_be_lost(next: &Fragment, gap: u64, expected: u64) -> bool {
    let least = gap.div_ceil(LONGEST_DATA) * SHORTEST_BLOCK;
    !next.blocks.is_empty() || gap == 0 || next.span.start >= expected.saturating_add(least)
}

#[derive(Clone)]
struct Story {
    cost: u32,
    place: Progress,
    /// The story before its last fragment, and how that is used.
    step: Option<(usize, Role)>,
}

impl Story {
    /// What it costs to pass over `fragments`, if lost data reaches to `reach`. `sums` are the running
    /// sums of their costs.
    fn passing(&self, fragments: &[Fragment], sums: &[Costs], reach: u64) -> u32 {
        let nested = fragments.partition_point(|fragment| fragment.span.end <= reach);
        // A stream that stands just where a record is due is inside nothing.
        let is_due = fragments
            .first()
            .is_some_and(|first| first.header.is_some() && first.span.start == self.place.expected);
        let all = sums[fragments.len()];
        NESTED * u32::from(nested > 0)
            + 2 * UNEXPLAINED * u32::from(is_due)
            + (all.if_unexplained - sums[nested].if_unexplained)
            + (all.in_any_case - sums[0].in_any_case)
    }
}

/// Of passing over fragments.
#[derive(Clone, Copy, Default)]
struct Costs {
    if_unexplained: u32,
    in_any_case: u32,
}

/// For each fragment, how many signs show that it is no data inside a lost block.
fn signs_of_being_own(start: &Progress, fragments: &[Fragment]) -> Vec<u32> {
    // Without a full block, the position of the last one bounds the size of those before it.
    let block_len_by = |fragment: &Fragment| match fragment.blocks.first() {
        Some(block) if block.data_end().is_multiple_of(POSITION_UNIT) => {
            block.header.data_len as u64
        }
        Some(block) => block.data_end(),
        None => fragment.position(),
    };
    let earlier = start.stream.as_ref().and_then(|stream| stream.last_block);
    let lens =
        fragments.iter().map(block_len_by).chain(earlier.map(|block| block.header.data_len as u64));
    let room = room_for(lens.max().unwrap_or(0).min(LONGEST_DATA));
    let mut claimed = start.expected;
    let signs = |(index, fragment): (usize, &Fragment)| {
        // One damage inside a block also breaks a stream in its data, which then shows these signs.
        let is_inside_a_block = fragment.span.end <= claimed;
        claimed = claimed.max(fragment.claimed_end());
        let Some(last) = fragment.blocks.last().filter(|_| !is_inside_a_block) else { return 0 };
        let due =
            index.checked_sub(1).map_or(start.expected, |before| fragments[before].claimed_end());
        let is_longer_than_a_block = fragment.span.end - fragment.span.start > room;
        let covers_a_due_header = fragment.span.start < due && due < fragment.span.end;
        let is_continued = fragments.get(index + 1).is_some_and(|next| {
            fragment.end.is_none() && next.header.is_none() && next.position() == last.data_end()
        });
        u32::from(is_longer_than_a_block) + u32::from(covers_a_due_header) + u32::from(is_continued)
    };
    fragments.iter().enumerate().map(signs).collect()
}

/// The fragments to use, by their index. `file_end` is known if no other fragments follow.
pub fn choose(
    start: &Progress,
    fragments: &[Fragment],
    file_end: Option<u64>,
    codecs: CodecLookup,
) -> Vec<(usize, Role)> {
    let mut sums = vec![Costs::default()];
    for (fragment, signs) in fragments.iter().zip(signs_of_being_own(start, fragments)) {
        let cost =
            match (fragment.blocks.is_empty(), fragment.header.is_some() || fragment.end.is_some())
            {
                (true, _) if fragment.header.is_none() || fragment.end.is_none() => STRAY,
                (_, true) => UNEXPLAINED,
                (_, false) => MISPLACED,
            };
        let Costs { if_unexplained, in_any_case } = sums[sums.len() - 1];
        sums.push(Costs {
            if_unexplained: if_unexplained + cost,
            in_any_case: in_any_case + SIGN_IGNORED * signs,
        });
    }
    // Story `i` is the best that ends with fragment `i - 1`.
    let mut stories = vec![Some(Story { cost: 0, place: start.clone(), step: None })];
    for (index, next) in fragments.iter().enumerate() {
        let ways = stories
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(from, story)| Some((from, story.as_ref()?)));
        let steps = ways.flat_map(|(from, story)| {
            let roles = [
                (Role::GoesOn, story.place.go_on(next, codecs)),
                (Role::BeginsStream, story.place.begin(next)),
            ];
            let (passed, sums) = (&fragments[from..index], &sums[from..]);
            roles.into_iter().filter_map(move |(role, way)| {
                let (cost, reach) = way?;
                Some((story.cost + cost + story.passing(passed, sums, reach), story, (from, role)))
            })
        });
        let best = steps.min_by_key(|&(cost, ..)| cost);
        stories.push(best.map(|(cost, before, step)| Story {
            cost,
            place: before.place.past(next, step.1, codecs),
            step: Some(step),
        }));
    }
    let ending = |(from, story): (usize, &Option<Story>)| {
        let story = story.as_ref()?;
        let (cost, reach) = file_end.map_or((0, 0), |end| story.place.leave(end));
        Some((story.cost + cost + story.passing(&fragments[from..], &sums[from..], reach), from))
    };
    let (_, mut at) = stories
        .iter()
        .enumerate()
        .rev()
        .filter_map(ending)
        .min_by_key(|&(cost, ..)| cost)
        .expect("the empty story");

    // Nested blocks are hardly ever flush with the records around them.
    let is_misplaced = |&index: &usize| {
        let Fragment { span, header, blocks, end } = &fragments[index];
        let is_flush = index > 0 && fragments[index - 1].claimed_end() == span.start
            || end.is_none()
                && fragments.get(index + 1).is_some_and(|next| next.span.start == span.end);
        header.is_none() && !blocks.is_empty() && is_flush
    };
    let (mut route, mut later) = (Vec::new(), fragments.len());
    loop {
        route.extend((at..later).rev().filter(is_misplaced).map(|index| (index, Role::Misplaced)));
        let Some((from, role)) = stories[at].as_ref().and_then(|story| story.step) else { break };
        route.push((at - 1, role));
        (later, at) = (at - 1, from);
    }
    route.reverse();
    route
}
