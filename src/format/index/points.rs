//! gztool's index: some block starts, each with the 32 KiB before it as a zlib stream.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::appendix;
use super::lines::LineMark;
use super::seal::{Fingerprint, Seal, checksum_of, segment_span};
use crate::codec::lz77::WINDOW;
use crate::error::Damage;
use crate::format::decoder::Decode;
use crate::format::details::Details;
use crate::format::zlib::ZlibDecoder;
use crate::io::{Input, Section};
use crate::settings::Threads;

const MAGIC: &[u8; 16] = b"\0\0\0\0\0\0\0\0gzipindx";
/// This kind also numbers the lines. It is the one that we write.
const MAGIC_WITH_LINES: &[u8; 16] = b"\0\0\0\0\0\0\0\0gzipindX";

/// The field behind that magic if lines end with a line feed, and not with a carriage return.
const LINE_FEED: [u8; 4] = [0; 4];

/// A block start. `W` is its window, or where that is.
#[derive(Debug)]
pub(super) struct Point<W> {
    pub bit: u64,
    pub plain_offset: u64,
    /// How many come before it in the data, if the index numbers the lines.
    pub newlines: u64,
    pub window: W,
}

impl<W> Point<W> {
    pub fn mark(&self) -> LineMark {
        LineMark { offset: self.plain_offset, newlines: self.newlines }
    }
}

pub struct Points {
    file: File,
    /// At least one, in order.
    pub(super) points: Vec<Point<Range<u64>>>,
    pub plain_len: u64,
    pub(super) numbers_lines: bool,
    /// Only an index of ours has one.
    seal: Option<Seal>,
    /// Where the layout of gztool ends.
    end: u64,
}

impl Points {
    pub(super) fn read(file: File) -> Option<Self> {
        let has_lines = match &read_at(&file, 0)? {
            MAGIC => false,
            MAGIC_WITH_LINES => true,
            _ => return None,
        };
        let (mut offset, line_len) = if has_lines { (20, 8) } else { (16, 0) };
        let number_at = |offset| read_at(&file, offset).map(u64::from_be_bytes);
        let count = number_at(offset).filter(|&count| Some(count) == number_at(offset + 8))?;
        offset += 16;
        let mut points: Vec<Point<_>> = Vec::new();
        for _ in 0..count {
            let fields: [u8; 24] = read_at(&file, offset)?;
            let [plain_offset, first_byte, sizes] =
                bytemuck::cast::<_, [[u8; 8]; 3]>(fields).map(u64::from_be_bytes);
            let (early_bits, window_len) = (sizes >> 32, sizes & 0xFFFF_FFFF);
            let bit = first_byte.checked_mul(8)?.checked_sub(early_bits)?;
            let is_next = points.last().map_or(plain_offset == 0, |last| {
                last.bit < bit && last.plain_offset <= plain_offset
            });
            let window = offset + 24..offset + 24 + window_len;
            offset = window.end + line_len;
            let newlines = if has_lines { number_at(window.end)?.saturating_sub(1) } else { 0 };
            points.push(is_next.then_some(Point { bit, plain_offset, newlines, window })?);
        }
        let plain_len = number_at(offset)?;
        let is_in_order = points.last()?.plain_offset <= plain_len;
        let mut index = is_in_order.then_some(Self {
            numbers_lines: has_lines && read_at(&file, 16)? == LINE_FEED,
            file,
            points,
            plain_len,
            seal: None,
            end: offset + 8 + line_len,
        })?;
        index.seal = Seal::parse(&index.window(0)?, index.points.len());
        Some(index)
    }

