//! BGZF, as the SAM specification defines it.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::MAGIC;
use super::member::{Digest, HAS_EXTRA};
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::{Deflater, Ending};
use crate::codec::params::Level;
use crate::cpu::simd::bytes_at;
use crate::error::Result;
use crate::format::deflate::cutter::deflate_pipeline;
use crate::format::deflate::wrapped::Trailer;
use crate::format::shared::{Cuts, Encode, Indexer, Landing, Settings, encode_chunks, is_text};
use crate::io::{Chunk, Flow, Input, Output};

/// A member's header up to its size: no time, an unknown system, and the one extra field `BC`.
const HEADER: [u8; 16] =
    [MAGIC[0], MAGIC[1], 8, HAS_EXTRA, 0, 0, 0, 0, 0, 0xFF, 6, 0, b'B', b'C', 2, 0];
/// The length of the header with its size field.
pub const HEADER_LEN: usize = HEADER.len() + 2;
const FRAMING_LEN: usize = HEADER_LEN + 8;
/// The most bytes of a member, both compressed and uncompressed.
pub const MAX_MEMBER: usize = 1 << 16;
/// The most data that we put into a member. That much fits even if it must be stored.
const MEMBER_DATA: usize = 0xFF00;
const MEMBERS_PER_JOB: usize = 4;
const TEXT_SAMPLE_LEN: usize = 1 << 10;
/// The size of the empty member at the end.
const END_MARKER_LEN: usize = FRAMING_LEN + 2;

pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    Box::new(BgzfEncoder { settings, place: MemberStart::default() })
}

struct BgzfEncoder {
    settings: Settings,
    place: MemberStart,
}

impl Encode for BgzfEncoder {
    fn chunk_len(&self, _: u64) -> usize {
        MEMBERS_PER_JOB * MEMBER_DATA + 1
    }

    fn encode(&mut self, input: &mut Input, output: &mut Output, ending: Ending) -> Result<()> {
        let Self { settings, place } = self;
        let ends_at_lines = settings.cuts == Cuts::AtLines && {
            let head = input.peek(TEXT_SAMPLE_LEN)?;
            is_text(&head[..head.len().min(TEXT_SAMPLE_LEN)])
        };
        encode_chunks(
            deflate_pipeline(settings),
            |(chunk, lens): &mut (Chunk, Vec<usize>)| {
                lens.clear();
                if ends_at_lines {
                    let mut ahead = input.peek(MEMBERS_PER_JOB * MEMBER_DATA + 1)?;
                    lens.resize_with(MEMBERS_PER_JOB, || take_lines(&mut ahead));
                }
                lens.resize(MEMBERS_PER_JOB, MEMBER_DATA);
                input.next_chunk(chunk, lens.iter().sum())
            },
            |(chunk, lens), (deflater, stream): &mut (Deflater, BitWriter<Lsb>), members| {
                chunk.complete()?;
                let mut rest = &chunk[..];
                let parts = lens.iter().filter_map(|&len| rest.split_off(..len.min(rest.len())));
                for data in parts.filter(|data| !data.is_empty()) {
                    for level in [settings.level, Level(0)] {
                        stream.drain();
                        deflater.compress(data, 0, level, Ending::Final, stream);
                        if stream.bytes().len() + FRAMING_LEN <= MAX_MEMBER {
                            break;
                        }
                    }
                    append_member(members, stream.bytes(), data);
                }
                Ok(Some(()))
            },
            |bytes, ()| {
                place.pass(bytes, settings.indexer.as_deref());
                output.write(bytes)
            },
        )?;
        if ending == Ending::Open {
            return Ok(());
        }
        // Readers recognise a whole file by exactly this last member, which has one empty block
        // with the fixed codes.
        let mut end = BitWriter::default();
        append_member(&mut end, &[3, 0], &[]);
        place.pass(end.bytes(), settings.indexer.as_deref());
        output.write(end.bytes())
    }
}

/// Takes the whole lines that fit a member, or a part of a longer line, and returns their size.
fn take_lines(text: &mut &[u8]) -> usize {
    let len = match text.get(..=MEMBER_DATA) {
        Some([fitting @ .., _]) => {
            fitting.iter().rposition(|&byte| byte == b'\n').map_or(MEMBER_DATA, |last| last + 1)
        }
        _ => text.len(),
    };
    *text = &text[len..];
    len
}

fn append_member(members: &mut BitWriter<Lsb>, stream: &[u8], data: &[u8]) {
    let size = ((FRAMING_LEN + stream.len() - 1) as u16).to_le_bytes();
    for part in [&HEADER, &size[..], stream, &Digest::of(data).to_bytes()] {
        members.write_bytes(part);
    }
}

/// The start of a member, in the file and in the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemberStart {
    pub offset: u64,
    pub plain_offset: u64,
}

impl From<MemberStart> for Landing {
    fn from(MemberStart { offset, plain_offset }: MemberStart) -> Self {
        Self { offset, plain_offset, decoder: None }
    }
}

