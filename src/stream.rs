//! The two calls that do the work.

use std::io::{Read, Write};

use crate::error::{Result, Warning};
use crate::format::{Format, z};
use crate::io::{Input, Output};
use crate::options::Options;

/// What a finished call did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The format written or found.
    pub format: Format,
    /// The size of the input.
    pub bytes_read: u64,
    /// The size of the output.
    pub bytes_written: u64,
    /// What was odd about a compressed input.
    pub warnings: Vec<Warning>,
}

/// Compresses all of `reader` into `writer`, in bounded memory. Neither needs a buffer.
pub fn compress(
    mut reader: impl Read + Send,
    mut writer: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    let settings = options.settings()?;
    let (mut input, mut output) = (Input::new(&mut reader), Output::new(&mut writer, None));
    (options.method.row().encode)(&mut input, &mut output, &settings)?;
    finish(options.method.format(), &input, &mut output, Vec::new())
}

/// Decompresses all of `reader` into `writer`, in bounded memory. The first bytes tell the format.
///
/// After an error, `writer` has the data that came before the damage.
pub fn decompress(
    mut reader: impl Read + Send,
    mut writer: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    let mut input = Input::new(&mut reader);
    let mut output = Output::new(&mut writer, options.max_output);
    let format = Format::detect(&mut input)?;
    let warnings = match format {
        Format::Z => z::decode(&mut input, &mut output, options.threads)?,
    };
    finish(format, &input, &mut output, warnings)
}

fn finish(
    format: Format,
    input: &Input,
    output: &mut Output,
    warnings: Vec<Warning>,
) -> Result<Summary> {
    output.flush()?;
    Ok(Summary { format, bytes_read: input.offset(), bytes_written: output.written(), warnings })
}
