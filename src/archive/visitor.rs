//! How the entries of an archive reach the caller.

use std::io;

use super::Entry;

/// Whether the data of an entry is wanted.
///
/// ```
/// # use rzcompress::*;
/// fn judge(entry: &Entry) -> Interest {
///     if entry.name.ends_with(b".txt") { Interest::Read } else { Interest::Skip }
/// }
/// # assert_eq!(judge(&Entry::default()), Interest::Skip);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interest {
    /// The data follows, and then the end of the entry.
    Read,
    /// The next call is for the next entry.
    Skip,
}

/// Is shown the entries of an archive in order. [`read_entries`](crate::read_entries) has an example.
///
/// Calls may come from any thread, but one at a time. An error ends the reading, and comes back as
/// [`Error::Write`](crate::Error::Write).
pub trait Visitor: Send {
    /// Starts an entry.
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest>;

    /// Takes the next bytes of the entry.
    fn data(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Takes `len` zeros that a sparse file does not store. By default they go to [`Self::data`].
    fn hole(&mut self, mut len: u64) -> io::Result<()> {
        static ZEROS: [u8; 32 << 10] = [0; _];
        while len > 0 {
            let zeros = &ZEROS[..len.min(ZEROS.len() as u64) as usize];
            self.data(zeros)?;
            len -= zeros.len() as u64;
        }
        Ok(())
    }

    /// Ends an entry of which all data has come. The checksum of a compressed tar archive may still
    /// fail later.
    fn end(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Takes the place of [`Self::end`] if salvage has lost a part of the entry.
    fn end_damaged(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<V: Visitor + ?Sized> Visitor for &mut V {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        V::begin(self, entry)
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        V::data(self, bytes)
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        V::hole(self, len)
    }

    fn end(&mut self) -> io::Result<()> {
        V::end(self)
    }

    fn end_damaged(&mut self) -> io::Result<()> {
        V::end_damaged(self)
    }
}
