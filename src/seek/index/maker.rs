//! Makes the index of a gzip file from what a reader or a writer tells on its way, with a table of
//! entries if the data is a tar archive.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::Mutex;
use std::{fmt, mem};

use super::appendix;
use super::points::{Point, Points, checksum_of_points, segment_span};
use super::seal::{Checksums, Fingerprint, MAX_SEGMENTS, Seal, checksum_of};
use crate::codec::lz77::WINDOW;
use crate::error::Warning;
use crate::format::gzip::MemberStart;
use crate::format::shared::{Indexer, Summary};
use crate::format::zlib;
use crate::pipeline::{job_len, lock};
use crate::seek::lines::LineMark;
use crate::seek::members::Members;
use crate::seek::quotes::Quoting;
use crate::seek::table::TableMaker;

/// The least distance between points, in bytes of data. The first block of each such span gets a
/// point. At this size the index is about a hundredth of the file, and any byte is a few
/// milliseconds away.
const SHORTEST_SPAN: u64 = job_len(4 << 20) as u64;
/// The most spans. Beyond that their size doubles, which bounds the memory.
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

/// Goes into a job as its indexer. A decoder must also write its data to it. The result does not
/// depend on the order in which blocks are reported.
#[derive(Default)]
pub struct IndexMaker {
    state: Mutex<State>,
    entries: Mutex<TableMaker>,
}

impl fmt::Debug for IndexMaker {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("IndexMaker").finish_non_exhaustive()
    }
}

#[derive(Default)]
struct State {
    /// Empty unless the file starts as BGZF.
    members: Vec<MemberStart>,
    /// By the number of their span.
    points: BTreeMap<u64, Point<Vec<u8>>>,
    doublings: u32,
    /// How far the lines and the quotes are counted.
    counted: LineMark,
    quoting: Quoting,
    /// The checksums of the segments in an earlier index, by their range of compressed bytes.
    known_checksums: HashMap<Range<u64>, u32>,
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

impl IndexMaker {
    /// Goes on from the last point of an earlier index. `None` if that has not counted the quotes, or if
    /// one of its windows is damaged. It makes no table of entries.
    pub(crate) fn resume(earlier: &Points) -> Option<Self> {
        let quoting = earlier.points.last().filter(|_| earlier.counts_quotes())?.quoting;
        let mut state = State { counted: earlier.last(), quoting, ..State::default() };
        for (number, &Point { bit, plain_offset, newlines, quoting, .. }) in
            earlier.points.iter().enumerate()
        {
            let point = Point {
                bit,
                plain_offset,
                newlines,
                quoting,
                window: earlier.coded_window(number)?,
            };
            state.make_room_for(plain_offset);
            state.points.entry(state.span_of(plain_offset)).or_insert(point);
            state.known_checksums.extend(earlier.stated_checksum(number));
        }
        Some(Self { state: state.into(), entries: TableMaker::IDLE.into() })
    }

    /// The index for all data so far. With the compressed `file`, it is sealed, which reads the file
    /// once more. If the file was `decoded`, it may be unfinished, and may have grown since.
    pub fn finish(
        &self,
        file: Option<&File>,
        decoded: Option<&Summary>,
        plain_len: u64,
    ) -> (IndexKind, Vec<u8>) {
        let State { mut members, points, counted, known_checksums, .. } =
            mem::take(&mut *lock(&self.state));
        if !members.is_empty() {
            members.retain(|member| (1..plain_len).contains(&member.plain_offset));
            return (IndexKind::Bgzip, Members::to_bytes(&members));
        }
        let mut points: Vec<_> = points.into_values().collect();
        let is_unfinished =
            decoded.is_some_and(|summary| summary.warnings.contains(&Warning::Unfinished));
        let seal = file.and_then(|file| {
            let len = decoded
                .map(|summary| summary.bytes_read)
                .or_else(|| Some(file.metadata().ok()?.len()))?;
            let checksum = |number| {
                let span = segment_span(&points, number, len);
                known_checksums.get(&span).copied().or_else(|| checksum_of(file, span).ok())
            };
            let segments = (0..points.len()).map(checksum).collect::<Option<_>>()?;
            let checksums =
                Some(Checksums { points: checksum_of_points(&points, counted.offset), segments });
            Some(Seal {
                fingerprint: Fingerprint::of_start(file, len)?,
                is_unfinished,
                checksums,
                quoting: points.iter().map(|point| point.quoting).collect(),
            })
        });
        if let (Some(first), Some(seal)) = (points.first_mut(), &seal) {
            first.window = zlib::encode_quickly(&seal.to_window());
        }
        let mut bytes = Points::to_bytes(&points, counted);
        if let Some(seal) = seal
            && !is_unfinished
            && let Some(records) = lock(&self.entries).finish()
        {
            bytes.extend(appendix::wrap(&records, seal.fingerprint));
        }
        (IndexKind::Gztool, bytes)
    }
}

impl Indexer for IndexMaker {
    fn block(&self, bit: u64, plain_offset: u64, history: &[u8]) {
        let state = &mut *lock(&self.state);
        if !state.members.is_empty() {
            return;
        }
        state.make_room_for(plain_offset);
        let span = state.span_of(plain_offset);
        if state.points.get(&span).is_none_or(|first| bit < first.bit) {
            let padded = [&vec![0; WINDOW - history.len()], history].concat();
            let (newlines, window) = (state.counted.newlines, zlib::encode_quickly(&padded));
            state.points.insert(
                span,
                Point { bit, plain_offset, newlines, quoting: state.quoting, window },
            );
        }
    }

    /// Gives the points among the `bytes` their line numbers.
    fn data(&self, bytes: &[u8]) {
        lock(&self.entries).feed(bytes);
        // The workers must not wait for the lock while all the bytes are counted.
        let start = lock(&self.state).counted;
        let (end, quotes) = (start.after(bytes), Quoting::Outside.after(bytes));
        let state = &mut *lock(&self.state);
        for (_, point) in
            state.points.range_mut(state.span_of(start.offset)..=state.span_of(end.offset))
        {
            if (start.offset..=end.offset).contains(&point.plain_offset) {
                let before = &bytes[..(point.plain_offset - start.offset) as usize];
                (point.newlines, point.quoting) =
                    (start.after(before).newlines, state.quoting.after(before));
            }
        }
        (state.counted, state.quoting) = (end, state.quoting.after_quotes(quotes as usize));
    }

    fn bgzf_member(&self, offset: u64, plain_offset: u64) {
        let members = &mut lock(&self.state).members;
        if offset == 0 || !members.is_empty() {
            // Empty members are not listed.
            members.pop_if(|last| last.plain_offset == plain_offset);
            members.push(MemberStart { offset, plain_offset });
        }
    }
}

impl Write for &IndexMaker {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.data(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
