//! Lets through the data between two bounds, and stops the decoder after it.

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::ops::Range;
use std::{error, fmt};

use rzcompress::Error;
use rzcompress::internal::{LineMark, Quoting};

use crate::cli::flags::Unit;

/// The most data in a BGZF member, in bytes.
const MAX_BGZF_MEMBER: u64 = 64 << 10;

/// What the decoder's write fails with when no more is wanted.
#[derive(Debug)]
struct Complete;

impl error::Error for Complete {}

impl fmt::Display for Complete {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("the excerpt is complete")
    }
}

/// Our writers stop a decoder by failing. This turns such a failure back into success, or into the
/// writer's own error.
pub fn unwrap_write_error(error: Error) -> Result<(), Error> {
    match error {
        Error::Write(cause) if cause.get_ref().is_some_and(|cause| cause.is::<Complete>()) => {
            Ok(())
        }
        Error::Write(cause) => Err(cause.downcast().unwrap_or_else(Error::Write)),
        other => Err(other),
    }
}

/// Where an excerpt begins or ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    /// After so many bytes or newlines.
    After(Unit, u64),
    /// At the first record that starts at this offset or later.
    Record(u64, Records),
}

/// How lines are grouped into records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Records {
    pub shape: Shape,
    /// Whether the first line, or in CSV the first row, belongs to no record.
    pub has_header: bool,
}

/// What a record is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// So many lines.
    Lines(NonZeroU64),
    /// A row that ends with the first line feed outside quotes.
    Csv,
}

impl Bound {
    pub fn needs_line_numbers(self) -> bool {
        match self {
            Self::After(unit, _) => unit == Unit::Lines,
            Self::Record(_, records) => {
                matches!(records.shape, Shape::Lines(lines) if lines > NonZeroU64::MIN)
            }
        }
    }

    /// The index of the bound in `bytes`, which lie between the two marks and start with this `quoting`. `None` if the bound
    /// comes later.
    fn find(self, bytes: &[u8], from: LineMark, to: LineMark, quoting: Quoting) -> Option<usize> {
        let line_ends = |start: usize| {
            memchr::memchr_iter(b'\n', &bytes[start..]).map(move |at| start + at + 1)
        };
        match self {
            Self::After(Unit::Bytes, offset) => {
                (offset <= to.offset).then(|| offset.saturating_sub(from.offset) as usize)
            }
            Self::After(Unit::Lines, newlines) if newlines <= from.newlines => Some(0),
            Self::After(Unit::Lines, newlines) if newlines > to.newlines => None,
            Self::After(Unit::Lines, newlines) => {
                line_ends(0).nth((newlines - from.newlines - 1) as usize)
            }
            Self::Record(0, Records { has_header: false, .. }) => Some(0),
            Self::Record(offset, _) if offset > to.offset => None,
            Self::Record(offset, Records { shape: Shape::Csv, .. }) => {
                let start = offset.saturating_sub(from.offset + 1) as usize;
                let mut quoting = quoting.after(&bytes[..start]);
                let mut signs =
                    memchr::memchr2_iter(b'"', b'\n', &bytes[start..]).map(|at| start + at);
                let ends_row = |&at: &usize| {
                    quoting = quoting.after(&bytes[at..=at]);
                    bytes[at] == b'\n' && quoting == Quoting::Outside
                };
                signs.find(ends_row).map(|at| at + 1)
            }
            Self::Record(offset, Records { shape: Shape::Lines(lines), has_header }) => {
                // The byte before the offset tells whether a line starts there.
                let start = offset.saturating_sub(from.offset + 1) as usize;
                let next_line = from.after(&bytes[..start]).newlines + 1;
                let into_record = (next_line - u64::from(has_header)) % lines;
                line_ends(start).nth(((lines.get() - into_record) % lines) as usize)
            }
        }
    }
}

/// When the decoder is stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StopPolicy {
    /// At the last wanted byte, since a pipe may take long to bring the next.
    AtOnce,
    /// A little later, so that the checksum of a BGZF member or a short file is still checked.
    Later,
}

