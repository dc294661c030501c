//! Lets through only the wanted bytes, and stops the decoder after them.

use std::io::{self, Write};
use std::ops::Range;
use std::{error, fmt};

/// What the decoder's write fails with when no more is wanted.
#[derive(Debug)]
pub struct Complete;

impl error::Error for Complete {}

impl fmt::Display for Complete {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("the excerpt is complete")
    }
}

/// No member of BGZF holds more.
const SURPLUS_LEN: u64 = 64 << 10;

/// Where an excerpt may begin and end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Lines,
}

/// When the decoder is stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StopPolicy {
    /// With the last wanted byte, since the next may be long in coming.
    AtOnce,
    /// A little later, so that the checksum of a BGZF member or a short file is still checked.
    Later,
}

/// Writes the units that start within a span. It must be given the data from [`Self::needed`] on.
pub struct SpanWriter<W> {
    writer: W,
    unit: Unit,
    stop_policy: StopPolicy,
    span: Range<u64>,
    offset: u64,
    state: State,
    /// How many bytes have come in later writes than the last wanted one.
    surplus: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    InEarlierLine,
    Inside,
    Complete,
}

impl<W: Write> SpanWriter<W> {
    pub fn new(writer: W, span: Range<u64>, unit: Unit, stop_policy: StopPolicy) -> Self {
        // The byte before tells whether a line starts with the span.
        let (offset, state) = match span.start {
            start if span.is_empty() => (start, State::Complete),
            start @ 1.. if unit == Unit::Lines => (start - 1, State::InEarlierLine),
            start => (start, State::Inside),
        };
        Self { writer, unit, stop_policy, span, offset, state, surplus: 0 }
    }

    pub fn needed(&self) -> Range<u64> {
        self.offset..if self.unit == Unit::Lines && !self.is_complete() {
            u64::MAX
        } else {
            self.span.end
        }
    }

    pub fn is_complete(&self) -> bool {
        self.state == State::Complete
    }

    /// The size of `bytes` up to the first boundary of units at `least` or later.
    fn boundary(&self, bytes: &[u8], least: u64) -> Option<usize> {
        let before = usize::try_from(least.saturating_sub(self.offset + 1)).ok()?;
        let is_last = |&byte: &u8| self.unit == Unit::Bytes || byte == b'\n';
        Some(before + bytes.get(before..)?.iter().position(is_last)? + 1)
    }
}

impl<W: Write> Write for SpanWriter<W> {
    fn write(&mut self, all: &[u8]) -> io::Result<usize> {
        let mut bytes = all;
        if self.is_complete() {
            self.surplus += all.len() as u64;
        }
        if self.state == State::InEarlierLine {
            let end = self.boundary(bytes, self.span.start);
            let len = end.unwrap_or(bytes.len());
            (bytes, self.offset) = (&bytes[len..], self.offset + len as u64);
            if self.offset >= self.span.end {
                self.state = State::Complete;
            } else if end.is_some() {
                self.state = State::Inside;
            }
        }
        if self.state == State::Inside {
            let end = self.boundary(bytes, self.span.end);
            self.writer.write_all(&bytes[..end.unwrap_or(bytes.len())])?;
            self.offset += bytes.len() as u64;
            if end.is_some() {
                self.state = State::Complete;
            }
        }
        if self.is_complete() && self.stop_policy == StopPolicy::AtOnce
            || self.surplus > SURPLUS_LEN
        {
            return Err(io::Error::other(Complete));
        }
        Ok(all.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// The bytes of one of `count` equal shares. The last is open, so that its reader comes to the checksum.
pub fn share(number: u64, count: u64, len: u64) -> Range<u64> {
    let boundary = |number| (u128::from(len) * u128::from(number) / u128::from(count)) as u64;
    boundary(number - 1)..if number == count { u64::MAX } else { boundary(number) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_whole_lines_that_join_to_the_data() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let data: Vec<_> =
                (0..rng.usize(..30)).map(|_| *rng.choice(b"aaa\n").unwrap()).collect();
            let (count, mut joined) = (rng.u64(1..12), Vec::new());
            for number in 1..=count {
                let (span, before) = (share(number, count, data.len() as u64), joined.len());
                let mut span_writer =
                    SpanWriter::new(&mut joined, span.clone(), Unit::Lines, StopPolicy::AtOnce);
                let mut pieces =
                    data[span_writer.needed().start as usize..].chunks(rng.usize(1..9));
                let _ = pieces.try_for_each(|piece| span_writer.write_all(piece));
                assert!(joined.len() == before || span.contains(&(before as u64)));
                assert!(
                    joined.len() == data.len() || joined.last().is_none_or(|&last| last == b'\n')
                );
            }
            assert_eq!(joined, data);
        }
    }
}
