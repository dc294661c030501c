//! gztool's index: some block starts, each with the 32 KiB before it as a zlib stream.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::seal::Seal;
use crate::codec::lz77::WINDOW;
use crate::format::zlib;
use crate::io::Section;
use crate::seek::lines::LineMark;
use crate::seek::quotes::Quoting;

const MAGIC: &[u8; 16] = b"\0\0\0\0\0\0\0\0gzipindx";
/// This kind also numbers the lines. It is the one that we write.
const MAGIC_WITH_LINES: &[u8; 16] = b"\0\0\0\0\0\0\0\0gzipindX";

/// The field behind that magic if lines end with a line feed, and not with a carriage return.
const LINE_FEED: [u8; 4] = [0; 4];

/// A block start. `W` is its window, or where that is.
pub(super) struct Point<W> {
    pub bit: u64,
    pub plain_offset: u64,
    /// How many newlines come before it in the data, if the index numbers the lines.
    pub newlines: u64,
    /// Whether it is inside quotes, if the seal tells that.
    pub quoting: Quoting,
    pub window: W,
}

impl<W> Point<W> {
    pub fn mark(&self) -> LineMark {
        LineMark { offset: self.plain_offset, newlines: self.newlines }
    }
}

/// How much of a file its index describes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    Whole,
    /// The file was unfinished, or has grown. Behind the last point, only decoding tells what it holds.
    UpToLastPoint,
}

pub struct Points {
    pub(super) file: File,
    /// At least one, in order.
    pub(super) points: Vec<Point<Range<u64>>>,
    pub plain_len: u64,
    pub(super) numbers_lines: bool,
    /// Only an index of ours has one.
    pub(super) seal: Option<Seal>,
    pub coverage: Coverage,
    /// Where the layout of gztool ends.
    pub(super) end: u64,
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
            points.push(is_next.then_some(Point {
                bit,
                plain_offset,
                newlines,
                quoting: Quoting::Outside,
                window,
            })?);
        }
        let plain_len = number_at(offset)?;
        let is_in_order = points.last()?.plain_offset <= plain_len;
        let mut index = is_in_order.then_some(Self {
            numbers_lines: has_lines && read_at(&file, 16)? == LINE_FEED,
            file,
            points,
            plain_len,
            seal: None,
            coverage: Coverage::Whole,
            end: offset + 8 + line_len,
        })?;
        index.seal = Seal::parse(&index.window(0)?, index.points.len());
        let quoting = index.seal.iter().flat_map(|seal| &seal.quoting);
        index.points.iter_mut().zip(quoting).for_each(|(point, &quoting)| point.quoting = quoting);
        Some(index)
    }

    pub(super) fn to_bytes(points: &[Point<Vec<u8>>], end: LineMark) -> Vec<u8> {
        let count = (points.len() as u64).to_be_bytes();
        let mut bytes = [&MAGIC_WITH_LINES[..], &LINE_FEED, &count, &count].concat();
        for Point { bit, plain_offset, newlines, window, .. } in points {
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
        let span = self.points[number].window.clone();
        if span.is_empty() {
            Some(Vec::new())
        } else {
            zlib::decode_whole(Section { file: &self.file, span }, WINDOW as u64)
        }
    }

    /// That window as the index has it, if it is intact.
    pub(super) fn coded_window(&self, number: usize) -> Option<Vec<u8>> {
        self.window(number)?;
        Section { file: &self.file, span: self.points[number].window.clone() }.into_vec().ok()
    }

    /// The segments that hold the data in `span`. There is at least one.
    pub fn segments_of(&self, span: &Range<u64>) -> Range<usize> {
        let count_before =
            |offset| self.points.partition_point(|point| point.plain_offset < offset);
        let first = count_before(span.start.saturating_add(1)) - 1;
        first..count_before(span.end).max(first + 1)
    }

    /// Whether it knows which points are inside quotes.
    pub fn counts_quotes(&self) -> bool {
        self.seal.as_ref().is_some_and(|seal| !seal.quoting.is_empty())
    }

    /// The points in order, or none if the index does not number the lines.
    pub fn marks(&self) -> impl Iterator<Item = LineMark> {
        self.points.iter().filter(|_| self.numbers_lines).map(Point::mark)
    }

    /// The start of the last segment, from which an index of a growing file goes on.
    pub fn last(&self) -> LineMark {
        self.points[self.points.len() - 1].mark()
    }
}

fn read_at<const N: usize>(file: &File, offset: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact_at(&mut bytes, offset).ok().map(|()| bytes)
}

/// The checksum of all that an index says, except for the windows, which have their own.
pub(super) fn checksum_of_points<W>(points: &[Point<W>], plain_len: u64) -> u32 {
    let fields = points.iter().flat_map(|point| [point.bit, point.plain_offset, point.newlines]);
    crc32fast::hash(&fields.chain([plain_len]).flat_map(u64::to_be_bytes).collect::<Vec<_>>())
}

/// The bytes that a segment touches. The first has the header too, and the last all that follows.
pub(super) fn segment_span<W>(points: &[Point<W>], number: usize, file_len: u64) -> Range<u64> {
    let start = if number == 0 { 0 } else { points[number].bit / 8 };
    start..points.get(number + 1).map_or(file_len, |next| next.bit.div_ceil(8)).max(start)
}
