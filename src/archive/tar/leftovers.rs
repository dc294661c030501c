//! Data behind the end marker. Old writers fill their last record with whatever their buffer held.
//!
//! That is harmless, but it must be told from a second archive that was joined to the first:
//! leftovers end with the record, and do not hold both a header and an end marker.

use super::{BLOCK_LEN, RECORD_LEN, starts_with_header};

const MARKER_LEN: usize = 2 * BLOCK_LEN;

/// What follows the first block of zeros.
pub struct Leftovers {
    marker_start: u64,
    /// The offset of the first byte that is not zero.
    pub first: Option<u64>,
    /// The bytes from there to the end of the record.
    bytes: Vec<u8>,
    end: u64,
}

impl Leftovers {
    pub fn new(marker_start: u64) -> Self {
        Self { marker_start, first: None, bytes: Vec::new(), end: marker_start + BLOCK_LEN as u64 }
    }

    pub fn take(&mut self, bytes: &[u8]) {
        let zeros = match self.first {
            None => bytes.iter().take_while(|&&byte| byte == 0).count(),
            Some(_) => 0,
        };
        if zeros < bytes.len() {
            self.first.get_or_insert(self.end + zeros as u64);
            self.bytes.extend(bytes[zeros..].iter().take(RECORD_LEN as usize - self.bytes.len()));
        }
        self.end += bytes.len() as u64;
    }

    /// The offset of data that the user should hear of.
    pub fn suspect_offset(&self) -> Option<u64> {
        let marker_end = self.marker_start + MARKER_LEN as u64;
        let is_archive = self.bytes.ends_with(&[0; MARKER_LEN])
            && self.bytes.rchunks(BLOCK_LEN).any(starts_with_header);
        self.first.filter(|&first| {
            first < marker_end || self.end != marker_end.next_multiple_of(RECORD_LEN) || is_archive
        })
    }
}