/// Writes what lies between two bounds.
pub struct SpanWriter<W> {
    writer: W,
    stop_policy: StopPolicy,
    /// The two bounds. Each is `None` once it is passed.
    start: Option<Bound>,
    end: Option<Bound>,
    /// The mark of the next byte. Newlines are counted only if a bound needs them.
    mark: LineMark,
    /// Whether that byte is inside quotes. They are counted only for rows of CSV.
    pub quoting: Quoting,
    /// How many bytes have been written after the write that completed the excerpt.
    surplus: u64,
}

impl<W: Write> SpanWriter<W> {
    /// The writer must be given the data from `mark` on. For a bound at a record, the mark must be
    /// before the bound's offset.
    pub fn new(writer: W, mark: LineMark, span: Range<Bound>, stop_policy: StopPolicy) -> Self {
        let end = (span.start != span.end).then_some(span.end);
        Self {
            writer,
            stop_policy,
            start: Some(span.start),
            end,
            mark,
            quoting: Quoting::Outside,
            surplus: 0,
        }
    }

    /// The offsets of the data that it may yet need.
    pub fn needed(&self) -> Range<u64> {
        self.mark.offset..match self.end {
            None => self.mark.offset,
            Some(Bound::After(Unit::Bytes, offset)) => offset,
            Some(_) => u64::MAX,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.end.is_none()
    }

    /// Like a write, for a caller that need not be stopped at the end of the excerpt.
    pub fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write_all(bytes).map_err(Error::Write).or_else(unwrap_write_error)
    }

    fn pass(&mut self, bytes: &[u8], end: Bound) -> io::Result<()> {
        let from = self.mark;
        let to = if end.needs_line_numbers() || self.start.is_some_and(Bound::needs_line_numbers) {
            from.after(bytes)
        } else {
            LineMark { offset: from.offset.saturating_add(bytes.len() as u64), ..from }
        };
        let first = self.start.map_or(Some(0), |start| start.find(bytes, from, to, self.quoting));
        let last = end.find(bytes, from, to, self.quoting);
        if matches!(end, Bound::Record(_, Records { shape: Shape::Csv, .. })) {
            self.quoting = self.quoting.after(bytes);
        }
        self.mark = to;
        if let Some(first) = first {
            self.writer.write_all(&bytes[first..last.unwrap_or(bytes.len())])?;
            (self.start, self.end) = (None, last.is_none().then_some(end));
        }
        Ok(())
    }
}

impl<W: Write> Write for SpanWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.end {
            Some(end) => self.pass(bytes, end)?,
            None => self.surplus += bytes.len() as u64,
        }
        if self.is_complete() && self.stop_policy == StopPolicy::AtOnce
            || self.surplus > MAX_BGZF_MEMBER
        {
            return Err(io::Error::other(Complete));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// The bytes of one of `count` equal shares. The last share has no end, so that its reader reaches
/// the checksum.
pub fn share(number: u64, count: u64, len: u64) -> Range<u64> {
    let boundary = |number| (u128::from(len) * u128::from(number) / u128::from(count)) as u64;
    boundary(number - 1)..if number == count { u64::MAX } else { boundary(number) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_whole_records_that_join_to_the_data() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let data: Vec<_> =
                (0..rng.usize(..40)).map(|_| *rng.choice(b"aa\n").unwrap()).collect();
            let lines = rng.u64(1..4).try_into().unwrap();
            let records = Records { shape: Shape::Lines(lines), has_header: rng.bool() };
            let header =
                data.split_inclusive(|&byte| byte == b'\n').next().filter(|_| records.has_header);
            let (count, mut joined) = (rng.u64(1..12), header.unwrap_or_default().to_vec());
            for number in 1..=count {
                let (span, before) = (share(number, count, data.len() as u64), joined.len());
                let (skipped, rest) = data.split_at(rng.usize(..span.start.max(1) as usize));
                let bounds = Bound::Record(span.start, records)..Bound::Record(span.end, records);
                let mark = LineMark::default().after(skipped);
                let mut writer = SpanWriter::new(&mut joined, mark, bounds, StopPolicy::AtOnce);
                let _ = rest.chunks(rng.usize(1..9)).try_for_each(|piece| writer.write_all(piece));
                assert!(joined.len() == before || span.contains(&(before as u64)));
                if joined.len() > before && joined.len() < data.len() {
                    assert!(joined.ends_with(b"\n"));
                    assert_eq!(LineMark::default().after(&joined[before..]).newlines % lines, 0);
                }
            }
            assert_eq!(joined, data);
        }
    }
}
