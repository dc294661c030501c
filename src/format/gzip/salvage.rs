//! Gets what it can out of damaged members.
//!
//! A decoder does not notice damage at once: it turns the wrong bits into wrong data, and may run far
//! past the start of the next block or member. So when it fails, the search for a new start goes back
//! to the last header that was surely real.

use super::MAGIC;
use super::bgzf::{HEADER_LEN, stated_len};
use super::member::{Digest, may_start_member, read_trailer, skip_header};
use crate::codec::deflate::{Recognized, may_start_fixed_block, recognize_block};
use crate::codec::lz77::WINDOW;
use crate::cpu::simd::run_len;
use crate::error::{Result, Warning};
use crate::format::deflate::inflate::BlockReader;
use crate::format::deflate::wrapped::Trailer;
use crate::format::shared::{Rescued, SearchResult, search, unless_damaged};
use crate::io::{Flow, Input, Tape};

/// How many bytes a search may go back.
const REACH: u64 = 1 << 20;
/// A stored block, and the header after it.
const LOOKAHEAD: usize = 66 << 10;
/// This many zeros count as a hole in the file. They would otherwise decode, to any amount of
/// nonsense.
const HOLE_LEN: usize = 128 << 10;

#[derive(Clone, Copy)]
pub enum Start {
    Member { offset: u64 },
    Block { bit: u64 },
}

/// Where a search begins.
#[derive(Clone, Copy)]
struct Bounds {
    members_from: u64,
    /// Blocks are looked for from this bit on.
    blocks_from: u64,
}

impl Bounds {
    fn at(offset: u64) -> Self {
        Self { members_from: offset, blocks_from: 8 * offset }
    }
}

/// Goes on until a member ends and no other follows, or the input is used up.
pub fn salvage(input: &mut Input, rescued: &mut Rescued) -> Result<()> {
    let (offset, has_magic) = (input.offset(), input.starts_with(&MAGIC)?);
    let tape = Tape::new(input, 2 * REACH);
    let mut salvager = Salvager { tape, rescued, reader: BlockReader::default() };
    let mut next = if has_magic {
        Some(Start::Member { offset })
    } else {
        salvager.go_on(Bounds::at(offset))?
    };
    while let Some(start) = next {
        let first = salvager.rescued.output.written();
        let is_bgzf = match start {
            Start::Member { offset } => {
                stated_len(salvager.tape.read_at(offset, HEADER_LEN)?).is_some()
            }
            Start::Block { .. } => false,
        };
        next = match salvager.follow(start)? {
            Ok(end) if salvager.tape.read_at(end, MAGIC.len())?.starts_with(&MAGIC) => {
                Some(Start::Member { offset: end })
            }
            Ok(end) => {
                salvager.tape.leave_at(end);
                if is_bgzf && salvager.rescued.output.written() > first {
                    salvager.rescued.warn(Warning::MissingEndMarker);
                }
                None
            }
            Err(bounds) => {
                salvager.rescued.note_loss();
                salvager.go_on(bounds)?
            }
        };
    }
    Ok(())
}

struct Salvager<'s, 'i, 'r, 'o> {
    tape: Tape<'s, 'i>,
    rescued: &'s mut Rescued<'r, 'o>,
    reader: BlockReader,
}

impl Salvager<'_, '_, '_, '_> {
    /// Finds the next start, and tells of what lies before it.
    fn go_on(&mut self, bounds: Bounds) -> Result<Option<Start>> {
        let found =
            search(&mut self.tape, bounds.members_from, LOOKAHEAD, |bytes, offset, len| {
                find_start(bytes, offset, len, bounds.blocks_from)
            })?;
        if !matches!(found, SearchResult::Padding) {
            self.rescued.note_loss();
        }
        Ok(if let SearchResult::Found(start) = found { Some(start) } else { None })
    }

    /// Decodes up to the end of a member and returns that, or else says where to search.
    fn follow(&mut self, start: Start) -> Result<Result<u64, Bounds>> {
        let mut bounds = match start {
            Start::Member { offset } => {
                let Some(end) = unless_damaged(skip_header(&mut self.tape, offset))? else {
                    let reached =
                        offset + self.tape.read_at(offset, LOOKAHEAD)?.len().min(LOOKAHEAD) as u64;
                    return Ok(Err(self.within_reach(Bounds::at(offset + 1), reached)));
                };
                self.reader.start(8 * end, &[]);
                Bounds::at(offset + 1)
            }
            Start::Block { bit } => {
                self.reader.start(bit, &[b'?'; WINDOW]);
                Bounds { members_from: bit / 8, blocks_from: bit + 1 }
            }
        };
        let (first, mut digest) = (self.rescued.output.written(), Digest::default());
        let trailer = unless_damaged(self.decode_blocks(&mut digest, &mut bounds))?;
        let end = self.reader.bit().div_ceil(8) + 8;
        if trailer == Some(digest.to_bytes()) {
            return Ok(Ok(end));
        }
        self.rescued.note_unchecked(first, matches!(start, Start::Block { .. }));
        if trailer.is_some() && is_after_member(self.tape.read_at(end, MAGIC.len())?) {
            if self.rescued.output.written() == first {
                self.rescued.note_loss();
            }
            return Ok(Ok(end));
        }
        Ok(Err(self.within_reach(bounds, self.reader.bit() / 8)))
    }

