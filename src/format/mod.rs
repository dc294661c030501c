//! Containers: magic, header, framing and checksum. The modelling is in [`crate::codec`].

pub mod bzip2;
pub mod deflate;
pub mod gzip;
pub mod lz4;
pub mod lzma;
pub mod pack;
pub mod rzc;
pub mod shared;
pub mod xz;
pub mod z;
pub mod zlib;
pub mod zstd;

/// A kind of compressed file.
///
/// ```
/// # use rzcompress::*;
/// let gzip_only = Options::default().format(Format::Gzip);
/// ```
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
    /// DEFLATE without a header or a checksum. It is never detected; see
    /// [`Options::format`](crate::Options::format).
    Deflate,
    /// zstd.
    Zstd,
    /// xz. This format and the following are only read.
    Xz,
    /// The .lzma files that came before xz.
    Lzma,
    /// lzip.
    Lzip,
    /// The frames of LZ4, the legacy one included.
    Lz4,
}

/// How sure it must be that an input is in a format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    /// The caller has named the format, so a valid header is enough.
    Assumed,
    /// The input is said to be compressed, so a magic is enough.
    Likely,
    /// The input may as well be plain, and start like a magic by chance.
    Certain,
}
