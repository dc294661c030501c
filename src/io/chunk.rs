//! The buffer that input is read into.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use crate::error::{Error, Result};

/// Bytes from the input, in storage that is zeroed only once however often it is refilled.
#[derive(Clone, Default)]
pub struct Chunk {
    storage: Vec<u8>,
    len: usize,
    /// What is still to be read, by whichever thread [`Chunk::complete`]s it.
    gaps: Vec<Gap>,
}

/// A regular file that an input's reader reads from, without a buffer in between.
#[derive(Clone, Debug)]
pub struct SharedFile {
    /// It shares its position with the reader.
    pub file: Arc<File>,
    /// Is told how many bytes workers have read without the reader.
    pub on_bypass: fn(u64),
}

#[derive(Clone)]
struct Gap {
    file: Arc<File>,
    offset: u64,
    span: Range<usize>,
}

impl Chunk {
    pub fn clear(&mut self) {
        self.len = 0;
        self.gaps.clear();
    }

    /// Gives the chunk `len` bytes of any value, to be overwritten.
    pub fn reset_to(&mut self, len: usize) {
        self.clear();
        self.spare(len);
        self.len = len;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Reads the bytes that the input has left for later. Before this call, only the chunk's size
    /// is valid, and its tail if one was asked for.
    pub fn complete(&mut self) -> Result<()> {
        // Fresh memory takes long to get, so that too is left to the worker.
        self.spare(0);
        self.gaps.drain(..).try_for_each(|Gap { file, offset, span }| {
            file.read_exact_at(&mut self.storage[span], offset).map_err(|error| {
                match error.kind() {
                    ErrorKind::UnexpectedEof => {
                        Error::Read(io::Error::other("the file shrank while it was read"))
                    }
                    _ => Error::Read(error),
                }
            })
        })
    }

    /// Appends the next `len` bytes of `file`, if it has them, but reads only the `tail` for now.
    pub(super) fn reserve_from(
        &mut self,
        file: &Arc<File>,
        len: usize,
        tail: usize,
    ) -> Result<bool> {
        let offset = (&**file).stream_position().map_err(Error::Read)?;
        let (end, front) = (offset + len as u64, len - tail);
        // The length may come from a header, so the file must prove to have that many bytes before
        // any memory is set aside.
        if file.read_exact_at(&mut [0], end - 1).is_err()
            || tail > 0
                && file.read_exact_at(&mut self.spare(len)[front..], end - tail as u64).is_err()
        {
            return Ok(false);
        }
        (&**file).seek(SeekFrom::Start(end)).map_err(Error::Read)?;
        self.gaps.push(Gap { file: file.clone(), offset, span: self.len..self.len + front });
        self.len += len;
        Ok(true)
    }

    /// `len` must leave all gaps whole.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.spare(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Puts `bytes` in the place of the first `len`.
    pub(super) fn replace_front(&mut self, len: usize, bytes: &[u8]) {
        if len == 0 && bytes.is_empty() {
            return;
        }
        let kept = len..self.len;
        self.spare(bytes.len().saturating_sub(len));
        self.len = bytes.len() + kept.len();
        self.storage.copy_within(kept, bytes.len());
        self.storage[..bytes.len()].copy_from_slice(bytes);
    }

    fn spare(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        let kept = self.len.min(self.storage.len());
        if 2 * kept < end && self.storage.len() < end {
            // Fresh memory is zero already, and need not be touched twice.
            let mut grown = vec![0; end];
            grown[..kept].copy_from_slice(&self.storage[..kept]);
            self.storage = grown;
        } else if self.storage.len() < end {
            self.storage.resize(end, 0);
        }
        &mut self.storage[self.len..end]
    }

    /// Appends what one read of up to `len` bytes gives, and returns its size, or `None` if
    /// the read was interrupted. That counts as a pause: decoders then write what they have before
    /// they read on.
    pub(super) fn read_from(&mut self, reader: &mut dyn Read, len: usize) -> Result<Option<usize>> {
        match reader.read(self.spare(len)) {
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(None),
            result => result.inspect(|count| self.len += count).map(Some).map_err(Error::Read),
        }
    }
}

impl From<Vec<u8>> for Chunk {
    fn from(storage: Vec<u8>) -> Self {
        Self { len: storage.len(), storage, gaps: Vec::new() }
    }
}

impl std::ops::Deref for Chunk {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.storage[..self.len]
    }
}

impl std::ops::DerefMut for Chunk {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.storage[..self.len]
    }
}
