//! The frames of a seek table, as landings. A frame is verified before any of its data is written.

use std::io;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::layout::{Note, SeekTable};
use crate::error::{Damage, Error, Result};
use crate::format::shared::{Decode, Details, Landing, OnDamage, Policy, is_skippable};
use crate::format::{zlib, zstd};
use crate::io::{Flow, Input, Section, Sink};
use crate::pipeline::Pipeline;
use crate::seek::landings::{Answer, Approach, CompressedFile, Fault, Landings};
use crate::seek::lines::LineMark;
use crate::seek::quotes::QuoteMark;
use crate::seek::table::Table;

/// The most data of a frame that is held until it is verified. A longer frame, which only another
/// writer makes, is passed on as it is decoded.
const LONGEST_HELD: u64 = 16 << 20;
/// The data is written in pieces of this many bytes, so that a reader who has enough can stop the work.
const PIECE_LEN: usize = 128 << 10;

impl SeekTable {
    /// The frame that holds the byte at `plain_offset`, or else the number of frames.
    fn frame_at(&self, plain_offset: u64) -> usize {
        self.starts.partition_point(|start| start.mark.offset <= plain_offset) - 1
    }

    fn landing(&self, frame: usize) -> Landing {
        Landing {
            offset: self.starts[frame].offset,
            plain_offset: self.starts[frame].mark.offset,
            decoder: None,
        }
    }

    /// Checks the plain sizes of the frames before `end`, which another writer's table has no checksum for.
    ///
    /// A frame's header may state its size. If not, a size that a neighbour has too is believed, since
    /// damage does not make sizes equal. Any other frame is decoded.
    fn check_sizes(&self, file: CompressedFile, end: usize, policy: Policy) -> Answer<()> {
        for frame in self.checked.load(Relaxed)..end {
            let size = self.plain_size(frame);
            let mut input = Input::new(Section { file: file.file, span: self.span(frame) });
            let stated = match is_skippable(&mut input)? {
                true => Some(0),
                false => zstd::Header::read(&mut input).or(Err(Fault::Misfit))?.stated_len,
            };
            let is_alike =
                |other: usize| other < self.frame_count() && self.plain_size(other) == size;
            match stated {
                Some(stated) if stated == size => {}
                None if size > 0 && (is_alike(frame.wrapping_sub(1)) || is_alike(frame + 1)) => {}
                _ => self
                    .decode(file, frame, policy, &mut |_| Ok(()))
                    .map_err(|error| self.fault(error))?,
            }
            self.checked.fetch_max(frame + 1, Relaxed);
        }
        Ok(())
    }

    /// Damage may be in the table, unless our note has vouched for that.
    fn fault(&self, error: Error) -> Fault {
        if matches!(error, Error::Damaged { .. }) && !self.has_lines {
            Fault::Misfit
        } else {
            error.into()
        }
    }

    /// Fails unless the frame has both of its sizes in the table.
    fn decode(
        &self,
        file: CompressedFile,
        frame: usize,
        policy: Policy,
        sink: &mut Sink,
    ) -> Result<()> {
        let (span, mut left) = (self.span(frame), self.plain_size(frame));
        let mut input = Input::at(Section { file: file.file, span: span.clone() }, span.start);
        while !input.is_at_end()? {
            zstd::ZstdDecoder::AtHeader(policy).run_alone(&mut input, &mut |bytes| {
                left = left.checked_sub(bytes.len() as u64).ok_or(Damage::Length.at(span.start))?;
                sink(bytes)
            })?;
        }
        (file.on_read)(span.end - span.start);
        if left == 0 { Ok(()) } else { Err(Damage::Length.at(span.start)) }
    }

    /// Decodes `frames` side by side. There must be at least one.
    fn decode_all(
        &self,
        file: CompressedFile,
        mut frames: Range<usize>,
        approach: &mut Approach,
    ) -> Result<()> {
        let (policy, longest) =
            (approach.setup.policy, frames.clone().map(|frame| self.plain_size(frame)).max());
        Pipeline {
            threads: approach.threads,
            backlog: 0,
            memory: 2 + (longest.unwrap_or(0) >> 19) as usize,
        }
        .run(
            |(frame, _): &mut (usize, Vec<u8>)| {
                *frame = frames.next().ok_or(Error::Internal)?;
                Ok(Flow::last_if(frames.is_empty()))
            },
            |(frame, data), emitter| {
                data.clear();
                data.reserve_exact(self.plain_size(*frame) as usize);
                self.decode(file, *frame, policy, &mut |bytes| {
                    data.extend(bytes);
                    Ok(())
                })?;
                emitter.emit(&data[..])
            },
            |data: &[u8]| data.chunks(PIECE_LEN).try_for_each(|piece| approach.output.write(piece)),
        )
    }
}

impl Landings for SeekTable {
    fn find(&self, file: CompressedFile, plain_offset: u64, policy: Policy) -> Answer<Landing> {
        let frame = self.frame_at(plain_offset);
        self.check_sizes(file, frame, policy).map(|()| self.landing(frame))
    }

    fn approach(&self, file: CompressedFile, mut approach: Approach) -> Answer<Option<Landing>> {
        let (wanted, policy) = (approach.wanted, approach.setup.policy);
        if policy.on_damage == OnDamage::Salvage {
            return Ok(Some(Landing::default()));
        }
        let first = if wanted.start == 0 { 0 } else { self.frame_at(wanted.start) };
        self.check_sizes(file, first, policy)?;
        let end =
            self.frame_count().min(self.frame_at(wanted.end.saturating_sub(1)) + 1).max(first);
        let held_end =
            (first..end).find(|&frame| self.plain_size(frame) > LONGEST_HELD).unwrap_or(end);
        if first < held_end {
            approach.output.unwanted = wanted.start - self.starts[first].mark.offset;
            self.decode_all(file, first..held_end, &mut approach)
                .map_err(|error| self.fault(error))?;
        }
        Ok((held_end < end || end == self.frame_count()).then(|| self.landing(held_end)))
    }

    fn measure(&self, file: CompressedFile, _: &mut Details) -> Answer<Option<u64>> {
        Ok(Some(self.find(file, u64::MAX, Policy::default())?.plain_offset))
    }

    fn line_mark(
        &self,
        _: CompressedFile,
        is_early_enough: &dyn Fn(LineMark) -> bool,
    ) -> Answer<LineMark> {
        let marks = self.starts.iter().filter(|_| self.has_lines).map(|start| start.mark);
        Ok(marks.take_while(|&mark| is_early_enough(mark)).last().unwrap_or_default())
    }

    fn quote_mark(&self, plain_offset: u64) -> QuoteMark {
        let start = self.starts[if self.has_lines { self.frame_at(plain_offset) } else { 0 }];
        QuoteMark { offset: start.mark.offset, quoting: start.quoting }
    }

    fn table(&self, file: CompressedFile) -> Option<Table> {
        let plain_len = self.starts[self.frame_count()].mark.offset;
        zlib::decode_whole(io::Cursor::new(self.note(file, Note::Entries)?), plain_len)
            .map(Table::new)
    }
}
