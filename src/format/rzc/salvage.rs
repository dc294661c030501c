//! Gets what it can out of a damaged stream.
//!
//! A block's header has its own check, and states the position of its data. So after damage the
//! next record is searched for, and the gap before its position is filled with zeros.
//!
//! A record that is found this way may be data: a stored block can hold a .rzc file. So the chain
//! of records from there is followed. It is the file's own if it is longer than one block, or if it
//! ends the file. The data of any other chain is reported as unchecked.

use super::decode::decode_block;
use super::ledger::Ledger;
use super::record::{BlockHeader, Header, MAX_HEADER_LEN, MAX_RECORD_LEN, POSITION_UNIT, Record};
use super::{CodecLookup, MAGIC};
use crate::error::{Result, Warning};
use crate::format::shared::{Rescued, SearchResult, search};
use crate::io::{Input, Tape};
use crate::pipeline::Threads;

const MAX_BLOCK_LEN: usize = 1 << 24;
/// The input is dropped in steps of this many bytes, since each step moves what is held.
const DROPPED_LEN: u64 = 4 << 20;
/// Fewer unexplained bytes than this cannot have been a stream with data.
const SHORTEST_STREAM: u64 = 30;

/// Goes on until a stream ends, or the input is used up.
pub fn salvage(input: &mut Input, rescued: &mut Rescued, codecs: CodecLookup) -> Result<()> {
    let start = input.offset();
    let (tape, storage) = (Tape::new(input, DROPPED_LEN), Vec::new());
    Salvager { tape, rescued, codecs, stream: None, due: start, from: start, is_own: true, storage }
        .run()
}

enum Part {
    Header(Header),
    Record(Record),
}

impl Part {
    /// The record at the start of `bytes`, and its size without a payload.
    fn parse(bytes: &[u8]) -> Option<(Self, usize)> {
        if !bytes.starts_with(&MAGIC) {
            return Record::parse(bytes).ok().map(|(record, len)| (Self::Record(record), len));
        }
        let mut input = Input::new(&bytes[..bytes.len().min(MAX_HEADER_LEN)]);
        Some((Self::Header(Header::read(&mut input).ok()?), input.offset() as usize))
    }

    /// How much of its stream's data comes before it. `None` for a header.
    fn position(&self) -> Option<u64> {
        match self {
            Self::Header(_) => None,
            Self::Record(Record::Block(block)) => Some(block.position),
            Self::Record(Record::End { data_len, .. }) => Some(*data_len),
        }
    }
}

/// A stream whose end has not been met.
#[derive(Default)]
struct Stream {
    /// How much of its data is written or filled in.
    position: u64,
    /// Its latest block that is certainly its own.
    last: Option<BlockHeader>,
    /// `None` if its header is lost.
    ledger: Option<Ledger>,
    /// Where the first damage showed. This is reported only if no data is lost.
    damage: Option<u64>,
    has_lost: bool,
}

impl Stream {
    /// Only the last block can end off the grid.
    fn is_complete(&self) -> bool {
        !self.position.is_multiple_of(POSITION_UNIT)
    }
}

struct Salvager<'t, 'a, 'r, 'o> {
    tape: Tape<'t, 'a>,
    rescued: &'t mut Rescued<'r, 'o>,
    codecs: CodecLookup,
    stream: Option<Stream>,
    /// The offset at which the next part should stand.
    due: u64,
    /// A search starts here. After a damaged block that is its payload, which may have lost bytes.
    from: u64,
    /// Whether the present chain is certainly no data inside a block.
    is_own: bool,
    storage: Vec<u8>,
}

