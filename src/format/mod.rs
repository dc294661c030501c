//! Containers: magic, header, framing and checksum. The modelling is in [`crate::codec`].

pub mod bzip2;
pub mod chunker;
pub mod chunks;
pub mod details;
pub mod foreign;
pub mod gzip;
pub mod index;
pub mod inflate;
pub mod pack;
pub mod rescue;
pub mod rzc;
mod wrapped;
pub mod z;
pub mod zlib;

use crate::archive::zip;
use crate::error::{Damage, Result};
use crate::io::Input;
use crate::settings::Origin;
use zlib::Likeness;

/// A kind of compressed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The .Z files of `compress`.
    Z,
    /// gzip, and BGZF with it.
    Gzip,
    /// The .z files of `pack`, which are only read.
    Pack,
    /// The container of the methods that have no format of their own.
    Rzc,
    /// bzip2.
    Bzip2,
    /// ZIP archives.
    Zip,
    /// zlib streams.
    Zlib,
}

impl Format {
    const MAGICS: &[(&[u8], Self)] = &[
        (&z::MAGIC, Self::Z),
        (&gzip::MAGIC, Self::Gzip),
        (&pack::MAGIC, Self::Pack),
        (&bzip2::MAGIC, Self::Bzip2),
        (&rzc::MAGIC, Self::Rzc),
        (zip::MAGICS[0], Self::Zip),
        (zip::MAGICS[1], Self::Zip),
        (zip::MAGICS[2], Self::Zip),
        (zip::MAGICS[3], Self::Zip),
    ];

    /// The usual file name suffix, with its dot.
    pub const fn suffix(self) -> &'static str {
        match self {
            Self::Z => ".Z",
            Self::Gzip => ".gz",
            Self::Pack => ".z",
            Self::Rzc => ".rzc",
            Self::Bzip2 => ".bz2",
            Self::Zip => ".zip",
            Self::Zlib => ".zz",
        }
    }

    /// Tells the format from the bytes ahead, and consumes none of them.
    pub(crate) fn detect(input: &mut Input) -> Result<Option<Self>> {
        Ok(match Self::by_magic(input)? {
            None if zlib::is_ahead(input, Likeness::Damaged)? => Some(Self::Zlib),
            by_magic => by_magic,
        })
    }

    fn by_magic(input: &mut Input) -> Result<Option<Self>> {
        for &(magic, format) in Self::MAGICS {
            if input.starts_with(magic)?
                && (format != Self::Bzip2 || bzip2::starts_stream(input.peek(4)?))
            {
                return Ok(Some(format));
            }
        }
        Ok(None)
    }

    /// Like [`Self::detect`], where the input may as well be plain, and start like a magic by chance.
    pub(crate) fn detect_strictly(input: &mut Input) -> Result<Option<Self>> {
        let format = Self::by_magic(input)?.unwrap_or(Self::Zlib);
        let is_meant = match format {
            Self::Z | Self::Gzip | Self::Pack => true,
            Self::Bzip2 => bzip2::goes_on_as_stream(input.peek(bzip2::TELLING_LEN)?),
            Self::Rzc => input.peek(5)?.get(4..5).is_some_and(|version| !foreign::is_text(version)),
            Self::Zip => input.peek(10)?.get(4..10).is_some_and(|fields| fields.contains(&0)),
            Self::Zlib => zlib::is_ahead(input, Likeness::Sound)?,
        };
        Ok(is_meant.then_some(format))
    }

    /// Fails if the input ends in the middle of a magic.
    pub(crate) fn check_not_cut(input: &mut Input) -> Result<()> {
        let (offset, ahead) = (input.offset(), input.peek(rzc::MAGIC.len())?);
        let is_cut = !ahead.is_empty()
            && !zip::MAGICS.contains(&ahead)
            && Self::MAGICS.iter().any(|(magic, _)| magic.starts_with(ahead));
        if is_cut { Err(Damage::Truncated.at(offset + ahead.len() as u64)) } else { Ok(()) }
    }

    /// Reads what the header ahead says about the original file, if anything.
    pub(crate) fn read_origin(input: &mut Input) -> Result<Origin> {
        match Self::detect(input)? {
            Some(Self::Gzip) => gzip::read_header(input),
            Some(Self::Rzc) => Ok(rzc::Header::read(input)?.origin),
            _ => Ok(Origin::default()),
        }
    }

    /// Says what the bytes ahead are, when they are in none of our formats.
    pub(crate) fn describe(input: &mut Input) -> Result<&'static str> {
        Ok(foreign::describe(input.peek(foreign::SAMPLE_LEN)?))
    }
}
