//! Decodes the streams of an input one after another, and judges what follows the last.

use super::formats::{check_not_cut, describe, detect};
use super::job::{ForeignData, Job};
use super::salvage::{salvage, salvage_headless};
use crate::error::{Damage, Error, Result, Warning, refuse_warnings};
use crate::format::shared::{
    Decode, Details, Extent, RereadBudget, Rescued, Setup, Step, Stride, Summary, finish,
};
use crate::format::{Certainty, Format};
use crate::io::{Flow, Input, Output};
use crate::pipeline::Threads;

/// The most bytes of trailing garbage that count as read if its size is not known. It may have no
/// end.
const COUNTED_GARBAGE: usize = 128 << 10;
/// The most bytes in the first header of zstd or xz.
const LONGEST_HEADER: u64 = 18;

/// A decompression between two steps.
pub struct Decoding {
    pub setup: Setup,
    foreign_data: ForeignData,
    is_strict: bool,
    phase: Phase,
    /// The only format that is accepted.
    pinned: Option<Format>,
    /// The format of the first stream.
    pub format: Option<Format>,
    pub details: Details,
    /// The size of the input, if that is not how much of it was consumed.
    input_len: Option<u64>,
}

enum Phase {
    BetweenStreams,
    InStream(Box<dyn Decode>),
    /// Tapes and tar pad with zeros. The streams have ended at this offset.
    InPadding(u64),
    /// What is not compressed is copied.
    Copying,
}

impl Decoding {
    pub fn new(job: &Job) -> Self {
        Self {
            setup: Setup {
                entries: job.entries,
                policy: job.policy(),
                indexer: job.indexer.clone(),
                ..Setup::default()
            },
            foreign_data: job.foreign_data,
            is_strict: job.strict,
            phase: Phase::BetweenStreams,
            pinned: job.format,
            format: None,
            details: Details::default(),
            input_len: None,
        }
    }

    /// For what follows a ZIP archive in the `input`, which should be no more than padding.
    pub fn after_archive(job: &Job, input: &Input) -> Self {
        Self {
            phase: Phase::InPadding(input.offset()),
            format: Some(Format::Zip),
            ..Self::new(job)
        }
    }

    /// Makes it end with the first stream, and look at nothing behind that.
    pub fn stop_after_one_stream(&mut self) {
        self.setup.extent = Extent::OneStream;
    }

    /// For an input that starts in the middle of a stream.
    pub fn resume_with(&mut self, decoder: Box<dyn Decode>) {
        self.phase = Phase::InStream(decoder);
    }

    /// Decodes all that is left.
    pub fn run(mut self, input: &mut Input, output: &mut Output, job: &Job) -> Result<Summary> {
        if job.salvage {
            output.gaps = job.gaps.clone();
            self.salvage_streams(input, output, job.threads)?;
        }
        let start = input.offset();
        loop {
            match self.step(input, output, Stride::Long(job.threads)) {
                Ok(Flow::More) => continue,
                Ok(Flow::Last) => {}
                // A file that ends within its first header has nothing to work on.
                Err(Error::Damaged { cause: Damage::Truncated, offset, .. })
                    if job.accepts_unfinished
                        && self.format.is_some_and(|format| format.row().may_be_open)
                        && (start > 0
                            || self.details.framing > 0
                            || self.format != Some(Format::Gzip) && offset > LONGEST_HEADER) =>
                {
                    self.details.warnings.push(Warning::Unfinished);
                    self.input_len = Some(offset);
                }
                Err(error) => return Err(error),
            }
            break;
        }
        let summary = finish(self.format, input, output, self.details)?;
        Ok(Summary { bytes_read: self.input_len.unwrap_or(summary.bytes_read), ..summary })
    }

    /// Like [`Decode::step`], for the whole input.
    pub fn step(&mut self, input: &mut Input, output: &mut Output, stride: Stride) -> Result<Flow> {
        let flow = self.advance(input, output, stride)?;
        if flow == Flow::Last && self.is_strict {
            refuse_warnings(&self.details.warnings)?;
        }
        Ok(flow)
    }

