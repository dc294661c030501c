//! Checks the structure of a tar archive while it is decompressed.

use std::io::{self, Write};

use super::Reader;
use crate::archive::{Entry, Interest, Visitor};
use crate::error::{Error, Result};
use crate::format::shared::details::Details;

/// A writer that takes any data. It reports a fault only at the end, so that a wrong checksum of
/// the compressed stream is reported first.
pub struct TarCheck(Result<Reader<Skipper>>);

impl Default for TarCheck {
    fn default() -> Self {
        Self(Ok(Reader::new(Skipper, None)))
    }
}

impl TarCheck {
    /// Returns what was odd about the archive. Data that is no archive at all passes.
    pub fn finish(self) -> Result<Details> {
        let mut details = Details::default();
        match self.0.and_then(|mut reader| reader.finish(&mut details)) {
            Ok(()) | Err(Error::NoArchive) => Ok(details),
            Err(error) => Err(error),
        }
    }
}

impl Write for TarCheck {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Ok(reader) = &mut self.0
            && let Err(error) = reader.feed(bytes)
        {
            self.0 = Err(error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Skipper;

impl Visitor for Skipper {
    fn begin(&mut self, _: &Entry) -> io::Result<Interest> {
        Ok(Interest::Skip)
    }

    fn data(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}