impl Salvager<'_, '_, '_, '_> {
    fn run(mut self) -> Result<()> {
        while let Some((offset, part, len)) = self.next_part()? {
            let end = offset + len as u64;
            match part {
                Part::Header(header) => {
                    self.leave_stream(offset);
                    self.stream =
                        Some(Stream { ledger: Some(Ledger::new(&header)), ..Stream::default() });
                    // A damaged length of the name must not swallow the blocks behind it.
                    (self.due, self.from) = (end, offset + MAGIC.len() as u64);
                }
                Part::Record(Record::Block(block)) => self.take_block(block, offset, end)?,
                Part::Record(Record::End { data_len, checksum }) => {
                    self.fill_to(data_len)?;
                    let mut stream = self.stream.take().unwrap_or_default();
                    if stream.ledger.as_ref().is_none_or(|ledger| ledger.checksum() != checksum)
                        || offset != self.due
                    {
                        stream.damage.get_or_insert(offset);
                    }
                    self.report_framing(stream);
                    if self.is_own {
                        self.tape.leave_at(end);
                        return Ok(());
                    }
                    (self.due, self.from) = (end, end);
                }
            }
        }
        Ok(())
    }

    /// The part at `offset`, which must not be before `self.from`.
    fn part_at(&mut self, offset: u64) -> Result<Option<(Part, usize)>> {
        let skipped = (offset - self.from) as usize;
        let bytes = self.tape.read_at(self.from, skipped + MAX_HEADER_LEN)?;
        Ok(bytes.get(skipped..).and_then(Part::parse))
    }

    /// The part that is due, or else the next one that can be believed, with its offset and size.
    fn next_part(&mut self) -> Result<Option<(u64, Part, usize)>> {
        let (position, damage) = (self.stream.as_ref().map(|stream| stream.position), self.from);
        match self.part_at(self.due)? {
            Some((part @ Part::Record(Record::End { .. }), _)) if part.position() != position => {}
            Some((part, len)) => return Ok(Some((self.due, part, len))),
            None => {}
        }
        loop {
            let found =
                search(&mut self.tape, self.from, 2 * MAX_RECORD_LEN, |bytes, offset, len| {
                    (0..len).find(|&at| may_start_part(&bytes[at..])).map(|at| offset + at as u64)
                })?;
            let SearchResult::Found(offset) = found else {
                if self.stream.is_some()
                    || !matches!(found, SearchResult::Padding)
                    || self.from > damage
                {
                    self.leave_stream(self.tape.offset());
                }
                return Ok(None);
            };
            self.from = offset;
            let Some((part, len)) = self.part_at(offset)? else {
                self.from += 1;
                continue;
            };
            let last_link = self.follow_chain()?;
            self.is_own = last_link.is_none();
            if self.admit(&part, offset) {
                self.stream.iter_mut().for_each(|stream| _ = stream.damage.get_or_insert(damage));
                return Ok(Some((offset, part, len)));
            }
            self.from = last_link.filter(|_| self.stream.is_some()).unwrap_or(offset) + 1;
        }
    }

    /// The most bytes that a block of the present stream can have.
    fn block_len(&self) -> usize {
        self.stream
            .as_ref()
            .and_then(|stream| stream.last)
            .map_or(MAX_BLOCK_LEN, |last| last.data_len)
    }

    /// Follows the parts from `self.from` on. `None` if they are the file's own, and else the offset
    /// of the last one.
    fn follow_chain(&mut self) -> Result<Option<u64>> {
        let (mut offset, mut last, mut position) = (self.from, self.from, None);
        while let Some((part, len)) = self.part_at(offset)?
            && (offset == self.from || part.position() == position)
        {
            if offset - self.from > self.block_len() as u64 {
                return Ok(None);
            }
            let payload_len;
            (position, payload_len) = match part {
                Part::Header(_) => (Some(0), 0),
                Part::Record(Record::Block(block)) => (Some(block.data_end()), block.payload_len),
                Part::Record(Record::End { .. }) => (None, 0),
            };
            (last, offset) = (offset, offset + (len + payload_len) as u64);
        }
        let len = (offset - self.from) as usize;
        let ends_file = position.is_none() && self.tape.read_at(self.from, len + 1)?.len() == len;
        Ok((!ends_file).then_some(last))
    }

