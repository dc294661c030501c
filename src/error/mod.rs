//! What can go wrong, and what is worth a warning.

mod messages;

use std::io;

/// The result of a library call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why compression or decompression stopped.
///
/// ```
/// # use {rzcompress::*, std::io::sink};
/// let result = decompress(&b"plain text"[..], sink(), &Options::default());
/// assert!(matches!(result, Err(Error::UnknownFormat { .. })));
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The reader failed.
    Read(io::Error),
    /// The writer failed.
    Write(io::Error),
    /// The input is in a known format, but breaks its rules.
    #[non_exhaustive]
    Damaged {
        /// Which rule is broken.
        cause: Damage,
        /// Where in the input this showed, in bytes.
        offset: u64,
        /// In a .rzc stream, the number of the block, from 0.
        block: Option<u64>,
    },
    /// The input is in no format that this library reads.
    #[non_exhaustive]
    UnknownFormat {
        /// What the input seems to be instead.
        description: &'static str,
    },
    /// The output would pass the limit set with
    /// [`Options::max_output`](crate::Options::max_output).
    OutputLimit(u64),
    /// A setting is out of range, or does not apply to the method.
    InvalidOption(String),
    /// The command was to replace a ZIP archive of several entries by one file.
    #[doc(hidden)]
    SeveralEntries,
    /// The input is compressed, but its data is no archive.
    NoArchive,
    /// A bug in this library was caught before it could do harm.
    Internal,
    /// There was a warning, and [`Options::strict`](crate::Options::strict) is set.
    Warned(Warning),
}

impl Error {
    /// What a fed input fails with when it must wait. It never reaches the library's caller.
    pub(crate) fn starved() -> Self {
        Self::Read(io::ErrorKind::WouldBlock.into())
    }

    pub(crate) fn is_starved(&self) -> bool {
        matches!(self, Self::Read(error) if error.kind() == io::ErrorKind::WouldBlock)
    }
}

/// For a strict job: fails with the first of the `warnings`.
pub fn refuse_warnings(warnings: &[Warning]) -> Result<()> {
    warnings.first().map_or(Ok(()), |warning| Err(Error::Warned(warning.clone())))
}

