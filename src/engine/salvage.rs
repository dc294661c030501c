//! Chooses the way in which a damaged stream is salvaged.

use super::formats::{FormatRow, Salvage, TABLE, describe, detect};
use crate::cpu::simd::run_len;
use crate::error::{Error, Result};
use crate::format::shared::{Details, Foreign, Rescued, Setup, foreign};
use crate::format::{Certainty, Format};
use crate::io::Input;
use crate::pipeline::Threads;

/// How many bytes are searched to tell the format. Two of the largest .rzc blocks fit.
const SAMPLE_LEN: usize = 34 << 20;
/// This many equal bytes count as a hole in the file: zeros, or the ones of erased flash memory.
const HOLE_LEN: usize = 64 << 10;

/// Salvages what is ahead in this `format`.
pub fn salvage(
    format: Format,
    input: &mut Input,
    threads: Threads,
    rescued: &mut Rescued,
) -> Result<()> {
    let Some(Salvage { run, .. }) = format.row().salvage else {
        let (mut decoder, mut details) = (
            (format.row().decoder)(&Setup { policy: rescued.policy, ..Setup::default() }),
            Details::default(),
        );
        rescued.keep_front(input, |input, output| {
            decoder.run(input, threads, &mut details, &mut |bytes| output.write(bytes))
        })?;
        rescued.warnings.append(&mut details.warnings);
        return Ok(());
    };
    loop {
        run(input, rescued)?;
        // Data without a magic may be a stream of the same format that has lost its start. An
        // archive is an exception, since it has only one end.
        if input.is_at_end()?
            || format == Format::Zip
            || detect(input, Certainty::Certain)?.is_some_and(|next| next != Format::Zlib)
        {
            return Ok(());
        }
    }
}

/// Salvages an input that has lost its magic, and returns its format. `None` if a stream with its
/// magic follows a hole.
pub fn salvage_headless(input: &mut Input, rescued: &mut Rescued) -> Result<Option<Format>> {
    let (description, start) = (describe(input)?, input.offset());
    if Foreign::by_content(input.peek(foreign::SAMPLE_LEN)?).is_some() {
        return Err(Error::UnknownFormat { description });
    }
    let format = loop {
        if skip_hole(input)? && detect(input, Certainty::Certain)?.is_some() {
            rescued.note_loss();
            return Ok(None);
        }
        let sample = input.peek(SAMPLE_LEN)?;
        match format_within(sample) {
            Some(format) => break format,
            None if sample.len() < SAMPLE_LEN => break Format::Rzc,
            None => input.consume(SAMPLE_LEN / 2),
        }
    };
    // The blocks of .rzc state their position, which tells what is lost.
    if input.offset() > start && format != Format::Rzc {
        rescued.note_loss();
    }
    salvage(format, input, Threads::ONE, rescued)?;
    if rescued.output.written() == 0 {
        Err(Error::UnknownFormat { description })
    } else {
        Ok(Some(format))
    }
}

/// Returns whether a hole was ahead.
fn skip_hole(input: &mut Input) -> Result<bool> {
    let ahead = input.peek(HOLE_LEN)?;
    let Some(&filler) = ahead.first().filter(|_| run_len(ahead) >= HOLE_LEN) else {
        return Ok(false);
    };
    while input.peek(1)?.first() == Some(&filler) {
        input.consume(run_len(input.buffered()));
    }
    Ok(true)
}

/// The outermost format of which the `sample` has a part.
fn format_within(sample: &[u8]) -> Option<Format> {
    let has_part =
        |row: &&FormatRow| row.salvage.as_ref().is_some_and(|salvage| (salvage.is_within)(sample));
    TABLE.iter().rev().find(has_part).map(|row| row.format)
}
