//! Finds bytes, lines and records in an operand, and decodes as little else as it can.

mod head;
mod parts;
mod span;
mod tail;

use std::io::{self, Write};
use std::ops::Range;

use rzcompress::internal::{LineMark, Quoting, Seekable};
use rzcompress::{Damage, Error, Summary, Warning};

use self::head::Head;
use crate::cli::flags::{Excerpt, Start, Unit};
use crate::cli::report::{Outcome, Status, Stop};
use crate::cli::run::Task;
use span::{Bound, SpanWriter, StopPolicy, unwrap_write_error};
use tail::Tail;

pub use span::{Records, Shape};

/// The most bytes of a file's tail that are held in memory. A longer tail is decoded a second time
/// instead.
const MAX_HELD: u64 = 16 << 20;
/// The search for the start of a tail goes back at least this many bytes in each round.
const SHORTEST_STEP: u64 = 64 << 10;

/// One operand, which may be decoded several times.
pub struct Finder<'t, 'a> {
    task: &'t mut Task<'a>,
    seekable: Option<Seekable<'a>>,
    had_index: bool,
    /// The warnings of all passes, each only once.
    warnings: Vec<Warning>,
    /// The start of the data, if that has been decoded.
    head: Head,
}

impl<'t, 'a> Finder<'t, 'a> {
    pub fn new(task: &'t mut Task<'a>) -> Outcome<Self> {
        task.job.accepts_unfinished = task.plan.personality.tool.accepts_unfinished;
        let seekable = task.seekable()?;
        let had_index = seekable.as_ref().is_some_and(|file| file.has_index());
        Ok(Self { task, seekable, had_index, warnings: Vec::new(), head: Head::default() })
    }

    /// The number of newlines in the data.
    pub fn count_lines(mut self) -> Outcome<u64> {
        let mut mark = self.line_mark(|_| true)?;
        self.decode(&(mark.offset..u64::MAX), &mut mark)?;
        self.doubt_lines(Status::Done);
        self.finish()?;
        Ok(mark.newlines)
    }

    pub fn write(
        mut self,
        excerpt: Excerpt,
        records: Records,
        writer: &mut (dyn Write + Send),
    ) -> Outcome {
        let writer = &mut self.task.job.move_limit_to(writer);
        match excerpt {
            Excerpt::Units { unit, start: Start::After(skipped), count } => {
                // A range states its offsets, so data that ends before them is an error.
                self.task.job.accepts_unfinished &= unit == Unit::Lines;
                self.copy_units(unit, skipped, count, writer)?
            }
            Excerpt::Units { unit, start: Start::BeforeEnd(distance), count } => {
                self.copy_tail(unit, distance, count, writer)?
            }
            Excerpt::Part { number, count } => self.copy_part(number, count, records, writer)?,
        }
        writer.flush().map_err(Error::Write)?;
        match excerpt {
            Excerpt::Units { unit: Unit::Bytes, .. } => {}
            Excerpt::Units { .. } => self.doubt_lines(Status::Done),
            Excerpt::Part { .. } => self.doubt_lines(Status::Warning),
        }
        self.finish()
    }

    fn copy_units(
        &mut self,
        unit: Unit,
        skipped: u64,
        count: u64,
        writer: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let mark = match unit {
            Unit::Bytes => LineMark { offset: skipped, newlines: 0 },
            Unit::Lines => self.line_mark(|mark| mark.newlines < skipped)?,
        };
        self.copy(mark, units(unit, skipped, count), writer)
    }

    /// Decodes ever longer ends of the data, until the start of the tail is among them or can be
    /// worked out.
    fn copy_tail(
        &mut self,
        unit: Unit,
        distance: u64,
        count: u64,
        writer: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let limit = self.task.plan.job.max_output.unwrap_or(u64::MAX);
        let is_pipe = self.seekable.is_none();
        let capacity = if is_pipe { limit } else { MAX_HELD };
        let (count, mut latest) = (count.min(distance), u64::MAX);
        loop {
            let offset =
                self.seekable.as_mut().map_or(Ok(0), |file| file.landing_before(latest))?;
            let mut tail = Tail::new(unit, distance, capacity);
            self.decode(&(offset..u64::MAX), &mut tail)?;
            let found = tail.count();
            if offset == 0 || found > distance {
                // The tail counts its units from the offset.
                let skipped = found.saturating_sub(distance);
                if let Some(mark) = tail.start_if_whole() {
                    let span = units(unit, skipped, count);
                    let mut writer = SpanWriter::new(writer, mark, span, StopPolicy::AtOnce);
                    return tail.blocks().try_for_each(|block| writer.put(block));
                }
                if is_pipe {
                    return Err(Error::OutputLimit(limit));
                }
                drop(tail);
                let mark = LineMark { offset, newlines: 0 };
                return self.copy(mark, units(unit, unit.before(mark) + skipped, count), writer);
            }
            let mark = match unit {
                Unit::Bytes => LineMark { offset, newlines: 0 },
                Unit::Lines => self.line_mark(|mark| mark.offset <= offset)?,
            };
            if mark.offset == offset && found > 0 {
                let total = unit.before(mark).saturating_add(found);
                return self.copy_units(unit, total.saturating_sub(distance), count, writer);
            }
            latest = offset.saturating_sub(SHORTEST_STEP.max(tail.end.offset.saturating_mul(3)));
        }
    }

