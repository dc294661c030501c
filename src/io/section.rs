//! Reading a file at an offset.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;

/// A part of a file. Many can be read at once.
pub struct Section<'a> {
    /// It is read by offset, so its position does not matter.
    pub file: &'a File,
    /// What is left to read.
    pub span: Range<u64>,
}

impl Read for Section<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = (self.span.end - self.span.start).min(buffer.len() as u64) as usize;
        self.file
            .read_at(&mut buffer[..len], self.span.start)
            .inspect(|&count| self.span.start += count as u64)
    }
}

impl<'a> Section<'a> {
    /// Reads what is left, or as much of it as the file has. The buffer grows only as bytes arrive.
    pub fn into_vec(mut self) -> io::Result<Vec<u8>> {
        let mut bytes =
            Vec::with_capacity((self.span.end - self.span.start).min(128 << 10) as usize);
        self.read_to_end(&mut bytes).map(|_| bytes)
    }

    /// All of `file`.
    pub fn whole(file: &'a File) -> Self {
        Self { file, span: 0..u64::MAX }
    }
}
