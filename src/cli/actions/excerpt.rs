//! `--range` and `--part`.

use std::io::{self, Write};

use super::task::{Shortcuts, Task};
use crate::cli::files::output::span::{Complete, SpanWriter, StopPolicy, Unit, share};
use crate::cli::flags::excerpt::Excerpt;
use crate::cli::report::outcome::{Outcome, Stop};
use crate::error::{Damage, Error};
use crate::io::Section;
use crate::options::Options;
use crate::stream::decompress;
use crate::summary::Summary;

impl Task<'_> {
    pub(super) fn write_excerpt(&mut self, excerpt: Excerpt, writer: impl Write + Send) -> Outcome {
        let mut shortcuts = self.shortcuts()?;
        let (span, unit) = match excerpt {
            Excerpt::Range { start, end } => (start..end, Unit::Bytes),
            Excerpt::Part { number, count } => {
                (share(number, count, self.plain_len(shortcuts.as_mut())?), Unit::Lines)
            }
        };
        let had_index = shortcuts.as_ref().is_some_and(|shortcuts| shortcuts.file.has_index());
        let stop_policy = if shortcuts.is_some() { StopPolicy::Later } else { StopPolicy::AtOnce };
        let mut span_writer = SpanWriter::new(writer, span, unit, stop_policy);
        match self.decode(shortcuts.as_mut(), &span_writer.needed(), &mut span_writer) {
            Err(Error::Write(cause))
                if cause.get_ref().is_some_and(|cause| cause.is::<Complete>()) => {}
            Err(Error::OutputLimit(_) | Error::Damaged { cause: Damage::Truncated, .. })
                if span_writer.is_complete() => {}
            result => _ = result?,
        }
        span_writer.flush().map_err(Error::Write)?;
        // Damage in the file looks like a wrong index. Only the file's checksums tell them apart.
        // If the index has no checksums, the last part answers for the file, so that not all succeed.
        let is_last_part = matches!(excerpt, Excerpt::Part { number, count } if number == count);
        if shortcuts.as_ref().is_some_and(|Shortcuts { file, .. }| {
            had_index && !file.has_index() || is_last_part && file.may_miss_damage()
        }) {
            self.decode_all()?;
        }
        self.tell_of_misfit(shortcuts);
        Ok(())
    }

    fn plain_len(&self, shortcuts: Option<&mut Shortcuts>) -> Outcome<u64> {
        let shortcuts =
            shortcuts.ok_or_else(|| Stop::failed("--part needs a file, not a stream"))?;
        Ok(shortcuts.file.measure()?.map_or_else(|| self.decode_all(), Ok)?.bytes_written)
    }

    /// Verifies the whole file, without its index.
    fn decode_all(&self) -> Result<Summary, Error> {
        let options = Options { max_output: None, ..self.options.clone() };
        decompress(Section::whole(&self.source.file), io::sink(), &options)
    }
}
