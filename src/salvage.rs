//! Chooses the way in which a damaged stream is salvaged.

use crate::archive::zip;
use crate::error::{Error, Result};
use crate::format::foreign::{self, Foreign};
use crate::format::rescue::Rescued;
use crate::format::{Format, bzip2, gzip, rzc};
use crate::io::{Input, Output};
use crate::method::codec_of;
use crate::simd::run_len;

/// Room for two of the largest .rzc blocks.
const SAMPLE_LEN: usize = 34 << 20;
/// So many equal bytes are a hole in the file: zeros, or the ones of erased flash memory.
const HOLE_LEN: usize = 64 << 10;

/// Salvages what is ahead in this `format`, for which `decode` is the ordinary way.
pub fn salvage(
    format: Format,
    input: &mut Input,
    rescued: &mut Rescued,
    decode: impl FnOnce(&mut Input, &mut Output) -> Result<()>,
) -> Result<()> {
    match format {
        Format::Rzc => rzc::salvage(input, rescued.output, codec_of, rescued.warnings),
        Format::Gzip | Format::Bzip2 => loop {
            let salvage = if format == Format::Gzip { gzip::salvage } else { bzip2::salvage };
            salvage(input, rescued)?;
            // What has no magic may be more of the same that has lost it.
            if input.is_at_end()?
                || Format::detect_strictly(input)?.is_some_and(|next| next != Format::Zlib)
            {
                return Ok(());
            }
        },
        Format::Zip => zip::salvage(input, rescued),
        Format::Z | Format::Pack | Format::Zlib => rescued.keep_front(input, decode),
    }
}

/// Salvages an input that has lost its magic, and returns its format. `None` if a stream with its
/// magic follows a hole.
pub fn salvage_headless(input: &mut Input, rescued: &mut Rescued) -> Result<Option<Format>> {
    let (description, start) = (Format::describe(input)?, input.offset());
    if Foreign::by_content(input.peek(foreign::SAMPLE_LEN)?).is_some() {
        return Err(Error::UnknownFormat { description });
    }
    let format = loop {
        if skip_hole(input)? && Format::detect_strictly(input)?.is_some() {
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
    salvage(format, input, rescued, |_, _| Ok(()))?;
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

/// The format of which the `sample` has a part. Each of these may hold the later ones as stored data.
fn format_within(sample: &[u8]) -> Option<Format> {
    if (0..sample.len()).any(|at| rzc::Record::starts_chain(&sample[at..])) {
        Some(Format::Rzc)
    } else if has_zip_entry(sample) {
        Some(Format::Zip)
    } else if bzip2::find_magic(sample, 0).is_some() {
        Some(Format::Bzip2)
    } else {
        gzip::has_start(sample).then_some(Format::Gzip)
    }
}

/// Four bytes occur by chance in so many, but not with a small version and a small method behind them.
fn has_zip_entry(mut bytes: &[u8]) -> bool {
    while let Some(start) = zip::find_entry(bytes) {
        bytes = &bytes[start + 4..];
        if matches!(bytes, [..=63, _, _, _, ..=99, 0, ..]) {
            return true;
        }
    }
    false
}
