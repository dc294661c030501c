//! What can go wrong, and what is worth a warning.

use std::io;

/// The result of a library call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why compression or decompression stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The reader failed.
    #[error("cannot read: {0}")]
    Read(io::Error),
    /// The writer failed.
    #[error("cannot write: {0}")]
    Write(io::Error),
    /// The input is in a known format, but breaks its rules.
    #[error("{cause}{} at offset {offset}", block.map(|number| format!(" in block {number}")).unwrap_or_default())]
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
    #[error("not in a format that rzcompress reads: {description}")]
    #[non_exhaustive]
    UnknownFormat {
        /// What the input seems to be instead.
        description: &'static str,
    },
    /// The output would pass the limit set with
    /// [`Options::max_output`](crate::Options::max_output).
    #[error("the output grows past the limit of {0} bytes")]
    OutputLimit(u64),
    /// A setting is out of range, or does not apply to the method.
    #[error("{0}")]
    InvalidOption(String),
    /// The command was to replace a ZIP archive of several entries by one file.
    #[doc(hidden)]
    #[error("is a ZIP archive of several entries")]
    SeveralEntries,
    /// A bug in this library was caught before it could do harm.
    #[error("internal error: a worker thread panicked")]
    Internal,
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// The input ends too early.
    #[error("truncated: unexpected end of input")]
    Truncated,
    /// A .Z header asks for codes narrower than 9 or wider than 16 bits.
    #[error("code width of {0} bits is outside 9 to 16")]
    CodeWidth(u8),
    /// A code names a table entry that does not exist yet.
    #[error("corrupt data: undefined code")]
    UndefinedCode,
    /// A header has a field that the format forbids.
    #[error("corrupt data: invalid header")]
    Header,
    /// A header names a method that this library does not have.
    #[error("unknown compression method {0}{hint}", hint = zip_method_hint(*.0))]
    UnknownMethod(u16),
    /// The file is of a later version of its format.
    #[error("this needs a newer rzcompress: format version {0}")]
    NewerVersion(u8),
    /// A block is not the one that should come next.
    #[error("corrupt data: blocks lost or swapped")]
    BlockOrder,
    /// A bzip2 block is randomised, as only versions before 0.9.5 did.
    #[error("unsupported: a randomised block of bzip2 0.9.0")]
    Randomised,
    /// A ZIP entry is encrypted.
    #[error("unsupported: encrypted data")]
    Encrypted,
    /// A ZIP entry cannot be read from a stream, since only the directory has its size.
    #[error("this archive must be named as a file: an entry of unknown size")]
    NeedsDirectory,
    /// ZIP entries share their data, as those of a bomb do.
    #[error("corrupt data: overlapping entries")]
    Overlap,
    /// A block is of a kind that does not exist.
    #[error("corrupt data: invalid block type")]
    BlockType,
    /// The two copies of a stored block's length differ.
    #[error("corrupt data: invalid length of a stored block")]
    StoredLength,
    /// Code lengths do not make a prefix code.
    #[error("corrupt data: invalid code lengths")]
    CodeLengths,
    /// A match reaches back to before the data.
    #[error("corrupt data: distance too far back")]
    Distance,
    /// The data does not have its checksum.
    #[error("corrupt data: checksum mismatch")]
    Checksum,
    /// The data does not have its stated length.
    #[error("corrupt data: length mismatch")]
    Length,
    /// The file is one of several that make a ZIP archive.
    #[error("unsupported: a part of a split archive")]
    Split,
    /// A ZIP directory has more or fewer entries than its end record says.
    #[error("corrupt data: the directory does not have its stated number of entries")]
    EntryCount,
    /// A ZIP entry has one name in the directory, and another in its local header.
    #[error("corrupt data: the name differs from that in the local header")]
    EntryName,
}

/// Only ZIP has these numbers in use.
fn zip_method_hint(method: u16) -> String {
    let name = match method {
        2..=5 => "reduce",
        10 => "DCL implode",
        14 => "LZMA",
        18 => "TERSE",
        19 => "IBM LZ77",
        20 | 93 => "zstd",
        94 => "MP3",
        95 => "xz",
        96 => "JPEG",
        97 => "WavPack",
        98 => "PPMd",
        _ => return String::new(),
    };
    format!(" (in ZIP, {name})")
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
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// A .Z header has flag bits that no known program sets.
    #[error("unknown flags {0:#04x} in the header")]
    ReservedFlags(u8),
    /// A `-b9` stream kept 9-bit codes with a full table, so the output may be wrong.
    #[error(
        "read as true 9-bit codes; if ncompress 4.2.4 to 5.0 wrote this file with -b9, \
         it is damaged and the output is wrong"
    )]
    NineBitDialect,
    /// Salvage could not restore a part of the output.
    #[error("{}", match len {
        Some(len) => format!("bytes {start} to {} are lost, and filled with zeros", start + len - 1),
        None => format!("an unknown number of bytes are lost after the first {start}"),
    })]
    #[non_exhaustive]
    Lost {
        /// Where in the output the part begins.
        start: u64,
        /// Its size, if that is known; it is then filled with zeros.
        len: Option<u64>,
    },
    /// Salvage has written bytes that no checksum vouches for.
    #[error("{} are unchecked, and may be wrong{}", match len {
        Some(len) => format!("bytes {start} to {}", start + len - 1),
        None => format!("all bytes after the first {start}"),
    }, if *has_placeholders { "; ? stands for what they repeat of the lost ones" } else { "" })]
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
    #[error("damage outside the blocks, seen at offset {offset}")]
    #[non_exhaustive]
    DamagedFraming {
        /// Where in the input it showed.
        offset: u64,
    },
    /// Bytes that are neither zeros nor compressed data follow the last stream.
    #[error("decompression OK, trailing garbage at offset {offset} ignored")]
    #[non_exhaustive]
    TrailingGarbage {
        /// Where they begin.
        offset: u64,
    },
    /// BGZF data lacks the empty member that marks its end, so it was probably cut short.
    #[error("the BGZF end marker is missing, so the data is probably truncated")]
    MissingEndMarker,
}
