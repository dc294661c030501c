//! The buffer that input is read into.

use std::io::{ErrorKind, Read};

use super::Paused;
use crate::error::{Error, Result};

/// Bytes from the input, in storage that is zeroed only once however often it is refilled.
#[derive(Clone, Default)]
pub struct Chunk {
    storage: Vec<u8>,
    len: usize,
}

impl Chunk {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.spare(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Puts `bytes` in the place of the first `len`.
    pub(super) fn replace_front(&mut self, len: usize, bytes: &[u8]) {
        let kept = len..self.len;
        self.spare(bytes.len().saturating_sub(len));
        self.len = bytes.len() + kept.len();
        self.storage.copy_within(kept, bytes.len());
        self.storage[..bytes.len()].copy_from_slice(bytes);
    }

    fn spare(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        if self.storage.is_empty() {
            // Fresh memory is zero already, and need not be touched twice.
            self.storage = vec![0; end];
        } else if self.storage.len() < end {
            self.storage.resize(end, 0);
        }
        &mut self.storage[self.len..end]
    }

    /// Appends what one read of up to `len` bytes gives, and returns its size, or `None` if
    /// the reader has [`Paused`].
    pub(super) fn read_from(&mut self, reader: &mut dyn Read, len: usize) -> Result<Option<usize>> {
        loop {
            match reader.read(self.spare(len)) {
                Ok(count) => {
                    self.len += count;
                    return Ok(Some(count));
                }
                Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Paused>()) => {
                    return Ok(None);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
    }
}

impl std::ops::Deref for Chunk {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.storage[..self.len]
    }
}