    fn advance(&mut self, input: &mut Input, output: &mut Output, stride: Stride) -> Result<Flow> {
        match &mut self.phase {
            Phase::BetweenStreams => self.phase = self.next_phase(input, output.written())?,
            Phase::InStream(decoder) => {
                let sink = &mut |bytes: &[u8]| output.write(bytes);
                if decoder.step(input, Step { stride, details: &mut self.details, sink })?
                    == Flow::Last
                {
                    self.phase = Phase::BetweenStreams;
                    return Ok(Flow::last_if(self.setup.extent == Extent::OneStream));
                }
            }
            &mut Phase::InPadding(offset) => {
                return self.skip_padding(input, offset).map(|()| Flow::Last);
            }
            Phase::Copying => return input.drain(|bytes| output.write(bytes)).map(|()| Flow::Last),
        }
        Ok(Flow::More)
    }

    fn next_phase(&mut self, input: &mut Input, plain_offset: u64) -> Result<Phase> {
        if let Some(format) = self.next_format(input)? {
            self.setup.plain_offset = plain_offset;
            return Ok(Phase::InStream((format.row().decoder)(&self.setup)));
        }
        if !matches!(self.foreign_data, ForeignData::Refused) {
            return Ok(Phase::Copying);
        }
        check_not_cut(input, self.pinned)?;
        match self.format {
            Some(_) => Ok(Phase::InPadding(input.offset())),
            None if self.pinned.is_some() => Err(Error::UnknownFormat {
                description: "it is not in the format that was asked for",
            }),
            None => Err(Error::UnknownFormat { description: describe(input)? }),
        }
    }

    /// The format of the stream ahead, if that is to be decoded.
    fn next_format(&mut self, input: &mut Input) -> Result<Option<Format>> {
        if let Some(format) = self.pinned {
            let is_ahead = format.row().is_ahead(input, Certainty::Assumed)?;
            return Ok(is_ahead.then(|| *self.format.insert(format)));
        }
        let certainty = match self.foreign_data {
            ForeignData::Refused => Certainty::Likely,
            ForeignData::Copied | ForeignData::CopiedUnlessClassic => Certainty::Certain,
        };
        let is_read = |format: &Format| {
            format.row().is_classic
                || !matches!(self.foreign_data, ForeignData::CopiedUnlessClassic)
        };
        let is_wanted = |&format: &Format| {
            *self.format.get_or_insert(format) == format || format.row().may_follow_others
        };
        Ok(detect(input, certainty)?.filter(is_read).filter(is_wanted))
    }

    fn skip_padding(&mut self, input: &mut Input, offset: u64) -> Result<()> {
        while let zeros @ 1.. = input.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
            input.consume(zeros);
        }
        if !input.is_at_end()? {
            // The count must not depend on how far the threads have read ahead.
            input.has_arrived(COUNTED_GARBAGE)?;
            let seen = input.offset() + input.buffered().len().min(COUNTED_GARBAGE) as u64;
            self.input_len = Some(seen.max(input.expected_len().unwrap_or(0)));
            self.details.warnings.push(Warning::TrailingGarbage { offset });
        }
        Ok(())
    }

    fn salvage_streams(
        &mut self,
        input: &mut Input,
        output: &mut Output,
        threads: Threads,
    ) -> Result<()> {
        let (mut warnings, reread_budget) = (Vec::new(), &mut RereadBudget::default());
        let rescued = &mut Rescued {
            output,
            warnings: &mut warnings,
            reread_budget,
            policy: self.setup.policy,
        };
        if self.pinned.is_none() && detect(input, Certainty::Likely)?.is_none() {
            self.format = salvage_headless(input, rescued)?;
        }
        while let Some(format) = self.next_format(input)? {
            salvage(format, input, threads, rescued)?;
        }
        self.details.warnings = warnings;
        Ok(())
    }
}
