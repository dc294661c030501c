//! What stands before and after a member's DEFLATE stream.

use std::mem;

use crc32fast::Hasher;

use super::MAGIC;
use crate::codec::params::Level;
use crate::error::{Damage, Result};
use crate::format::deflate::inflate::StreamInflater;
use crate::format::deflate::wrapped::Trailer;
use crate::format::shared::{Decode, Details, Origin};
use crate::io::{Input, Sink, Tape};
use crate::pipeline::Threads;

const DEFLATE: u8 = 8;
const UNIX: u8 = 3;

// The flag byte. Its lowest bit only hints that the data is text.
const HAS_HEADER_CRC: u8 = 2;
pub const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const RESERVED_FLAGS: u8 = 0xE0;

pub fn header(origin: &Origin, level: Level) -> Vec<u8> {
    let flags = origin.name.as_ref().map_or(0, |_| HAS_NAME)
        | origin.comment.as_ref().map_or(0, |_| HAS_COMMENT);
    let time = origin.modified.and_then(|seconds| u32::try_from(seconds).ok()).unwrap_or(0);
    let effort_hint = match level.get() {
        1 => 4,
        9.. => 2,
        _ => 0,
    };
    let mut header =
        [&MAGIC[..], &[DEFLATE, flags], &time.to_le_bytes(), &[effort_hint, UNIX]].concat();
    header
        .extend(origin.name.iter().chain(&origin.comment).flat_map(|text| text.iter().chain(&[0])));
    header
}

pub fn starts_member(input: &mut Input) -> Result<bool> {
    input.starts_with(&MAGIC)
}

/// Decodes a member that is all there, on this thread.
pub fn decode_member(
    input: &mut Input,
    inflater: &mut StreamInflater,
    sink: &mut Sink,
) -> Result<()> {
    read_header(input)?;
    let (start, mut details) = (inflater.tracker.plain_offset, Details::default());
    inflater.run(input, Threads::ONE, &mut details, sink)?;
    Digest::new(details.crc.unwrap_or_default(), inflater.tracker.plain_offset - start).check(input)
}

pub fn may_start_member(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(&MAGIC), Some([DEFLATE, flags, ..]) if flags & RESERVED_FLAGS == 0)
}

/// Reads a header that is all there.
pub fn read_header(input: &mut Input) -> Result<Origin> {
    HeaderReader::default().read(input)
}

/// Reads a header, and can go on after it has been starved. The header's texts may be of any
/// length. A name that is too long for a file is dropped.
#[derive(Default)]
pub struct HeaderReader {
    /// The flags of the fields that are still to come; `None` before the fixed part.
    missing: Option<u8>,
    hasher: Hasher,
    text: Vec<u8>,
    origin: Origin,
}

impl HeaderReader {
    pub fn read(&mut self, input: &mut Input) -> Result<Origin> {
        let mut missing = self.missing.map_or_else(|| self.read_fixed_part(input), Ok)?;
        for flag in [HAS_EXTRA, HAS_NAME, HAS_COMMENT, HAS_HEADER_CRC] {
            self.missing = Some(missing);
            match missing & flag {
                0 => {}
                HAS_EXTRA => {
                    let len =
                        input.peek(2)?.first_chunk().map_or(0, |&len| u16::from_le_bytes(len));
                    self.hasher.update(input.read_slice(2 + usize::from(len))?);
                }
                HAS_NAME => self.origin.name = self.read_text(input)?,
                HAS_COMMENT => _ = self.read_text(input)?,
                _ if u16::from_le_bytes(input.read_array()?)
                    == self.hasher.clone().finalize() as u16 => {}
                _ => return Err(Damage::Checksum.at(input.offset() - 2)),
            }
            missing &= !flag;
        }
        Ok(mem::take(&mut self.origin))
    }

    /// Returns the flags.
    fn read_fixed_part(&mut self, input: &mut Input) -> Result<u8> {
        let (offset, fixed) = (input.offset(), input.read_array::<10>()?);
        let [_, _, method, flags, time @ .., _, _] = fixed;
        if method != DEFLATE {
            return Err(Damage::UnknownMethod(method.into()).at(offset + 2));
        }
        if flags & RESERVED_FLAGS != 0 {
            return Err(Damage::Header.at(offset + 3));
        }
        self.hasher.update(&fixed);
        self.origin.modified =
            Some(u32::from_le_bytes(time).into()).filter(|&seconds| seconds != 0);
        Ok(flags)
    }

    fn read_text(&mut self, input: &mut Input) -> Result<Option<Vec<u8>>> {
        loop {
            let ahead = input.peek(1)?;
            let len =
                ahead.iter().position(|&byte| byte == 0).map_or(ahead.len().max(1), |end| end + 1);
            let bytes = input.read_slice(len)?;
            self.hasher.update(bytes);
            if self.text.len() <= Origin::MAX_NAME_LEN {
                self.text.extend_from_slice(bytes);
            }
            if bytes.ends_with(&[0]) {
                let mut text = mem::take(&mut self.text);
                return Ok(
                    (text.pop() == Some(0) && text.len() <= Origin::MAX_NAME_LEN).then_some(text)
                );
            }
        }
    }
}

/// The end of the header at `offset`.
pub fn skip_header(tape: &mut Tape, offset: u64) -> Result<u64> {
    /// The longest extra field, and room for a name.
    const LOOKAHEAD: usize = 72 << 10;
    let bytes = tape.read_at(offset, LOOKAHEAD)?;
    let mut input = Input::at(&bytes[..bytes.len().min(LOOKAHEAD)], offset);
    read_header(&mut input).map(|_| input.offset())
}

/// The trailer at `offset`.
pub fn read_trailer(tape: &mut Tape, offset: u64) -> Result<[u8; 8]> {
    let bytes = tape.read_at(offset, 8)?;
    bytes.first_chunk().copied().ok_or(Damage::Truncated.at(offset + bytes.len() as u64))
}

/// The checksum and the length of a member's data so far.
#[derive(Clone, Default)]
pub struct Digest {
    hasher: Hasher,
    len: u32,
}

impl Trailer for Digest {
    type Bytes = [u8; 8];

    fn of(data: &[u8]) -> Self {
        Self::new(crc32fast::hash(data), data.len() as u64)
    }

    fn append(&mut self, later: &Self) {
        self.hasher.combine(&later.hasher);
        self.len = self.len.wrapping_add(later.len);
    }

    fn to_bytes(&self) -> [u8; 8] {
        (u64::from(self.len) << 32 | u64::from(self.hasher.clone().finalize())).to_le_bytes()
    }
}

impl Digest {
    pub fn new(crc: u32, len: u64) -> Self {
        Self { hasher: Hasher::new_with_initial_len(crc, len), len: len as u32 }
    }

    /// Reads a trailer that must agree.
    pub fn check(self, input: &mut Input) -> Result<()> {
        let offset = input.offset();
        self.compare(input.read_array()?, offset)
    }

    /// Like [`Self::check`], for a trailer that was `stored` at this `offset`.
    pub fn compare(self, stored: [u8; 8], offset: u64) -> Result<()> {
        match self.to_bytes() {
            actual if actual[..4] != stored[..4] => Err(Damage::Checksum.at(offset)),
            actual if actual != stored => Err(Damage::Length.at(offset + 4)),
            _ => Ok(()),
        }
    }
}
