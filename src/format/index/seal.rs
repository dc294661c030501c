//! What ties an index of ours to its file. It stands in the first window, which no match refers to.
//!
//! ```text
//! tag (16) | file size (8) | last 8 bytes of the file | version (1) | CRC-32 of each segment | zeros
//! ```
//!
//! Version 0 has no checksums. A segment's checksum covers its compressed bytes.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::codec::lz77::WINDOW;
use crate::io::{Input, Section};

const TAG: &[u8] = b"rzcompress seal\0";
const WITH_CHECKSUMS: u8 = 1;
/// The most checksums that fit into a window.
pub const MAX_SEGMENTS: usize = (WINDOW - TAG.len() - 17) / 4;

/// A file's size, and the checksum and length of its last member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint {
    pub file_len: u64,
    pub trailer: [u8; 8],
}

impl Fingerprint {
    pub fn of(file: &File) -> Option<Self> {
        let (file_len, mut trailer) = (file.metadata().ok()?.len(), [0; 8]);
        file.read_exact_at(&mut trailer, file_len.checked_sub(8)?).ok()?;
        Some(Self { file_len, trailer })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [self.file_len.to_be_bytes(), self.trailer].concat()
    }
}

pub struct Seal {
    pub fingerprint: Fingerprint,
    /// One for each segment, or none in an index of release 0.2.
    pub checksums: Vec<u32>,
}

impl Seal {
    /// Reads all of `file`, whose segments start at these `bits`.
    pub fn make(file: &File, bits: &[u64]) -> Option<Self> {
        let checksum = |number| checksum_of(file, segment_span(number, |at| bits.get(at).copied()));
        let checksums = (0..bits.len()).map(checksum).collect::<io::Result<_>>().ok()?;
        Some(Self { fingerprint: Fingerprint::of(file)?, checksums })
    }

    /// `None` if the `window` holds no seal.
    pub fn parse(window: &[u8], segments: usize) -> Option<Self> {
        let (file_len, rest) = window.strip_prefix(TAG)?.split_first_chunk()?;
        let (&trailer, rest) = rest.split_first_chunk()?;
        let fields = rest.strip_prefix(&[WITH_CHECKSUMS]).and_then(|rest| rest.get(..4 * segments));
        let checksums = fields.unwrap_or_default().as_chunks().0.iter().copied();
        Some(Self {
            fingerprint: Fingerprint { file_len: u64::from_be_bytes(*file_len), trailer },
            checksums: checksums.map(u32::from_be_bytes).collect(),
        })
    }

    pub fn to_window(&self) -> Vec<u8> {
        let mut window = [TAG, &self.fingerprint.to_bytes(), &[WITH_CHECKSUMS]].concat();
        window.extend(self.checksums.iter().flat_map(|checksum| checksum.to_be_bytes()));
        window.resize(WINDOW, 0);
        window
    }
}

/// The bytes that a segment touches. The first has the header too, and the last all that follows.
pub fn segment_span(number: usize, bit_of: impl Fn(usize) -> Option<u64>) -> Range<u64> {
    let start = bit_of(number).filter(|_| number > 0).map_or(0, |bit| bit / 8);
    start..bit_of(number + 1).map_or(u64::MAX, |bit| bit.div_ceil(8))
}

pub fn checksum_of(file: &File, span: Range<u64>) -> io::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    Input::new(Section { file, span }).drain(|bytes| {
        hasher.update(bytes);
        Ok(())
    })?;
    Ok(hasher.finalize())
}
