//! What stands before and after a member's DEFLATE stream.

use crc32fast::Hasher;

use super::MAGIC;
use crate::error::{Damage, Result};
use crate::format::inflate::StreamInflater;
use crate::format::wrapped::Trailer;
use crate::io::{Input, Sink, Tape};
use crate::settings::{Level, Origin, Threads};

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
    let mut len = 0;
    let hasher = inflater.decode(input, Threads::ONE, &mut |bytes| {
        len += bytes.len() as u64;
        sink(bytes)
    })?;
    Digest::new(hasher, len).check(input).map(drop)
}

pub fn may_start_member(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(&MAGIC), Some([DEFLATE, flags, ..]) if flags & RESERVED_FLAGS == 0)
}

/// Reads a header. Its fields may be of any length; a name too long for a file is dropped.
pub fn read_header(input: &mut Input) -> Result<Origin> {
    let (offset, mut hasher) = (input.offset(), Hasher::new());
    let fixed: [u8; 10] = input.read_array()?;
    hasher.update(&fixed);
    let [_, _, method, flags, time @ .., _, _] = fixed;
    if method != DEFLATE {
        return Err(Damage::UnknownMethod(method.into()).at(offset + 2));
    }
    if flags & RESERVED_FLAGS != 0 {
        return Err(Damage::Header.at(offset + 3));
    }
    if flags & HAS_EXTRA != 0 {
        let len = input.read_array()?;
        hasher.update(&len);
        hasher.update(input.read_slice(u16::from_le_bytes(len).into())?);
    }
    let name = if flags & HAS_NAME != 0 { read_text(input, &mut hasher)? } else { None };
    if flags & HAS_COMMENT != 0 {
        read_text(input, &mut hasher)?;
    }
    if flags & HAS_HEADER_CRC != 0
        && u16::from_le_bytes(input.read_array()?) != hasher.finalize() as u16
    {
        return Err(Damage::Checksum.at(input.offset() - 2));
    }
    Ok(Origin {
        name,
        modified: Some(u32::from_le_bytes(time).into()).filter(|&seconds| seconds != 0),
        ..Origin::default()
    })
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

fn read_text(input: &mut Input, hasher: &mut Hasher) -> Result<Option<Vec<u8>>> {
    let mut text = Vec::new();
    loop {
        let ahead = input.peek(1)?;
        let len =
            ahead.iter().position(|&byte| byte == 0).map_or(ahead.len().max(1), |end| end + 1);
        let bytes = input.read_slice(len)?;
        hasher.update(bytes);
        if text.len() <= Origin::MAX_NAME_LEN {
            text.extend_from_slice(bytes);
        }
        if bytes.ends_with(&[0]) {
            return Ok(
                (text.pop() == Some(0) && text.len() <= Origin::MAX_NAME_LEN).then_some(text)
            );
        }
    }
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
        let mut hasher = Hasher::new();
        hasher.update(data);
        Self::new(hasher, data.len() as u64)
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
    pub fn new(hasher: Hasher, len: u64) -> Self {
        Self { hasher, len: len as u32 }
    }

    /// Reads a trailer that must agree, and returns its checksum.
    pub fn check(self, input: &mut Input) -> Result<u32> {
        let offset = input.offset();
        self.compare(input.read_array()?, offset)
    }

    /// Likewise, for a trailer that was `stored` at this `offset`.
    pub fn compare(self, stored: [u8; 8], offset: u64) -> Result<u32> {
        match self.to_bytes() {
            actual if actual[..4] != stored[..4] => Err(Damage::Checksum.at(offset)),
            actual if actual != stored => Err(Damage::Length.at(offset + 4)),
            _ => Ok(u64::from_le_bytes(stored) as u32),
        }
    }
}