    /// Decodes from the `mark` on, and writes what is in the `span`.
    fn copy(
        &mut self,
        mark: LineMark,
        span: Range<Bound>,
        writer: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        self.copy_from(mark, Quoting::Outside, span, writer)
    }

    /// Like [`Self::copy`], for a `mark` with this `quoting`.
    fn copy_from(
        &mut self,
        mark: LineMark,
        quoting: Quoting,
        span: Range<Bound>,
        writer: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let policy = if self.seekable.is_some() { StopPolicy::Later } else { StopPolicy::AtOnce };
        let mut writer = SpanWriter::new(writer, mark, span, policy);
        writer.quoting = quoting;
        let was_unfinished = self.warnings.contains(&Warning::Unfinished);
        let result = self.decode(&writer.needed(), &mut writer);
        if result.is_ok() && !writer.is_complete() && writer.quoting == Quoting::Inside {
            self.task.journal.warn(
                self.task.name,
                "its quotes do not pair up, so the parts may be cut in the wrong places",
            );
        }
        // An unfinished end behind the excerpt needs no warning.
        self.warnings.retain(|warning| {
            *warning != Warning::Unfinished || was_unfinished || !writer.is_complete()
        });
        match result {
            Err(Error::Damaged { cause: Damage::Truncated, .. }) if writer.is_complete() => Ok(()),
            result => result.or_else(unwrap_write_error),
        }
    }

    fn decode(
        &mut self,
        wanted: &Range<u64>,
        writer: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let writer: &mut (dyn Write + Send) =
            if wanted.start == 0 { &mut self.head.before(writer) } else { &mut *writer };
        let summary = self.task.decode_quietly(self.seekable.as_mut(), wanted, writer)?;
        self.task.tell_of_joined_entries(&summary);
        self.note(summary);
        Ok(())
    }

    /// Keeps the warnings, and returns the size of the data.
    fn note(&mut self, summary: Summary) -> u64 {
        for warning in summary.warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        summary.bytes_written
    }

    fn line_mark(&mut self, is_early_enough: impl Fn(LineMark) -> bool) -> Result<LineMark, Error> {
        match &mut self.seekable {
            Some(file) => file.line_mark(is_early_enough),
            None => Ok(LineMark::default()),
        }
    }

    /// Says so if the lines of the data do not end with line feeds.
    fn doubt_lines(&mut self, status: Status) {
        if self.seekable.is_some() {
            self.head.fill_from(self.task.source.probe().reader());
        }
        self.head
            .fault()
            .inspect(|fault| self.task.journal.warn_with(status, self.task.name, fault));
    }

    /// Verifies the whole file, without its index.
    fn verify(&self) -> Result<Summary, Error> {
        self.task.job.decompress(self.task.source.probe().reader(), io::sink())
    }

    fn finish(mut self) -> Outcome {
        // Damage in the file looks like a wrong index. Only the file's checksums tell them apart.
        if self.had_index && self.seekable.as_ref().is_some_and(|file| !file.has_index()) {
            self.verify()?;
        }
        self.task.report_warnings(&mut self.warnings);
        self.task.report_unused_index(self.seekable.as_ref());
        Ok(())
    }
}

fn units(unit: Unit, skipped: u64, count: u64) -> Range<Bound> {
    Bound::After(unit, skipped)..Bound::After(unit, skipped.saturating_add(count))
}

/// Adds to the error for a file that is not compressed how to read it all the same.
pub fn point_to_force(task: &Task, stop: Stop) -> Stop {
    match stop {
        Stop::Corrupt(Error::UnknownFormat { .. })
            if task.source.foreign_format().is_none() && task.plan.destination.is_stream() =>
        {
            stop.advising("; with -f it is read as it is")
        }
        _ => stop,
    }
}
