//! Follows the true course of bzip2 streams, and takes the workers' blocks where they lie on it.

use std::convert::Infallible;
use std::ops::Range;

use super::scan::{Found, find_magic};
use super::{
    BLOCK_LEN_UNIT, BLOCK_MAGIC, BlockChecksum, END_MAGIC, MAGIC_BITS, combine, starts_stream,
};
use crate::bits::{BitReader, Msb};
use crate::codec::bzip2::{Decoder, expand_runs};
use crate::error::{Damage, Result};
use crate::format::shared::Extent;
use crate::io::{Input, Sink};

/// The most bytes that a block can take: more than 900,000 codes of the greatest length, with their
/// tables.
pub const MAX_CODED_LEN: usize = 3 << 20;
const MAX_EXPANDED_LEN: usize = 3 << 19;

/// What comes after a piece.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Ending {
    /// Another piece, which starts with this one's last byte.
    #[default]
    Shared,
    /// The streams seem to be over.
    Streams,
    Pause,
    Input,
}

impl Ending {
    /// How many bytes of the next piece this one has.
    pub fn overlap(self) -> usize {
        usize::from(self == Self::Shared)
    }
}

#[derive(Clone, Default)]
pub struct InputPiece {
    /// The input from `offset` on.
    pub bytes: Vec<u8>,
    pub offset: u64,
    pub ending: Ending,
    /// If a block starts in the first byte: the checksum that it states, and its bits.
    decoded: Option<(u32, Range<usize>)>,
    pub block: Block,
}

impl InputPiece {
    /// Returns whether it starts with a block.
    pub fn decode(&mut self, decoder: &mut Decoder) -> bool {
        self.decoded = None;
        if let Some(Found::Block(start)) = find_magic(&self.bytes[..self.bytes.len().min(8)], 0) {
            let mut reader = BitReader::at(&self.bytes, start + MAGIC_BITS as usize);
            let crc = read_block(&mut reader, decoder, &mut self.block).ok();
            self.decoded = crc.map(|crc| (crc, start..reader.position()));
        }
        self.decoded.is_some()
    }
}

/// A block whose runs are still to be expanded, unless a worker has done that.
#[derive(Clone, Default)]
pub struct Block {
    pub bytes: Vec<u8>,
    /// Once it is expanded: its size before that, and the checksum of the result.
    expanded: Option<(usize, u32)>,
}

impl Block {
    /// Expands it, unless it would grow too large.
    pub fn expand(&mut self, [piece, plain]: &mut [Vec<u8>; 2]) {
        plain.clear();
        let append = |bytes: &[u8]| {
            (plain.len() + bytes.len() <= MAX_EXPANDED_LEN).then(|| plain.extend(bytes)).ok_or(())
        };
        if expand_runs(&self.bytes, piece, append).is_ok() {
            let mut digest = BlockChecksum::default();
            digest.update(plain);
            self.expanded = Some((self.bytes.len(), digest.finish()));
            std::mem::swap(&mut self.bytes, plain);
        }
    }
}

/// Reads what follows a block's magic, and returns the checksum that it states.
pub fn read_block(
    reader: &mut BitReader<Msb>,
    decoder: &mut Decoder,
    block: &mut Block,
) -> Result<u32, Damage> {
    block.expanded = None;
    let crc = reader.read(32);
    if reader.read(1) == 1 {
        return Err(Damage::Randomised);
    }
    decoder.decode(reader, &mut block.bytes).map(|()| crc)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    BetweenStreams,
    InStream { max_block_len: usize, crc: u32 },
    Finished,
}

pub struct Follower {
    extent: Extent,
    state: State,
    /// Where the follower stands, in bits from the start of the input.
    position: u64,
    /// The input from the byte of `position` on, after `used` bytes that are done with.
    pending: Vec<u8>,
    used: usize,
    /// A block that proved incomplete is tried again only at twice the size, which bounds the work.
    retry_len: usize,
    decoder: Decoder,
    block: Block,
    expanded: Vec<u8>,
}

