//! Decodes a gzip file from point to point, on all threads.
//!
//! A segment *fits* if decoding it arrives at the very bit of the next point, after as many bytes as
//! the index says, and with that point's window. A fitting segment vouches for the start of the next.
//! The first one has only itself, so its data is held back until it has proved to fit.

use std::mem;
use std::ops::Range;

use super::points::{Coverage, Points};
use crate::error::{Damage, Error, Result};
use crate::format::deflate::inflate::BlockReader;
use crate::format::deflate::wrapped::Trailer;
use crate::format::gzip::{self, Digest, GzipDecoder, read_trailer, skip_header};
use crate::format::shared::{Landing, Setup};
use crate::io::{Flow, Input, Output, Tape};
use crate::pipeline::{Emitter, Pipeline, Threads, job_len};
use crate::seek::landings::{Answer, CompressedFile, Fault};

const PIECE_LEN: usize = job_len(128 << 10);
/// The most bytes of the first segment that are held back. A longer one is decoded twice instead.
const MAX_HELD: u64 = job_len(12 << 20) as u64;

/// How far decoding by the index has come.
pub enum Reached {
    /// To the end of the members, at this offset. The last has this checksum.
    End { offset: u64, crc: u32 },
    /// To the last point of an index that covers no more. The data of its member so far has this
    /// digest, if all of that has passed.
    LastPoint(Option<Digest>),
    /// Past all that was wanted.
    Enough,
}

pub struct Segments<'a> {
    pub file: CompressedFile<'a>,
    pub index: &'a Points,
}

#[derive(Clone, Default)]
struct DecodedPiece {
    plain_offset: u64,
    bytes: Vec<u8>,
    digest: Digest,
    /// If it ends a member: the trailer, and its offset.
    trailer: Option<([u8; 8], u64)>,
}