    pub(super) fn to_bytes<'a>(
        points: impl ExactSizeIterator<Item = &'a Point<Vec<u8>>>,
        end: LineMark,
    ) -> Vec<u8> {
        let count = (points.len() as u64).to_be_bytes();
        let mut bytes = [&MAGIC_WITH_LINES[..], &LINE_FEED, &count, &count].concat();
        for Point { bit, plain_offset, newlines, window } in points {
            let sizes = (bit.wrapping_neg() % 8) << 32 | window.len() as u64;
            bytes.extend(
                [*plain_offset, bit.div_ceil(8), sizes].map(u64::to_be_bytes).as_flattened(),
            );
            bytes.extend(window);
            bytes.extend((newlines + 1).to_be_bytes());
        }
        bytes.extend([end.offset, end.newlines].map(u64::to_be_bytes).as_flattened());
        bytes
    }

    /// The bytes before a point, or `None` if they are damaged.
    pub(super) fn window(&self, number: usize) -> Option<Vec<u8>> {
        let (span, mut window) = (self.points[number].window.clone(), Vec::new());
        if !span.is_empty() {
            let mut input = Input::new(Section { file: &self.file, span });
            ZlibDecoder::default()
                .run(&mut input, Threads::ONE, &mut Details::default(), &mut |bytes| {
                    window.extend(bytes);
                    if window.len() <= WINDOW { Ok(()) } else { Err(Damage::Length.at(0)) }
                })
                .ok()?;
        }
        Some(window)
    }

    /// Whether there is no sign that `file` has changed since it was indexed.
    pub fn is_fresh_for(&self, file: &File) -> bool {
        let modified = |file: &File| file.metadata().and_then(|file| file.modified()).ok();
        let is_in_order = || modified(file) <= modified(&self.file);
        let Some(Seal { fingerprint, .. }) = self.seal else { return is_in_order() };
        // The checksum at the end covers only the last member.
        let covers_all = fingerprint.trailer[4..] == self.plain_len.to_le_bytes()[..4];
        self.is_sealed_for(file) && (covers_all || is_in_order())
    }

    /// Whether we made this index for this very `file`.
    pub fn is_sealed_for(&self, file: &File) -> bool {
        self.seal.as_ref().is_some_and(|seal| Fingerprint::of(file) == Some(seal.fingerprint))
    }

    /// Whether any damage to a segment is noticed, without decoding the others.
    pub fn has_checksums(&self) -> bool {
        self.seal.as_ref().is_some_and(|seal| !seal.checksums.is_empty())
    }

    /// The records of its appendix, if it has one for this very `file`.
    pub fn appendix(&self, file: &File) -> Option<Vec<u8>> {
        let (fingerprint, mut bytes) =
            (self.seal.as_ref().filter(|_| self.is_sealed_for(file))?.fingerprint, Vec::new());
        bytes
            .reserve(self.file.metadata().ok()?.len().saturating_sub(self.end).min(self.plain_len)
                as usize);
        Section { file: &self.file, span: self.end..self.end.saturating_add(self.plain_len) }
            .read_to_end(&mut bytes)
            .ok()?;
        appendix::unwrap(bytes, fingerprint)
    }

    /// The segments that hold the data in `span`. There is at least one.
    pub fn segments_of(&self, span: &Range<u64>) -> Range<usize> {
        let count_before =
            |offset| self.points.partition_point(|point| point.plain_offset < offset);
        let first = count_before(span.start.saturating_add(1)) - 1;
        first..count_before(span.end).max(first + 1)
    }

    /// Like [`Self::has_changed`], for all segments that hold data of the `spans`.
    pub fn has_changed_within(&self, file: &File, spans: &[Range<u64>]) -> io::Result<bool> {
        let numbers = spans.iter().flat_map(|span| self.segments_of(span));
        numbers
            .map(|number| self.has_changed(file, number))
            .find(|result| !matches!(result, Ok(false)))
            .unwrap_or(Ok(false))
    }

    /// Whether a segment's bytes differ from those that were indexed, as far as that can be told.
    pub(super) fn has_changed(&self, file: &File, number: usize) -> io::Result<bool> {
        let Some(&stated) = self.seal.as_ref().and_then(|seal| seal.checksums.get(number)) else {
            return Ok(false);
        };
        let span = segment_span(number, |at| Some(self.points.get(at)?.bit));
        Ok(checksum_of(file, span)? != stated)
    }
}

fn read_at<const N: usize>(file: &File, offset: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact_at(&mut bytes, offset).ok().map(|()| bytes)
}