impl MemberStart {
    /// Moves past whole `members`, and tells the `indexer` of each. Returns the size of the last
    /// one's data.
    pub fn pass(&mut self, mut members: &[u8], indexer: Option<&dyn Indexer>) -> Option<u64> {
        let mut last_len = None;
        while let Some(len) = stated_len(members) {
            indexer.inspect(|indexer| indexer.bgzf_member(self.offset, self.plain_offset));
            self.offset += len as u64;
            self.plain_offset +=
                *last_len.insert(u32::from_le_bytes(bytes_at(members, len - 4)).into());
            members = &members[len..];
        }
        last_len
    }

    /// The member that has the data at `plain_offset`, or else the place where members end. Of those
    /// on the way it reads only the sizes.
    pub fn hop_to(mut self, file: &File, file_len: u64, plain_offset: u64) -> Self {
        // The last field of a member, and the next header.
        let mut seam = [0; 4 + HEADER_LEN];
        let _ = file.read_exact_at(&mut seam[4..], self.offset);
        while let Some(len) = stated_len(&seam[4..]) {
            let end = self.offset + len as u64;
            seam.fill(0);
            let seam_len = if end == file_len { 4 } else { seam.len() };
            let is_read = file.read_exact_at(&mut seam[..seam_len], end - 4).is_ok();
            let plain_len = u64::from(u32::from_le_bytes(bytes_at(&seam, 0)));
            let fits = plain_len <= MAX_MEMBER as u64
                && (end == file_len || seam[4..].starts_with(&MAGIC));
            if !is_read || !fits || self.plain_offset.saturating_add(plain_len) > plain_offset {
                break;
            }
            self = Self { offset: end, plain_offset: self.plain_offset.saturating_add(plain_len) };
        }
        self
    }
}

/// Whether a file starts as BGZF, and does not end with an empty member.
pub fn lacks_end_marker(file: &File, file_len: u64) -> bool {
    let len_at = |offset| {
        let mut header = [0; HEADER_LEN];
        file.read_exact_at(&mut header, offset).ok().and_then(|()| stated_len(&header))
    };
    len_at(0).is_some()
        && len_at(file_len.saturating_sub(END_MARKER_LEN as u64)) != Some(END_MARKER_LEN)
}

/// The size of the member at the start of `bytes`, if that has a header of BGZF.
pub fn stated_len(bytes: &[u8]) -> Option<usize> {
    let (header, size) = bytes.split_first_chunk::<16>()?;
    let len = usize::from(u16::from_le_bytes(*size.first_chunk()?)) + 1;
    (header[..4] == HEADER[..4] && header[12..] == HEADER[12..] && len >= FRAMING_LEN)
        .then_some(len)
}

/// Whether a header of BGZF is ahead. It does not wait for more than a shorter header has.
pub fn starts_member(input: &mut Input) -> Result<bool> {
    Ok(input.starts_with(&HEADER[..4])? && stated_len(input.peek(HEADER_LEN)?).is_some())
}

/// The stream and the trailer of the first of `members`, and the other members, if its header has
/// no further field.
pub fn split_off_body(members: &[u8]) -> Option<(&[u8], &[u8])> {
    let (member, rest) = members.split_at_checked(stated_len(members)?)?;
    (member[10..12] == HEADER[10..12]).then_some((&member[HEADER_LEN..], rest))
}

/// What some bytes start with.
enum Front {
    /// A member of this size, which fits what follows.
    Member(usize),
    /// This many bytes are needed to tell.
    Unclear(usize),
    Other,
}

fn front(bytes: &[u8], flow: Flow) -> Front {
    if bytes.len() < HEADER_LEN {
        return Front::Unclear(HEADER_LEN);
    }
    let Some(len) = stated_len(bytes) else { return Front::Other };
    let is_last = bytes.len() == len && flow == Flow::Last;
    if bytes.len() < len + MAGIC.len() && !is_last {
        return Front::Unclear(len + MAGIC.len());
    }
    let fits = u32::from_le_bytes(bytes_at(bytes, len - 4)) as usize <= MAX_MEMBER;
    if fits && (is_last || bytes[len..].starts_with(&MAGIC)) {
        Front::Member(len)
    } else {
        Front::Other
    }
}

/// The size of the members at the start of `bytes`, and whether more may follow them. If more are
/// sure to come, an odd one is left for those, since members are decoded in pairs.
pub fn whole_members(bytes: &[u8], flow: Flow) -> (usize, bool) {
    let (mut pairs_len, mut odd_len) = (0, 0);
    loop {
        match front(&bytes[pairs_len + odd_len..], flow) {
            Front::Member(len) if odd_len == 0 => odd_len = len,
            Front::Member(len) => (pairs_len, odd_len) = (pairs_len + odd_len + len, 0),
            Front::Unclear(_) if flow == Flow::More => return (pairs_len, true),
            rest => return (pairs_len + odd_len, matches!(rest, Front::Unclear(_))),
        }
    }
}

/// The size of the member ahead, if it states one that fits what follows, and has arrived.
pub fn member_len(input: &mut Input) -> Result<Option<usize>> {
    let mut wanted = 1;
    while input.has_arrived(wanted)? {
        let flow = Flow::last_if(input.buffered().len() < wanted);
        match front(input.buffered(), flow) {
            Front::Member(len) => return Ok(Some(len)),
            Front::Unclear(len) if flow == Flow::More => wanted = len,
            _ => break,
        }
    }
    Ok(None)
}
