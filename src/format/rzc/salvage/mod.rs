//! Gets what it can out of a damaged file.
//!
//! A block's header has its own check and says where its data belongs. So the file is searched for
//! [`fragment`]s, a [`route`] through them is chosen, and its blocks are written in their places.
//! That is done for a window at a time, of which only the front is settled.

mod fragment;
mod report;
mod route;

use std::mem;

use super::CodecLookup;
use super::decode::decode_block;
use crate::error::{Result, Warning};
use crate::io::{Input, Output};
use crate::settings::Threads;
use fragment::{Fragment, Located, Scanner, Window};
use report::Report;
use route::{Progress, Role, room_for};

/// Behind the front there is room for a block, a lost one, and one that shows how it goes on.
const FRONT_LEN: usize = 16 << 20;
const WINDOW_LEN: usize = 4 * FRONT_LEN + (64 << 10);
/// Choosing among them takes quadratic time.
const MAX_FRAGMENTS: usize = 1024;
/// Less than this between two streams cannot have been a third with data.
const SHORTEST_STREAM: u64 = 30;
const SHORTEST_END: u64 = 6;

pub fn salvage(
    input: &mut Input,
    output: &mut Output,
    codecs: CodecLookup,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let place = Progress { stream: None, offset: input.offset(), expected: input.offset() };
    let report = Report::new(output, warnings);
    let mut salvager = Salvager { report, codecs, place, blocks: Vec::new(), storage: Vec::new() };
    while !input.is_at_end()? {
        let (offset, bytes) = (input.offset(), input.peek(WINDOW_LEN)?);
        let settled =
            salvager.settle_front(Window { bytes, offset, is_last: bytes.len() < WINDOW_LEN })?;
        input.consume((settled - offset) as usize);
    }
    // A file that is cut short may have had more streams.
    if salvager.place.stream.is_some() && input.offset() < salvager.place.expected + SHORTEST_END {
        salvager.report.note_unknown_loss();
        salvager.place.stream = None;
    }
    salvager.leave_stream(input.offset());
    Ok(())
}

struct Salvager<'a, 'o> {
    report: Report<'a, 'o>,
    codecs: CodecLookup,
    place: Progress,
    /// Those of the present stream that are not written yet.
    blocks: Vec<Located>,
    storage: Vec<u8>,
}

impl Salvager<'_, '_> {
    /// Returns the offset up to which the window is done with.
    fn settle_front(&mut self, window: Window) -> Result<u64> {
        let (codecs, storage) = (self.codecs, &mut self.storage);
        let is_intact = |block: &Located| decode(window, block, codecs, storage).is_some();
        let patience = 4 * window.bytes.len();
        let scanner = Scanner {
            window,
            offset: window.offset,
            expected: self.place.expected,
            is_intact,
            patience,
        };
        let mut fragments: Vec<_> = scanner.take(MAX_FRAGMENTS).collect();
        let is_all = window.is_last && fragments.len() < MAX_FRAGMENTS;
        let mut front_end =
            if is_all { window.end() } else { window.end().min(window.offset + FRONT_LEN as u64) };
        if fragments.len() == MAX_FRAGMENTS {
            front_end = front_end.min(fragments[MAX_FRAGMENTS / 2].span.start);
        }
        for (index, role) in
            route::choose(&self.place, &fragments, is_all.then_some(window.end()), codecs)
        {
            let fragment = &mut fragments[index];
            if fragment.span.start >= front_end {
                break;
            }
            let in_front =
                1 + fragment.blocks.partition_point(|block| block.payload_end() < front_end);
            if in_front < fragment.blocks.len() {
                fragment.blocks.truncate(in_front);
                (fragment.span.end, fragment.end) =
                    (fragment.blocks[in_front - 1].payload_end(), None);
            }
            self.take(window, fragment, role)?;
        }
        self.write_blocks(window)?;
        Ok(front_end.max(self.place.offset))
    }

    fn take(&mut self, window: Window, fragment: &Fragment, role: Role) -> Result<()> {
        let offset = self.place.offset;

        match role {
            Role::Misplaced => {
                self.blocks.extend(fragment.blocks.iter().filter(|_| self.place.stream.is_some()));
                return Ok(());
            }
            Role::BeginsStream => {
                self.write_blocks(window)?;
                if fragment.header.is_some() || self.place.stream.is_some() {
                    // The blocks that the next stream lacks account for some of the bytes between.

                    let is_headless = fragment.header.is_none();
                    let room = if is_headless {
                        room_for(fragment.position()).saturating_add(SHORTEST_STREAM)
                    } else {
                        0
                    };
                    self.leave_stream(fragment.span.start.saturating_sub(room));
                }
                self.report.begin_stream();
                if fragment.header.is_none() {
                    self.report.note_damage(offset);
                }
            }
            Role::GoesOn if fragment.span.start != self.place.expected => {
                self.report.note_damage(offset)
            }
            Role::GoesOn => {}
        }
        self.blocks.extend(&fragment.blocks);
        self.place = self.place.after(fragment, role, self.codecs);
        if let Some(end) = fragment.end {
            self.write_blocks(window)?;
            self.report.fill_to(end.data_len)?;
            let ledger = self.place.stream.take().and_then(|stream| stream.ledger);
            if ledger.is_none_or(|ledger| {
                (ledger.data_len, ledger.checksum()) != (end.data_len, end.checksum)
            }) {
                self.report.note_damage(fragment.span.end - 4);
            }
            self.report.end_stream();
        }
        Ok(())
    }

    /// Of several blocks for one position, the first that is intact counts.
    fn write_blocks(&mut self, window: Window) -> Result<()> {
        let mut blocks = mem::take(&mut self.blocks);
        blocks.sort_by_key(|block| block.header.position);
        for block in &blocks {
            if block.header.position >= self.report.position()
                && let Some(data) = decode(window, block, self.codecs, &mut self.storage)
            {
                self.report.fill_to(block.header.position)?;
                self.report.write(data)?;
            }
        }
        self.report.fill_to(blocks.iter().map(Located::data_end).max().unwrap_or(0))
    }

    /// Takes note of what may be lost before `offset`, where another stream begins or the file ends.
    fn leave_stream(&mut self, offset: u64) {
        let skipped = offset.saturating_sub(self.place.expected);
        match self.place.stream.take() {
            Some(stream) if !stream.is_complete() => self.report.note_unknown_loss(),
            _ if skipped >= SHORTEST_STREAM => self.report.note_unknown_loss(),
            None if skipped == 0 => {}
            _ => self.report.note_damage(self.place.offset),
        }
        self.report.end_stream();
    }
}

fn decode<'a>(
    window: Window<'a>,
    block: &Located,
    codecs: CodecLookup,
    storage: &'a mut Vec<u8>,
) -> Option<&'a [u8]> {
    decode_block(&block.header, window.payload(block)?, codecs, Threads::ONE, storage).ok()
}
