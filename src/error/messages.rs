//! The words for errors and warnings. They give no advice on other programs; that is for the command.

use std::{error, fmt};

use super::{Damage, Error, Warning};

impl error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Read(value) => write!(formatter, "cannot read: {value}"),
            Self::Write(value) => write!(formatter, "cannot write: {value}"),
            Self::Damaged { cause, offset, block: None } => {
                write!(formatter, "{cause} at offset {offset}")
            }
            Self::Damaged { cause, offset, block: Some(number) } => {
                write!(formatter, "{cause} in block {number} at offset {offset}")
            }
            Self::UnknownFormat { description } => {
                write!(formatter, "not in a format that rzcompress reads: {description}")
            }
            Self::OutputLimit(value) => {
                write!(formatter, "the output grows past the limit of {value} bytes")
            }
            Self::InvalidOption(value) => write!(formatter, "{value}"),
            Self::SeveralEntries => formatter.write_str("is a ZIP archive of several entries"),
            Self::NoArchive => formatter.write_str("holds no tar or ZIP archive"),
            Self::Warned(Warning::TrailingGarbage { offset }) => {
                write!(formatter, "trailing garbage at offset {offset}")
            }
            Self::Warned(warning) => write!(formatter, "{warning}"),
            Self::Internal => formatter.write_str("internal error: a worker thread panicked"),
        }
    }
}

impl error::Error for Damage {}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let words = match self {
            Self::Truncated => "truncated: unexpected end of input",
            Self::CodeWidth(value) => &format!("code width of {value} bits is outside 9 to 16"),
            Self::UndefinedCode => "corrupt data: undefined code",
            Self::Header => "corrupt data: invalid header",
            Self::UnknownMethod(method) => {
                &format!("unknown compression method {method}{}", zip_method_hint(*method))
            }
            Self::NewerVersion(value) => {
                &format!("this needs a newer rzcompress: format version {value}")
            }
            Self::BlockOrder => "corrupt data: blocks lost or swapped",
            Self::Randomised => "unsupported: a randomised block of bzip2 0.9.0",
            Self::Encrypted => "unsupported: encrypted data",
            Self::NeedsDirectory => {
                "this archive must be named as a file: an entry of unknown size"
            }
            Self::NeedsDictionary => "unsupported: data that needs a dictionary",
            Self::WindowTooLarge => {
                "unsupported: a window of more than 2 GiB, or than the limit that was set"
            }
            Self::UnknownFilter => "unsupported: an unknown filter",
            Self::TarHeader => "corrupt archive: invalid tar header",
            Self::TarTruncated => "truncated: the tar archive ends within an entry",
            Self::TarLimit => "unsupported: a name, an extended header or a sparse map is too long",
            Self::Padding => "corrupt data: padding that is no multiple of four bytes",
            Self::LiteralContext => "unsupported: LZMA with more than 4 bits of literal context",
            Self::BeforeFrame => {
                "damaged, or a patch for another file: a match reaches before the frame"
            }
            Self::Overlap => "corrupt data: overlapping entries",
            Self::BlockType => "corrupt data: invalid block type",
            Self::StoredLength => "corrupt data: invalid length of a stored block",
            Self::CodeLengths => "corrupt data: invalid code lengths",
            Self::Distance => "corrupt data: distance too far back",
            Self::Checksum => "corrupt data: checksum mismatch",
            Self::Length => "corrupt data: length mismatch",
            Self::Split => "unsupported: a part of a split archive",
            Self::EntryCount => {
                "corrupt data: the directory does not have its stated number of entries"
            }
            Self::EntryName => "corrupt data: the name differs from that in the local header",
        };
        formatter.write_str(words)
    }
}

impl error::Error for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::ReservedFlags(value) => {
                write!(formatter, "unknown flags {value:#04x} in the header")
            }
            Self::NineBitDialect => formatter.write_str(
                "read as true 9-bit codes; if ncompress 4.2.4 to 5.0 wrote this file with -b9, \
         it is damaged and the output is wrong",
            ),
            Self::Lost { start, len: Some(len) } => write!(
                formatter,
                "bytes {start} to {} are lost, and filled with zeros",
                start + len - 1
            ),
            Self::Lost { start, len: None } => {
                write!(formatter, "an unknown number of bytes are lost after the first {start}")
            }
            Self::Unchecked { start, len, has_placeholders } => {
                match len {
                    Some(len) => write!(formatter, "bytes {start} to {}", start + len - 1),
                    None => write!(formatter, "all bytes after the first {start}"),
                }?;
                let note = if *has_placeholders {
                    "; ? stands for what they repeat of the lost ones"
                } else {
                    ""
                };
                write!(formatter, " are unchecked, and may be wrong{note}")
            }
            Self::DamagedFraming { offset } => {
                write!(formatter, "damage outside the blocks, seen at offset {offset}")
            }
            Self::TrailingGarbage { offset } => {
                write!(formatter, "decompression OK, trailing garbage at offset {offset} ignored")
            }
            Self::AfterArchive { offset } => write!(
                formatter,
                "data at offset {offset}, after the end of the tar archive, is ignored"
            ),
            Self::PossibleJoin { offset } => write!(
                formatter,
                "another .Z stream seems to begin at offset {offset}, so the data from there on may be wrong"
            ),
            Self::Unfinished => {
                formatter.write_str("is unfinished or truncated; the data so far was used")
            }
            Self::UnknownChecksum => {
                formatter.write_str("unknown kind of checksum; the data is not checked")
            }
            Self::MissingEndMarker => formatter
                .write_str("the BGZF end marker is missing, so the data is probably truncated"),
        }
    }
}

/// Only ZIP has these numbers in use.
fn zip_method_hint(method: u16) -> String {
    let name = match method {
        2..=5 => "reduce",
        10 => "DCL implode",
        18 => "TERSE",
        19 => "IBM LZ77",
        20 => "zstd",
        94 => "MP3",
        96 => "JPEG",
        97 => "WavPack",
        98 => "PPMd",
        _ => return String::new(),
    };
    format!(" (in ZIP, {name})")
}
