//! What files that run side by side hand over in order: their journals, and their data if they all
//! go to standard output.

use std::fs::File;
use std::io::{self, Write};

use rzcompress::Error;
use rzcompress::internal::{Emitter, Result};

use crate::cli::report::journal::Journal;
use crate::cli::system::stdio::DataFile;

/// A file may decode to any size, so its data is handed over in parts of this one.
const PART_LEN: usize = 256 << 10;

/// Data, and the journals of the files that have ended in it.
#[derive(Clone, Default)]
pub struct Delivery {
    bytes: Vec<u8>,
    journals: Vec<Journal>,
}

impl Delivery {
    /// Writes the data to `stream`, and then reports the journals.
    pub fn deliver(
        &self,
        stream: Option<&mut DataFile<&File>>,
        report: impl FnMut(&Journal) -> Result<()>,
    ) -> Result<()> {
        stream.map_or(Ok(()), |stream| stream.write_all(&self.bytes)).map_err(Error::Write)?;
        self.journals.iter().try_for_each(report)
    }
}

/// Fills a [`Delivery`], and hands it over when it is due.
pub struct Courier<'a, 'order, 'sink> {
    pub delivery: &'a mut Delivery,
    pub emitter: &'a mut Emitter<'order, 'sink, Delivery>,
}

impl Courier<'_, '_, '_> {
    /// Ends a file. A message must come out before the data of the next.
    pub fn add(&mut self, journal: Journal) -> Result<()> {
        let is_due = !journal.is_silent();
        self.delivery.journals.push(journal);
        if is_due { self.hand_over() } else { Ok(()) }
    }

    pub fn hand_over(&mut self) -> Result<()> {
        self.emitter.hand_over(self.delivery)?;
        self.delivery.bytes.clear();
        self.delivery.journals.clear();
        Ok(())
    }
}

impl Write for Courier<'_, '_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.delivery.bytes.len() == PART_LEN {
            self.hand_over()?;
        }
        let len = bytes.len().min(PART_LEN - self.delivery.bytes.len());
        self.delivery.bytes.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
