//! `--part`: one of several shares of a file, in whole records.

use std::io::{self, BufRead, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::ops::Range;

use rzcompress::internal::{IndexPlace, LineMark, Quoting};
use rzcompress::{Damage, Error, Options, SeekDecoder};

use super::span::{Bound, Records, SpanWriter, StopPolicy, share};
use super::{Finder, Shape};
use crate::cli::flags::Unit;
use crate::cli::report::{Outcome, Stop};

/// From this many compressed bytes on, decoding a file only to measure it takes a noticeable time.
const LARGE_FILE: u64 = 16 << 20;

impl Finder<'_, '_> {
    pub(super) fn copy_part(
        &mut self,
        number: u64,
        count: u64,
        records: Records,
        writer: &mut (dyn Write + Send),
    ) -> Outcome {
        let share = share(number, count, self.plain_len()?);
        let span = Bound::Record(share.start, records)..Bound::Record(share.end, records);
        let before = share.start.saturating_sub(1);
        let (mark, quoting) = match &mut self.seekable {
            Some(file) if records.shape == Shape::Csv => {
                let known = file.quote_mark(before)?;
                (LineMark { offset: known.offset, newlines: 0 }, known.quoting)
            }
            _ if span.start.needs_line_numbers() => {
                (self.line_mark(|mark| mark.offset < share.start)?, Quoting::Outside)
            }
            _ => (LineMark { offset: before, newlines: 0 }, Quoting::Outside),
        };
        if records.has_header {
            let end = if records.shape == Shape::Csv {
                Bound::Record(0, records)
            } else {
                Bound::After(Unit::Lines, 1)
            };
            self.copy_header(Bound::After(Unit::Bytes, 0)..end, writer)?;
        }
        self.copy_from(mark, quoting, span, writer)?;
        // If the index has no checksums, the last part verifies the whole file. So damage fails at
        // least one part.
        if number == count && self.seekable.as_ref().is_some_and(|file| file.may_miss_damage()) {
            self.verify()?;
        }
        Ok(())
    }

    fn plain_len(&mut self) -> Outcome<u64> {
        let file = self
            .seekable
            .as_mut()
            .ok_or_else(|| Stop::failed("--part needs a file, not a stream"))?;
        if let Some(summary) = file.measure()?.or_else(|| file.summary_when_indexed()) {
            return Ok(self.note(summary));
        }
        if file.index_place() == IndexPlace::Beside
            && self.task.source.metadata.len() >= LARGE_FILE
            && io::stderr().is_terminal()
        {
            self.task.journal.inform(
                self.task.name,
                "has no index, so each part decodes all of it; run --index on it first",
            );
        }
        Ok(self.note(self.verify()?))
    }

    fn copy_header(&mut self, header: Range<Bound>, writer: &mut (dyn Write + Send)) -> Outcome {
        let source = self.task.source;
        if !source.is_compressed() {
            return Ok(self.copy(LineMark::default(), header, writer)?);
        }
        let options = Options::default().threads(NonZeroUsize::MIN);
        let mut decoder = SeekDecoder::new(source.file.try_clone()?, &options)?;
        let mut writer = SpanWriter::new(writer, LineMark::default(), header, StopPolicy::AtOnce);
        while !writer.is_complete() {
            let bytes = match decoder
                .fill_buf()
                .map_err(|error| error.downcast().unwrap_or_else(Error::Read))
            {
                // Measuring the file has already reported that it is unfinished.
                Err(Error::Damaged { cause: Damage::Truncated, .. })
                    if self.task.job.accepts_unfinished =>
                {
                    break;
                }
                Ok([]) => break,
                result => result?,
            };
            let len = bytes.len();
            writer.put(bytes)?;
            decoder.consume(len);
        }
        Ok(())
    }
}
