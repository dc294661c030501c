//! The writer's end of a job.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// Takes a decoder's output.
pub type Sink<'a> = dyn FnMut(&[u8]) -> Result<()> + Send + 'a;

/// A writer that counts, and refuses to pass a limit.
pub struct Output<'a> {
    writer: &'a mut (dyn Write + Send),
    written: u64,
    limit: u64,
    /// How many of the bytes are header and trailer.
    pub framing: u64,
    /// So many of the next bytes are dropped, and not counted.
    pub unwanted: u64,
    /// Counts the places at which salvage has lost data.
    pub gaps: Option<GapCount>,
}

/// A writer that shares it can tell when the bytes that it gets do not follow the last ones.
#[derive(Clone, Debug, Default)]
pub struct GapCount(Arc<AtomicU64>);

impl GapCount {
    /// Whether there has been a gap since the last call.
    pub fn take(&self) -> bool {
        self.0.swap(0, Relaxed) > 0
    }
}

impl<'a> Output<'a> {
    /// An output that takes at most `limit` bytes.
    pub fn new(writer: &'a mut (dyn Write + Send), limit: Option<u64>) -> Self {
        Self {
            writer,
            written: 0,
            limit: limit.unwrap_or(u64::MAX),
            framing: 0,
            unwanted: 0,
            gaps: None,
        }
    }

    /// The same output, after so many bytes that have gone to another writer.
    pub fn after(self, written: u64) -> Self {
        Self { written, ..self }
    }

    /// How many bytes have gone to the writer.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Writes `bytes`, or as many of them as the limit allows.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let dropped = self.unwanted.min(bytes.len() as u64);
        self.unwanted -= dropped;
        let bytes = &bytes[dropped as usize..];
        let allowed = (self.limit - self.written).min(bytes.len() as u64);
        self.writer.write_all(&bytes[..allowed as usize]).map_err(Error::Write)?;
        self.written += allowed;
        if allowed < bytes.len() as u64 { Err(Error::OutputLimit(self.limit)) } else { Ok(()) }
    }

    /// Takes note that the last `len` bytes were cut off behind the writer's back.
    pub fn forget(&mut self, len: u64) {
        self.written -= len;
    }

    /// Takes note that data is lost before the next bytes.
    pub fn note_gap(&self) {
        self.gaps.iter().for_each(|gaps| _ = gaps.0.fetch_add(1, Relaxed));
    }

    /// Flushes the writer.
    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(Error::Write)
    }
}

/// An [`Output`] as a writer. A write past the limit fails with an error that wraps the library's.
pub struct Limited<'a>(pub Output<'a>);

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.0.flush()?)
    }
}
