//! Makes an index from what a reader or a writer tells on its way.

use std::collections::BTreeMap;
use std::fs::File;
use std::mem;
use std::sync::Mutex;

use super::appendix;
use super::lines::LineMark;
use super::members::Members;
use super::points::{Point, Points};
use super::seal::{MAX_SEGMENTS, Seal};
use crate::codec::lz77::WINDOW;
use crate::format::gzip::MemberStart;
use crate::format::zlib;
use crate::pipeline::{job_len, lock};

/// The data is thought of in spans, and the first block of each gets a point. At this size the index
/// is about a hundredth of the file, and any byte is a few milliseconds away.
const SHORTEST_SPAN: u64 = job_len(4 << 20) as u64;
/// Spans double until there are no more, which bounds the memory.
const MAX_SPANS: u64 = 4096;
const _: () = assert!(MAX_SPANS <= MAX_SEGMENTS as u64);

/// Which tool's layout an index has.
#[derive(Clone, Copy)]
pub enum IndexKind {
    /// For any gzip file.
    Gztool,
    /// For BGZF.
    Bgzip,
}

/// What it makes does not depend on the order in which it is told of blocks.
#[derive(Debug, Default)]
pub struct IndexBuilder(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    /// Empty unless the file starts as BGZF.
    members: Vec<MemberStart>,
    /// By the number of their span.
    points: BTreeMap<u64, Point<Vec<u8>>>,
    doublings: u32,
    /// How far the lines are counted.
    counted: LineMark,
}

impl State {
    fn span_of(&self, plain_offset: u64) -> u64 {
        plain_offset / (SHORTEST_SPAN << self.doublings)
    }

    /// Merges spans in pairs until `plain_offset` is within the last one.
    fn make_room_for(&mut self, plain_offset: u64) {
        while self.span_of(plain_offset) >= MAX_SPANS {
            self.doublings += 1;
            for (span, point) in mem::take(&mut self.points) {
                self.points.entry(span / 2).or_insert(point);
            }
        }
    }
}

impl IndexBuilder {
    /// Like [`Indexer::block`](crate::settings::Indexer::block).
    pub fn block(&self, bit: u64, plain_offset: u64, history: &[u8]) {
        let state = &mut *lock(&self.0);
        if !state.members.is_empty() {
            return;
        }
        state.make_room_for(plain_offset);
        let span = state.span_of(plain_offset);
        if state.points.get(&span).is_none_or(|first| bit < first.bit) {
            let padded = [&vec![0; WINDOW - history.len()], history].concat();
            let (newlines, window) = (state.counted.newlines, zlib::encode_short(&padded));
            state.points.insert(span, Point { bit, plain_offset, newlines, window });
        }
    }

    /// Takes the next bytes of the data, and gives the points among them their line numbers.
    pub fn count_lines(&self, bytes: &[u8]) {
        // The workers must not wait for the lock while all the bytes are counted.
        let start = lock(&self.0).counted;
        let (end, state) = (start.after(bytes), &mut *lock(&self.0));
        for (_, point) in
            state.points.range_mut(state.span_of(start.offset)..=state.span_of(end.offset))
        {
            if (start.offset..=end.offset).contains(&point.plain_offset) {
                let before = &bytes[..(point.plain_offset - start.offset) as usize];
                point.newlines = start.after(before).newlines;
            }
        }
        state.counted = end;
    }

    pub fn bgzf_member(&self, offset: u64, plain_offset: u64) {
        let members = &mut lock(&self.0).members;
        if offset == 0 || !members.is_empty() {
            // Empty members are not listed.
            members.pop_if(|last| last.plain_offset == plain_offset);
            members.push(MemberStart { offset, plain_offset });
        }
    }

    /// With the compressed `file`, the index is sealed. That reads the file once more. A sealed
    /// index in gztool's layout gets the `records` as its appendix.
    pub fn finish(
        &self,
        plain_len: u64,
        file: Option<&File>,
        records: Option<&[u8]>,
    ) -> (IndexKind, Vec<u8>) {
        let State { mut members, mut points, counted, .. } = mem::take(&mut *lock(&self.0));
        if !members.is_empty() {
            members.retain(|member| (1..plain_len).contains(&member.plain_offset));
            return (IndexKind::Bgzip, Members::to_bytes(&members));
        }
        let bits: Vec<_> = points.values().map(|point| point.bit).collect();
        let seal = file.and_then(|file| Seal::make(file, &bits));
        if let (Some(first), Some(seal)) = (points.get_mut(&0), &seal) {
            first.window = zlib::encode_short(&seal.to_window());
        }
        let mut bytes = Points::to_bytes(points.values(), counted);
        if let (Some(records), Some(seal)) = (records, seal) {
            bytes.extend(appendix::wrap(records, seal.fingerprint));
        }
        (IndexKind::Gztool, bytes)
    }
}