impl Follower {
    pub fn new(offset: u64, extent: Extent) -> Self {
        let (pending, block, expanded) = Default::default();
        Self {
            extent,
            state: State::BetweenStreams,
            position: 8 * offset,
            pending,
            used: 0,
            retry_len: 0,
            decoder: Decoder::default(),
            block,
            expanded,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.state == State::Finished
    }

    pub fn is_between_streams(&self) -> bool {
        self.state == State::BetweenStreams
    }

    /// Returns what it has not used to the `input`, which must stand behind the last piece.
    pub fn give_back(&mut self, input: &mut Input) {
        input.unread(&self.pending);
        self.pending.clear();
        self.retry_len = 0;
    }

    /// For a pause: tries a block again that was incomplete, without waiting for it to double.
    pub fn catch_up(&mut self, sink: &mut Sink) -> Result<()> {
        if self.pending.len() > self.retry_len / 2 && self.retry_len > 0 {
            while self.step(false, sink)? {}
            self.pending.drain(..std::mem::take(&mut self.used));
        }
        Ok(())
    }

    pub fn join(&mut self, piece: &InputPiece, sink: &mut Sink) -> Result<()> {
        match piece.decoded {
            Some((crc, Range { start, end }))
                if self.position == 8 * piece.offset + start as u64
                    && matches!(self.state, State::InStream { .. }) =>
            {
                self.deliver(&piece.block, crc, sink)?;
                self.position = 8 * piece.offset + end as u64;
                self.pending.clear();
                self.pending.extend_from_slice(&piece.bytes[end / 8..]);
            }
            _ => {
                // The pieces share a byte, which the position may have passed.
                let start = self.position / 8;
                self.pending.truncate(piece.offset.saturating_sub(start) as usize);
                self.pending
                    .extend_from_slice(&piece.bytes[start.saturating_sub(piece.offset) as usize..]);
            }
        }
        let is_urgent = matches!(piece.ending, Ending::Pause | Ending::Input);
        while (is_urgent || self.pending.len() - self.used >= self.retry_len)
            && self.step(piece.ending == Ending::Input, sink)?
        {}
        if is_urgent {
            self.retry_len = 0;
        }
        self.pending.drain(..std::mem::take(&mut self.used));
        Ok(())
    }

    /// Reads a header, a block or the end of a stream, if all of it is there.
    fn step(&mut self, is_last: bool, sink: &mut Sink) -> Result<bool> {
        let (pending, offset) = (std::mem::take(&mut self.pending), self.position / 8);
        let left = pending.len() - self.used;
        let mut reader = BitReader::<Msb>::at(&pending[self.used..], (self.position % 8) as usize);
        let record = self.read_record(&mut reader, is_last);
        let (used, overran) = (reader.position(), reader.overran());
        self.pending = pending;
        self.retry_len = 0;
        match record {
            _ if overran && is_last => {
                return Err(Damage::Truncated.at(offset + left as u64));
            }
            _ if overran && left > MAX_CODED_LEN => {
                return Err(Damage::Length.at(offset));
            }
            _ if overran => {
                // With only the first bytes of a block there, the next piece may bring that block
                // decoded, so the retry must not wait.
                self.retry_len = if left > 64 { 2 * left } else { 0 };
                return Ok(false);
            }
            Err(damage) => return Err(damage.at(offset + used.saturating_sub(1) as u64 / 8)),
            Ok(Record::Block { crc }) => {
                let block = std::mem::take(&mut self.block);
                self.deliver(&block, crc, sink)?;
                self.block = block;
            }
            Ok(Record::Turn(state)) => self.state = state,
        }
        self.position = 8 * offset + used as u64;
        self.used += used / 8;
        Ok(self.state != State::Finished)
    }

    fn read_record(
        &mut self,
        reader: &mut BitReader<Msb>,
        is_last: bool,
    ) -> Result<Record, Damage> {
        let State::InStream { crc, .. } = self.state else {
            let start = *reader;
            let header = reader.read(32).to_be_bytes();
            // Bytes that are no header are left to the caller to judge.
            if self.state == State::Finished
                || !starts_stream(&header) && (is_last || !reader.overran())
            {
                *reader = start;
                return Ok(Record::Turn(State::Finished));
            }
            let digit = header[3].wrapping_sub(b'0');
            return Ok(Record::Turn(State::InStream {
                max_block_len: usize::from(digit) * BLOCK_LEN_UNIT,
                crc: 0,
            }));
        };
        match u64::from(reader.read(24)) << 24 | u64::from(reader.read(24)) {
            BLOCK_MAGIC => {
                Ok(Record::Block { crc: read_block(reader, &mut self.decoder, &mut self.block)? })
            }
            END_MAGIC if reader.read(32) == crc => {
                reader.align();
                Ok(Record::Turn(if self.extent == Extent::OneStream {
                    State::Finished
                } else {
                    State::BetweenStreams
                }))
            }
            END_MAGIC => Err(Damage::Checksum),
            _ => Err(Damage::BlockType),
        }
    }

    /// Writes the block that starts at the present position.
    fn deliver(&mut self, block: &Block, stated_crc: u32, sink: &mut Sink) -> Result<()> {
        let offset = self.position / 8;
        if let State::InStream { max_block_len, crc } = &mut self.state {
            if block.expanded.map_or(block.bytes.len(), |(len, _)| len) > *max_block_len {
                return Err(Damage::Length.at(offset));
            }
            *crc = combine(*crc, stated_crc);
        }
        let (crc, written) = if let Some((_, crc)) = block.expanded {
            (crc, sink(&block.bytes))
        } else {
            // A sink that has stopped the decoder must still be told if the block's checksum is
            // wrong.
            let (mut digest, mut written) = (BlockChecksum::default(), Ok(()));
            let Ok(()) = expand_runs(&block.bytes, &mut self.expanded, |bytes| {
                digest.update(bytes);
                if written.is_ok() {
                    written = sink(bytes);
                }
                Ok::<_, Infallible>(())
            });
            (digest.finish(), written)
        };
        if crc == stated_crc { written } else { Err(Damage::Checksum.at(offset)) }
    }
}

enum Record {
    Block {
        crc: u32,
    },
    /// A header or an end, and the state after it.
    Turn(State),
}
