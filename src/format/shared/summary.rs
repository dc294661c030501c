//! What a finished call reports.

use super::details::Details;
use crate::error::{Result, Warning};
use crate::format::Format;
use crate::io::{Input, Output};

/// What a finished call did.
///
/// ```
/// # use {rzcompress::*, std::io::sink};
/// let summary = compress(&[0; 1000][..], sink(), &Options::default())?;
/// assert!(summary.bytes_read == 1000 && summary.bytes_written < 100);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The size of the input. Of long garbage behind the last stream, only the start may count.
    pub bytes_read: u64,
    /// The size of the output.
    pub bytes_written: u64,
    /// What was odd about a compressed input.
    pub warnings: Vec<Warning>,
    /// What only the command is told.
    #[doc(hidden)]
    pub details: Details,
}

impl Summary {
    /// Takes the warnings out of the `details`.
    pub(crate) fn new(bytes_read: u64, bytes_written: u64, mut details: Details) -> Self {
        Self { bytes_read, bytes_written, warnings: std::mem::take(&mut details.warnings), details }
    }

    pub(crate) fn of(format: Option<Format>, bytes_read: u64, bytes_written: u64) -> Self {
        Self::new(bytes_read, bytes_written, Details { format, ..Details::default() })
    }

    /// The format that was written, or that of the first stream that was read.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let summary = decompress(&b"\x1F\x9D\x90"[..], sink(), &Options::default())?;
    /// assert_eq!(summary.format(), Some(Format::Z));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn format(&self) -> Option<Format> {
        self.details.format
    }
}

/// Flushes the output, and sums the job up.
pub fn finish(
    format: Option<Format>,
    input: &Input,
    output: &mut Output,
    details: Details,
) -> Result<Summary> {
    output.flush()?;
    Ok(Summary::new(input.offset(), output.written(), Details { format, ..details }))
}