/// A writer of ours can fail only with an I/O error, so it wraps its own error in one. This takes
/// that out of the `error` of the decoder that wrote to it.
pub fn unwrap_error(error: Error) -> Error {
    match error {
        Error::Write(cause) => cause.downcast().unwrap_or_else(Error::Write),
        other => other,
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(error) | Error::Write(error) => error,
            Error::InvalidOption(_) => Self::new(io::ErrorKind::InvalidInput, error),
            Error::Internal => Self::other(error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}

/// The ways in which compressed data can be broken.
///
/// ```
/// # use {rzcompress::*, std::io::sink};
/// let result = decompress(&b"\x1F\x8B\x08"[..], sink(), &Options::default());
/// assert!(matches!(result, Err(Error::Damaged { cause: Damage::Truncated, .. })));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Damage {
    /// The input ends too early.
    Truncated,
    /// A .Z header asks for codes narrower than 9 or wider than 16 bits.
    CodeWidth(u8),
    /// A code names a table entry that does not exist yet.
    UndefinedCode,
    /// A header has a field that the format forbids.
    Header,
    /// A header names a method that this library does not have.
    UnknownMethod(u16),
    /// The file is of a later version of its format.
    NewerVersion(u8),
    /// A block is not the one that should come next.
    BlockOrder,
    /// A bzip2 block is randomised, as only versions before 0.9.5 did.
    Randomised,
    /// A ZIP entry is encrypted.
    Encrypted,
    /// A ZIP entry cannot be read from a stream, since only the directory has its size.
    NeedsDirectory,
    /// ZIP entries share their data, as those of a bomb do.
    Overlap,
    /// A block is of a kind that does not exist.
    BlockType,
    /// The two copies of a stored block's length differ.
    StoredLength,
    /// Code lengths do not make a prefix code.
    CodeLengths,
    /// A match reaches back to before the data.
    Distance,
    /// The data does not have its checksum.
    Checksum,
    /// The data does not have its stated length.
    Length,
    /// The file is one of several that make a ZIP archive.
    Split,
    /// A ZIP directory has more or fewer entries than its end record says.
    EntryCount,
    /// A ZIP entry has one name in the directory, and another in its local header.
    EntryName,
    /// A frame was compressed with a dictionary, which is not supported.
    NeedsDictionary,
    /// A header states a window of more than 2 GiB, or more than
    /// [`Options::max_window`](crate::Options::max_window) allows.
    WindowTooLarge,
    /// An xz block names a filter that this library does not have.
    UnknownFilter,
    /// A header of a tar archive is invalid. The offset counts the archive's uncompressed bytes.
    TarHeader,
    /// A tar archive ends within an entry. The offset counts the archive's uncompressed bytes.
    TarTruncated,
    /// A tar entry has a name of over 256 KiB, an extended header of over 8 MiB, or a sparse map of
    /// over 2^20 extents.
    TarLimit,
    /// The number of zeros behind an xz stream is no multiple of four.
    Padding,
    /// LZMA data has more than 4 bits of literal context (lc + lp), which is not supported.
    LiteralContext,
    /// A match reaches back to before its zstd frame. The frame is damaged, or is a patch for
    /// another file.
    BeforeFrame,
}

impl Damage {
    pub(crate) fn at(self, offset: u64) -> Error {
        Error::Damaged { cause: self, offset, block: None }
    }

    pub(crate) fn in_block(self, number: u64, offset: u64) -> Error {
        Error::Damaged { cause: self, offset, block: Some(number) }
    }
}

/// Something odd about an input that was decoded all the same.
///
/// ```
/// # use {rzcompress::*, std::io::sink};
/// let summary = decompress(&b"\x1F\x9D\xB0"[..], sink(), &Options::default())?;
/// assert!(matches!(summary.warnings[..], [Warning::ReservedFlags(_)]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// A .Z header has flag bits that no known program sets.
    ReservedFlags(u8),
    /// A `-b9` stream kept 9-bit codes with a full table, so the output may be wrong.
    NineBitDialect,
    /// Salvage could not restore a part of the output.
    #[non_exhaustive]
    Lost {
        /// Where in the output the part begins.
        start: u64,
        /// Its size, if that is known; it is then filled with zeros.
        len: Option<u64>,
    },
    /// Salvage has written bytes that no checksum vouches for.
    #[non_exhaustive]
    Unchecked {
        /// Where in the output they begin.
        start: u64,
        /// How many they are; `None` for all the rest, after too many warnings.
        len: Option<u64>,
        /// Whether bytes that refer to lost ones were written as `?`.
        has_placeholders: bool,
    },
    /// Salvage met damage outside the blocks that it could place.
    #[non_exhaustive]
    DamagedFraming {
        /// Where in the input it showed.
        offset: u64,
    },
    /// Bytes that are neither zeros nor compressed data follow the last stream.
    #[non_exhaustive]
    TrailingGarbage {
        /// Where they begin.
        offset: u64,
    },
    /// BGZF data lacks the empty member that marks its end, so it was probably cut short.
    MissingEndMarker,
    /// A gzip file ends within a member: it is still being written, or was cut short. Only the
    /// command accepts such a file.
    #[doc(hidden)]
    Unfinished,
    /// An xz stream has a kind of checksum that is not known, so its data is unchecked.
    UnknownChecksum,
    /// Bytes other than zeros follow the end of a tar archive.
    #[non_exhaustive]
    AfterArchive {
        /// Where they begin in the uncompressed data.
        offset: u64,
    },
    /// Another .Z stream may be joined to the first, but is too short or too odd to be sure of.
    /// Salvage decodes it as a stream of its own. Otherwise it is decoded as a part of the first.
    #[non_exhaustive]
    PossibleJoin {
        /// Where in the input it would begin.
        offset: u64,
    },
}
