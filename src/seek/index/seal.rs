//! What ties an index of ours to its file. It stands in the first window, which no match refers to.
//!
//! ```text
//! version 0: tag (16) | file size (8) | last 8 bytes of the file | zeros
//! version 1: tag (16) | file size (8) | last 8 bytes of the file | 1 | unfinished (1)
//!            | CRC-32 of the points | CRC-32 of each segment | zeros
//! version 2: the same with 2, and before the zeros: whether each point is inside quotes (1 each)
//! ```
//!
//! A segment's checksum covers its compressed bytes.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::codec::lz77::WINDOW;
use crate::io::{Input, Section};
use crate::seek::quotes::Quoting;

const TAG: &[u8] = b"rzcompress seal\0";
const WITH_CHECKSUMS: u8 = 1;
const WITH_QUOTES: u8 = 2;
/// The most segments that fit into a window, behind the 22 bytes of the other fields.
pub const MAX_SEGMENTS: usize = (WINDOW - TAG.len() - 22) / 5;

/// A file's size, and its last bytes: the checksum and length of its last member, if that is finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint {
    pub file_len: u64,
    pub trailer: [u8; 8],
}

impl Fingerprint {
    pub fn of(file: &File) -> Option<Self> {
        Self::of_start(file, file.metadata().ok()?.len())
    }

    /// The fingerprint that `file` had when it was `file_len` bytes long.
    pub fn of_start(file: &File, file_len: u64) -> Option<Self> {
        let mut trailer = [0; 8];
        file.read_exact_at(&mut trailer, file_len.checked_sub(8)?).ok()?;
        Some(Self { file_len, trailer })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [self.file_len.to_be_bytes(), self.trailer].concat()
    }
}

pub struct Seal {
    pub fingerprint: Fingerprint,
    /// Whether the file ended within a member.
    pub is_unfinished: bool,
    /// `None` in an index of release 0.2.
    pub checksums: Option<Checksums>,
    /// That of each point. It is empty in an index of release 0.3 or earlier.
    pub quoting: Vec<Quoting>,
}

pub struct Checksums {
    pub points: u32,
    pub segments: Vec<u32>,
}

impl Seal {
    /// `None` if the `window` holds no seal.
    pub fn parse(window: &[u8], segments: usize) -> Option<Self> {
        let (file_len, rest) = window.strip_prefix(TAG)?.split_first_chunk()?;
        let (&trailer, rest) = rest.split_first_chunk()?;
        let fingerprint = Fingerprint { file_len: u64::from_be_bytes(*file_len), trailer };
        let [version @ (WITH_CHECKSUMS | WITH_QUOTES), unfinished, fields @ ..] = rest else {
            return Some(Self {
                fingerprint,
                is_unfinished: false,
                checksums: None,
                quoting: Vec::new(),
            });
        };
        let quoting = fields.get(4 * (segments + 1)..)?.iter().take(if *version == WITH_QUOTES {
            segments
        } else {
            0
        });
        let quoting = quoting.map(|&quotes| Quoting::Outside.after_quotes(quotes.into())).collect();
        let mut fields =
            fields.as_chunks().0.get(..=segments)?.iter().copied().map(u32::from_be_bytes);
        let checksums = Some(Checksums { points: fields.next()?, segments: fields.collect() });
        Some(Self { fingerprint, is_unfinished: *unfinished != 0, checksums, quoting })
    }

    pub fn to_window(&self) -> Vec<u8> {
        let mut window = [TAG, &self.fingerprint.to_bytes()].concat();
        if let Some(Checksums { points, segments }) = &self.checksums {
            window.extend([WITH_QUOTES, self.is_unfinished.into()]);
            window.extend([points].into_iter().chain(segments).flat_map(|crc| crc.to_be_bytes()));
            window.extend(self.quoting.iter().map(|&quoting| quoting as u8));
        }
        window.resize(WINDOW, 0);
        window
    }
}

pub fn checksum_of(file: &File, span: Range<u64>) -> io::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    Input::new(Section { file, span }).drain(|bytes| {
        hasher.update(bytes);
        Ok(())
    })?;
    Ok(hasher.finalize())
}
