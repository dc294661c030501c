//! What a decoder has learned besides the data.

use super::origin::Origin;
use crate::error::Warning;
use crate::format::Format;

#[derive(Clone, Debug, Default)]
pub struct Details {
    pub warnings: Vec<Warning>,
    /// `None` if the input was passed through.
    pub format: Option<Format>,
    /// From the first header.
    pub origin: Origin,
    /// The bytes of the first header and trailer, which gzip leaves out of its ratio.
    pub framing: u64,
    pub crc: Option<u32>,
    /// Where a gzip trailer ends that was not verified, since decoding began within its member.
    pub unverified_end: Option<u64>,
    /// How many ZIP entries were met.
    pub entries: u64,
    /// How many of them have added data to the output.
    pub joined_entries: u64,
    /// Whether a tar archive has ended without its blocks of zeros.
    pub lacks_archive_end: bool,
}

impl Details {
    /// Adds a warning that several streams may give.
    pub fn warn_once(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
