//! Positions in the data whose line number is known.

use std::io;

/// An offset in the uncompressed data, and how many newlines come before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineMark {
    /// In bytes.
    pub offset: u64,
    /// The byte at the offset belongs to the line with the next number.
    pub newlines: u64,
}

impl LineMark {
    /// The mark behind `bytes`, which start at this one.
    pub fn after(self, bytes: &[u8]) -> Self {
        Self {
            offset: self.offset.saturating_add(bytes.len() as u64),
            newlines: self.newlines.saturating_add(count_newlines(bytes)),
        }
    }
}

/// What `wc -l` would print for `bytes`.
pub fn count_newlines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// As a writer, a mark moves past all that it is given.
impl io::Write for LineMark {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        *self = self.after(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
