//! Containers: magic, header, framing and checksum. The modelling is in [`crate::codec`].

mod foreign;
pub mod z;

use crate::error::{Error, Result};
use crate::io::Input;

/// A kind of compressed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The .Z files of `compress`.
    Z,
}

impl Format {
    const MAGICS: &[(&[u8], Self)] = &[(&z::MAGIC, Self::Z)];

    /// The usual file name suffix, with its dot.
    pub const fn suffix(self) -> &'static str {
        match self {
            Self::Z => ".Z",
        }
    }

    /// Tells the format from the bytes ahead, and consumes none of them.
    pub(crate) fn detect(input: &mut Input) -> Result<Self> {
        for &(magic, format) in Self::MAGICS {
            if input.peek(magic.len())?.starts_with(magic) {
                return Ok(format);
            }
        }
        let description = foreign::describe(input.peek(foreign::SAMPLE_LEN)?);
        Err(Error::UnknownFormat { description })
    }
}