impl Segments<'_> {
    /// Writes from the start of `wanted` on, at least to its end.
    pub fn decode(
        &self,
        wanted: &Range<u64>,
        output: &mut Output,
        threads: Threads,
    ) -> Answer<Reached> {
        let points = &self.index.points;
        let mut numbers = self.index.segments_of(wanted);
        let first = numbers.start;
        let mut reaches_end = numbers.end == points.len();
        let stops_short = reaches_end && self.index.coverage == Coverage::UpToLastPoint;
        // A member can be checked only if all of it has passed.
        let mut member = (first == 0).then(Digest::default);
        if stops_short {
            (numbers.end, reaches_end) = (numbers.end - 1, false);
            if numbers.is_empty() {
                return Ok(Reached::LastPoint(member));
            }
        }
        let (mut reached, mut is_verdict) = (Reached::Enough, false);
        let result = Pipeline { threads, backlog: 96, memory: 14 }.run(
            |(number, _): &mut (usize, BlockReader)| {
                *number = numbers.next().ok_or(Error::Internal)?;
                Ok(Flow::last_if(numbers.is_empty()))
            },
            |(number, reader), emitter| match *number {
                number @ 1.. if number == first => {
                    self.decode_unvouched(number, wanted, reader, emitter)
                }
                number => self.decode_one(number, reader, &mut |piece| emitter.hand_over(piece)),
            },
            |DecodedPiece { plain_offset, bytes, digest, trailer }: &DecodedPiece| {
                let unwanted = wanted.start.saturating_sub(*plain_offset).min(bytes.len() as u64);
                output.write(&bytes[unwanted as usize..])?;
                member.iter_mut().for_each(|member| member.append(digest));
                let &Some((trailer, offset)) = trailer else { return Ok(()) };
                if reaches_end {
                    reached = Reached::End {
                        offset: offset + 8,
                        crc: u64::from_le_bytes(trailer) as u32,
                    };
                }
                let Some(whole) = member.replace(Digest::default()) else { return Ok(()) };
                whole.compare(trailer, offset).inspect_err(|_| is_verdict = true)
            },
        );
        match result {
            Err(Error::Damaged { .. }) if !is_verdict => Err(Fault::Misfit),
            result => {
                Ok(result
                    .map(|()| if stops_short { Reached::LastPoint(member) } else { reached })?)
            }
        }
    }

    /// A decoder that starts at the last point, or `None` if that point's window is damaged.
    pub fn land_at_last_point(&self, setup: &Setup, member: Option<Digest>) -> Option<Landing> {
        let number = self.index.points.len() - 1;
        if number == 0 {
            return Some(Landing::default());
        }
        let (point, history) = (&self.index.points[number], self.index.window(number)?);
        let setup = Setup { plain_offset: point.plain_offset, ..setup.clone() };
        let decoder = Box::new(GzipDecoder::resume(&setup, point.bit, &history, member));
        Some(Landing {
            offset: point.bit / 8,
            plain_offset: point.plain_offset,
            decoder: Some(decoder),
        })
    }

    fn decode_unvouched(
        &self,
        number: usize,
        wanted: &Range<u64>,
        reader: &mut BlockReader,
        emitter: &mut Emitter<DecodedPiece>,
    ) -> Result<()> {
        let (mut held, mut held_len) = (Vec::new(), 0);
        self.decode_one(number, reader, &mut |piece| {
            // The piece that ends the data is needed for its trailer.
            let end = piece.plain_offset.saturating_add(piece.bytes.len() as u64);
            if end >= wanted.start.min(self.index.plain_len) {
                held_len += (piece.bytes.len() + size_of::<DecodedPiece>()) as u64;
                held.extend((held_len <= MAX_HELD).then(|| mem::take(piece)));
            }
            Ok(())
        })?;
        if held_len <= MAX_HELD {
            return held.iter_mut().try_for_each(|piece| emitter.hand_over(piece));
        }
        drop(held);
        self.decode_one(number, reader, &mut |piece| emitter.hand_over(piece))
    }

    /// Fails with some damage if the segment does not fit.
    fn decode_one(
        &self,
        number: usize,
        reader: &mut BlockReader,
        emit: &mut (dyn FnMut(&mut DecodedPiece) -> Result<()> + Send),
    ) -> Result<()> {
        let (from, to) = (&self.index.points[number], self.index.points.get(number + 1));
        let misfit = || Damage::Length.at(from.bit / 8);
        if self.index.has_changed(self.file.file, number).map_err(Error::Read)? {
            return Err(misfit());
        }
        let offset = if number == 0 { 0 } else { from.bit / 8 };
        let mut input = Input::of_file(self.file.file, offset);
        let mut tape = Tape::new(&mut input, 0);
        match number {
            0 => reader.start(8 * skip_header(&mut tape, 0)?, &[]),
            _ => reader.start(from.bit, &self.index.window(number).ok_or_else(misfit)?),
        }
        let plain_end = to.map_or(self.index.plain_len, |to| to.plain_offset);
        let mut pieces =
            Pieces { piece: DecodedPiece::default(), plain_offset: from.plain_offset, emit };
        let mut has_ended = false;
        while !has_ended && to.is_none_or(|to| reader.bit() < to.bit) {
            let mut sink = |bytes: &[u8]| match pieces.push(bytes)? {
                end if end > plain_end => Err(misfit()),
                _ => Ok(()),
            };
            if reader.read(&mut tape, &mut sink)? == Flow::Last {
                let end = reader.bit().div_ceil(8);
                pieces.flush(Some((read_trailer(&mut tape, end)?, end)))?;
                has_ended = !tape.read_at(end + 8, 2)?.starts_with(&gzip::MAGIC);
                if !has_ended {
                    reader.start(8 * skip_header(&mut tape, end + 8)?, &[]);
                }
            }
        }
        pieces.flush(None)?;
        (self.file.on_read)(reader.bit() / 8 - offset);
        let has_arrived = to.is_none_or(|to| {
            let agrees = |window: Vec<u8>| is_same_history(&window, reader.history());
            !has_ended
                && reader.bit() == to.bit
                && self.index.window(number + 1).is_some_and(agrees)
        });
        if has_arrived && pieces.plain_offset == plain_end { Ok(()) } else { Err(misfit()) }
    }
}

/// rapidgzip zeroes the bytes of a window that no match refers to.
fn is_same_history(stated: &[u8], decoded: &[u8]) -> bool {
    let pairs = stated.iter().rev().zip(decoded.iter().rev());
    pairs.fold(true, |same, (&a, &b)| same & ((a == b) | (a == 0) | (b == 0)))
}

/// Gathers decoded bytes into pieces.
struct Pieces<'a> {
    piece: DecodedPiece,
    /// Of that piece.
    plain_offset: u64,
    emit: &'a mut (dyn FnMut(&mut DecodedPiece) -> Result<()> + Send),
}

impl Pieces<'_> {
    /// Returns the offset after the `bytes`.
    fn push(&mut self, mut bytes: &[u8]) -> Result<u64> {
        while let Some(rest) = bytes.split_off(PIECE_LEN - self.piece.bytes.len()..) {
            self.piece.bytes.extend(mem::replace(&mut bytes, rest));
            self.flush(None)?;
        }
        self.piece.bytes.extend(bytes);
        Ok(self.plain_offset.saturating_add(self.piece.bytes.len() as u64))
    }

    fn flush(&mut self, trailer: Option<([u8; 8], u64)>) -> Result<()> {
        let piece = &mut self.piece;
        (piece.plain_offset, piece.digest, piece.trailer) =
            (self.plain_offset, Digest::of(&piece.bytes), trailer);
        self.plain_offset = self.plain_offset.saturating_add(piece.bytes.len() as u64);
        (self.emit)(piece)?;
        piece.bytes.clear();
        Ok(())
    }
}