    /// Returns the trailer. `bounds` move on with each header that is surely real.
    fn decode_blocks(&mut self, digest: &mut Digest, bounds: &mut Bounds) -> Result<[u8; 8]> {
        loop {
            let (bit, offset) = (self.reader.bit(), self.reader.bit() / 8);
            match recognize_block(self.tape.read_at(offset, 1 << 10)?, bit as usize % 8) {
                Some(Recognized::Dynamic) => {
                    *bounds = Bounds { members_from: offset, blocks_from: bit + 1 }
                }
                // Stored data may itself be DEFLATE.
                Some(Recognized::Stored { end }) => {
                    *bounds =
                        Bounds { members_from: offset, blocks_from: 8 * (offset + end as u64) };
                }
                None => {}
            }
            let mut sink = |bytes: &[u8]| {
                digest.append(&Digest::of(bytes));
                self.rescued.output.write(bytes)
            };
            let flow = loop {
                let ahead = self.tape.read_at(self.reader.bit() / 8, 2 * HOLE_LEN)?;
                if let Some(flow) = self.reader.read_some(before_hole(ahead), &mut sink)? {
                    break flow;
                }
            };
            if flow == Flow::Last {
                return read_trailer(&mut self.tape, self.reader.bit().div_ceil(8));
            }
        }
    }

    fn within_reach(&mut self, bounds: Bounds, reached: u64) -> Bounds {
        let from = bounds.members_from.max(reached.saturating_sub(REACH));
        let is_allowed = self.rescued.reread_budget.allows(reached.saturating_sub(from), reached);
        Bounds { members_from: if is_allowed { from } else { from.max(reached) }, ..bounds }
    }
}

/// The first of the bytes `ahead`, up to where a hole may begin.
fn before_hole(ahead: &[u8]) -> &[u8] {
    let (front, rest) = ahead.split_at(ahead.len().min(HOLE_LEN / 4));
    let start = if rest.first() == Some(&0) {
        front.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)
    } else {
        front.len()
    };
    let is_hole = ahead[start..].first() == Some(&0)
        && run_len(&ahead[start..ahead.len().min(start + HOLE_LEN)]) == HOLE_LEN;
    if is_hole { &front[..start] } else { front }
}

fn is_after_member(ahead: &[u8]) -> bool {
    ahead.is_empty() || ahead.starts_with(&MAGIC)
}

/// Whether `bytes` of unknown format have a block or a member. A magic alone occurs by chance in a
/// large sample, so the header must also have usual values for the level and the system.
pub fn has_start(mut bytes: &[u8]) -> bool {
    while let Some(start) = find_start(bytes, 0, bytes.len(), 0) {
        let Start::Member { offset } = start else { return true };
        bytes = &bytes[offset as usize + 1..];
        if matches!(bytes.get(7..9), Some([0 | 2 | 4, ..=19 | 255])) {
            return true;
        }
    }
    false
}

/// The first start in `len` of the `bytes` at `offset`. Blocks count only from the bit `blocks_from` on.
fn find_start(bytes: &[u8], offset: u64, len: usize, blocks_from: u64) -> Option<Start> {
    // Two bytes agree with the next two by chance, so what follows must be plausible too.
    let is_followed = |end: usize, is_empty: bool| {
        recognize_block(bytes, 8 * end).is_some()
            || is_empty && may_start_fixed_block(bytes, end)
            || bytes.get(end + 8..).is_some_and(is_after_member)
    };
    let starts_block = |&bit: &usize| match recognize_block(bytes, bit) {
        // A stored block's three bits may be anywhere in its byte; the last place serves for all.
        Some(Recognized::Stored { end }) => bit % 8 == 5 && is_followed(end, end == bit / 8 + 5),
        block => block.is_some(),
    };
    (0..len).find_map(|index| {
        if may_start_member(&bytes[index..]) {
            return Some(Start::Member { offset: offset + index as u64 });
        }
        let mut bits =
            (8 * index..8 * index + 8).filter(starts_block).map(|bit| 8 * offset + bit as u64);
        bits.find(|&bit| bit >= blocks_from).map(|bit| Start::Block { bit })
    })
}
