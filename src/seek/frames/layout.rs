//! The bytes of a seek table, and of our notes before it.

use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::AtomicUsize;

use crate::format::shared::read_number;
use crate::io::{Input, Section};
use crate::seek::landings::CompressedFile;
use crate::seek::lines::LineMark;
use crate::seek::quotes::Quoting;

const TABLE_MAGIC: u32 = 0x184D_2A5E;
const FOOTER_MAGIC: [u8; 4] = [0xB1, 0xEA, 0x92, 0x8F];
const FOOTER_LEN: u64 = 9;
/// The bits of the footer's descriptor.
const HAS_CHECKSUMS: u8 = 0x80;
const RESERVED: u8 = 0x7C;
/// A table with more frames is not used, which bounds its memory.
pub const MAX_FRAMES: usize = 1 << 22;

const NOTE_MAGIC: u32 = 0x184D_2A5B;
const NOTE_VERSION: u8 = 1;
/// The magic, the size, the tag, the version and the checksum.
pub const NOTE_HEADER_LEN: usize = 4 + 4 + 16 + 1 + 4;
/// For each frame: its number of line feeds in 32 bits, and whether it has an odd number of quotes.
pub const LINES_RECORD_LEN: usize = 5;

/// What one of our skippable frames holds.
#[derive(Clone, Copy)]
pub enum Note {
    Lines,
    /// The records of a table of entries, as a zlib stream.
    Entries,
}

impl Note {
    /// The frame for a `payload`, tied to the `table` of its file.
    pub fn wrap(self, payload: &[u8], table: &[u8]) -> Vec<u8> {
        [&self.header(payload, crc32fast::hash(table)), payload].concat()
    }

    fn header(self, payload: &[u8], table_crc: u32) -> Vec<u8> {
        let tag = match self {
            Self::Lines => b"rzcompress lines",
            Self::Entries => b"rzcompress table",
        };
        let mut hasher = crc32fast::Hasher::new_with_initial(table_crc);
        hasher.update(payload);
        let len = (NOTE_HEADER_LEN - 8 + payload.len()) as u32;
        [
            &NOTE_MAGIC.to_le_bytes()[..],
            &len.to_le_bytes(),
            tag,
            &[NOTE_VERSION],
            &hasher.finalize().to_le_bytes(),
        ]
        .concat()
    }
}

/// The last frame of a file whose other frames have these compressed and plain `sizes`.
pub fn table_of(sizes: &[[u32; 2]]) -> Vec<u8> {
    let numbers = [TABLE_MAGIC, (size_of_val(sizes) as u64 + FOOTER_LEN) as u32]
        .into_iter()
        .chain(sizes.concat())
        .chain([sizes.len() as u32]);
    numbers.flat_map(u32::to_le_bytes).chain([0]).chain(FOOTER_MAGIC).collect()
}

/// Where a frame starts, in the file and in the data.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub offset: u64,
    pub mark: LineMark,
    pub quoting: Quoting,
}

/// The table of a file, whose compressed sizes add up to the table's own offset.
pub struct SeekTable {
    /// Each frame, and then the table itself.
    pub(super) starts: Vec<Start>,
    /// Whether our note has vouched for the table, and has given the lines and the quotes.
    pub has_lines: bool,
    /// The plain sizes of so many frames have been checked.
    pub(super) checked: AtomicUsize,
    crc: u32,
}

impl SeekTable {
    /// `None` if the file ends with no table, or with one that does not fit it.
    pub fn read(file: CompressedFile) -> Option<Self> {
        let mut footer = [0; FOOTER_LEN as usize];
        file.file.read_exact_at(&mut footer, file.len.checked_sub(FOOTER_LEN)?).ok()?;
        let [a, b, c, d, descriptor, magic @ ..] = footer;
        let (count, entry_len) = (
            u32::from_le_bytes([a, b, c, d]) as usize,
            if descriptor & HAS_CHECKSUMS == 0 { 8 } else { 12 },
        );
        (magic == FOOTER_MAGIC && descriptor & RESERVED == 0 && count <= MAX_FRAMES)
            .then_some(())?;
        let len = (count * entry_len) as u64 + FOOTER_LEN;
        let start = file.len.checked_sub(8 + len)?;
        (read_number(&mut Input::of_file(file.file, start), 8).ok()?
            == len << 32 | u64::from(TABLE_MAGIC))
        .then_some(())?;

        let (bytes, mut starts) = (bytes_in(file, start..file.len)?, vec![Start::default()]);
        for entry in bytes[8..].chunks_exact(entry_len).take(count) {
            let [size, plain_size] =
                [0, 1].map(|field| u64::from(u32::from_le_bytes(entry.as_chunks().0[field])));
            let mut next = *starts.last()?;
            (next.offset, next.mark.offset) = (next.offset + size, next.mark.offset + plain_size);
            starts.push(next);
        }
        (starts[count].offset == start).then_some(())?;
        let mut table =
            Self { starts, has_lines: false, checked: 0.into(), crc: crc32fast::hash(&bytes) };
        table.read_lines(file);
        Some(table)
    }

    pub(super) fn frame_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a frame is in the file.
    pub(super) fn span(&self, frame: usize) -> Range<u64> {
        self.starts[frame].offset..self.starts[frame + 1].offset
    }

    pub(super) fn plain_size(&self, frame: usize) -> u64 {
        self.starts[frame + 1].mark.offset - self.starts[frame].mark.offset
    }

    /// The payload of a note, if it is intact and belongs to this table.
    pub(super) fn note(&self, file: CompressedFile, note: Note) -> Option<Vec<u8>> {
        let frame =
            self.frame_count().checked_sub(if matches!(note, Note::Lines) { 1 } else { 2 })?;
        let span = Some(self.span(frame)).filter(|_| self.plain_size(frame) == 0)?;
        (read_number(&mut Input::of_file(file.file, span.start), 4).ok()? == u64::from(NOTE_MAGIC))
            .then_some(())?;
        let mut bytes = bytes_in(file, span)?;
        let (header, payload) = bytes.split_at_checked(NOTE_HEADER_LEN)?;
        (header == note.header(payload, self.crc)).then(|| bytes.split_off(NOTE_HEADER_LEN))
    }

    fn read_lines(&mut self, file: CompressedFile) {
        let Some(payload) = self.note(file, Note::Lines) else { return };
        let mut records = payload.as_chunks::<LINES_RECORD_LEN>().0.iter();
        for frame in 0..self.frame_count() {
            let ([newlines @ .., quotes], before) =
                (*records.next().unwrap_or(&[0; _]), self.starts[frame]);
            let next = &mut self.starts[frame + 1];
            next.mark.newlines = before.mark.newlines + u64::from(u32::from_le_bytes(newlines));
            next.quoting = before.quoting.after_quotes(quotes.into());
        }
        (self.has_lines, self.checked) = (true, self.frame_count().into());
    }
}

/// `None` unless the file has all of the `span`.
fn bytes_in(file: CompressedFile, span: Range<u64>) -> Option<Vec<u8>> {
    let len = span.end - span.start;
    Section { file: file.file, span }.into_vec().ok().filter(|bytes| bytes.len() as u64 == len)
}