    /// Whether to go on at a `part` that a search has found. It may close the present stream.
    fn admit(&mut self, part: &Part, offset: u64) -> bool {
        let Some(stream) = &self.stream else {
            return !matches!(part, Part::Record(Record::End { .. }));
        };
        let gap = part.position().and_then(|position| position.checked_sub(stream.position));
        let fits = gap.is_some() && !stream.is_complete();
        // Before a block has shown the block size, even a long chain is in doubt. It is kept, since
        // too much would be lost otherwise.
        let is_kept = self.is_own || stream.last.is_none();
        match part {
            Part::Header(_) => is_kept,
            Part::Record(Record::End { .. }) => {
                is_kept && (gap == Some(0) || fits && gap <= Some(self.block_len() as u64))
            }
            Part::Record(Record::Block(block)) if !self.is_own => {
                let has_size = |last: BlockHeader| {
                    last.data_len == block.data_len
                        || !block.data_end().is_multiple_of(POSITION_UNIT)
                };
                fits && stream.last.is_none_or(has_size)
            }
            Part::Record(Record::Block(block)) => {
                let follows = |last: BlockHeader| {
                    last == *block
                        || last.data_end() <= block.position
                            && last.data_end().is_multiple_of(POSITION_UNIT)
                };
                if !stream.last.is_none_or(follows) {
                    self.leave_stream(offset);
                }
                true
            }
        }
    }

    /// Writes the block whose header is at `offset`, and whose payload is at `start`.
    fn take_block(&mut self, block: BlockHeader, offset: u64, start: u64) -> Result<()> {
        let payload = self.tape.read_at(start, block.payload_len)?.get(..block.payload_len);
        let may_decode =
            self.is_own || self.rescued.reread_budget.allows(block.payload_len as u64, start);
        let data = payload.filter(|_| may_decode).and_then(|payload| {
            decode_block(&block, payload, self.codecs, Threads::ONE, &mut self.storage).ok()
        });
        let end = start + block.payload_len as u64;
        (self.due, self.from) = (end, if data.is_some() { end } else { start });
        if data.is_none() && !self.is_own {
            return Ok(());
        }
        let stream =
            self.stream.get_or_insert_with(|| Stream { damage: Some(offset), ..Stream::default() });
        if block.position < stream.position {
            stream.damage.get_or_insert(offset);
            return Ok(());
        }
        stream.ledger.iter_mut().for_each(|ledger| ledger.add(&block));
        let gap = block.position - stream.position;
        stream.has_lost |= gap > 0 || data.is_none();
        (stream.position, stream.last) =
            (block.data_end(), self.is_own.then_some(block).or(stream.last));
        self.rescued.fill_gap(gap)?;
        let Some(data) = data else { return self.rescued.fill_gap(block.data_len as u64) };
        let written = self.rescued.output.written();
        self.rescued.output.write(data)?;
        if !self.is_own {
            self.rescued.note_unchecked(written, false);
        }
        Ok(())
    }

    fn fill_to(&mut self, position: u64) -> Result<()> {
        let Some(stream) = &mut self.stream else { return Ok(()) };
        stream.has_lost |= position > stream.position;
        self.rescued.fill_gap(position - stream.position)
    }

    /// Reports what may be lost before `offset`, where another stream begins or the file ends.
    fn leave_stream(&mut self, offset: u64) {
        let is_unexplained = offset < self.due || offset - self.due >= SHORTEST_STREAM;
        match self.stream.take() {
            None if offset == self.due => {}
            Some(stream) if !stream.is_complete() => self.rescued.note_loss(),
            _ if is_unexplained => self.rescued.note_loss(),
            stream => {
                self.report_framing(Stream { damage: Some(self.due), ..stream.unwrap_or_default() })
            }
        }
    }

    fn report_framing(&mut self, stream: Stream) {
        if let (Some(offset), false) = (stream.damage, stream.has_lost) {
            self.rescued.warn(Warning::DamagedFraming { offset });
        }
    }
}

/// An end record has no check of its own, so it counts only before a header or the end of the file.
fn may_start_part(bytes: &[u8]) -> bool {
    match Record::parse(bytes) {
        Ok((Record::End { .. }, len)) => bytes.len() == len || bytes[len..].starts_with(&MAGIC),
        result => result.is_ok() || bytes.starts_with(&MAGIC),
    }
}
