//! Chooses the way in which a damaged stream is salvaged.

use crate::error::{Error, Result};
use crate::format::foreign::Foreign;
use crate::format::rescue::Rescued;
use crate::format::{Format, bzip2, gzip, rzc, zip};
use crate::io::{Input, Output};
use crate::method::codec_of;

/// Room for two of the largest .rzc blocks.
const SAMPLE_LEN: usize = 34 << 20;
/// So much is searched for a DEFLATE block, which takes long.
const DEFLATE_SAMPLE_LEN: usize = 4 << 20;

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

/// Salvages an input that has lost its magic, and returns its format.
pub fn salvage_headless(input: &mut Input, rescued: &mut Rescued) -> Result<Format> {
    let (description, sample) = (Format::describe(input)?, input.peek(SAMPLE_LEN)?);
    // Each of these may hold the later ones as stored data.
    let format = if (0..sample.len()).any(|at| rzc::Record::starts_chain(&sample[at..])) {
        Format::Rzc
    } else if Foreign::by_content(sample).is_some() {
        return Err(Error::UnknownFormat { description });
    } else if has_zip_entry(sample) {
        Format::Zip
    } else if bzip2::find_magic(sample, 0).is_some() {
        Format::Bzip2
    } else if gzip::find_start(sample, 0, sample.len().min(DEFLATE_SAMPLE_LEN), 0).is_some() {
        Format::Gzip
    } else {
        Format::Rzc
    };
    salvage(format, input, rescued, |_, _| Ok(()))?;
    if rescued.output.written() == 0 {
        Err(Error::UnknownFormat { description })
    } else {
        Ok(format)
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
