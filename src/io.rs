//! The two ends of a job: a reader that can look ahead, and a writer with a limit. Both count.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use crate::error::{Damage, Error, Result};

/// Buffers start small and double, so that a tiny input touches little memory.
const FIRST_READ: usize = 8 << 10;
/// Large enough to hide the cost of a system call, small enough to stay in the cache.
const LARGEST_READ: usize = 128 << 10;

/// Whether more follows what was just taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    More,
    Last,
}

impl Flow {
    pub fn last_if(ended: bool) -> Self {
        if ended { Self::Last } else { Self::More }
    }
}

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

    /// Lets `read` take these bytes as an input that begins at `offset`.
    pub fn as_input<T>(&mut self, offset: u64, read: impl FnOnce(&mut Input) -> T) -> T {
        let mut input =
            Input { buffer: std::mem::take(self), ended: true, ..Input::at(io::empty(), offset) };
        let result = read(&mut input);
        *self = input.buffer;
        result
    }

    fn spare(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        if self.storage.len() < end {
            self.storage.resize(end, 0);
        }
        &mut self.storage[self.len..end]
    }

    /// Appends what one read of up to `len` bytes gives, and returns its size.
    fn read_from(&mut self, reader: &mut dyn Read, len: usize) -> Result<usize> {
        loop {
            match reader.read(self.spare(len)) {
                Ok(count) => {
                    self.len += count;
                    return Ok(count);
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

/// A buffered reader that knows its offset.
pub struct Input<'a> {
    reader: Box<dyn Read + Send + 'a>,
    buffer: Chunk,
    start: usize,
    offset: u64,
    first_offset: u64,
    ended: bool,
}

impl<'a> Input<'a> {
    pub fn new(reader: impl Read + Send + 'a) -> Self {
        Self::at(reader, 0)
    }

    /// An input whose first byte has this `offset`.
    pub fn at(reader: impl Read + Send + 'a, offset: u64) -> Self {
        Self {
            reader: Box::new(reader),
            buffer: Chunk::default(),
            start: 0,
            offset,
            first_offset: offset,
            ended: false,
        }
    }

    /// An input that goes on from `offset` in a file.
    pub fn seek(file: &'a mut (impl Read + Seek + Send), offset: u64) -> Result<Self> {
        file.seek(SeekFrom::Start(offset)).map_err(Error::Read)?;
        Ok(Self::at(file, offset))
    }

    /// The number of bytes consumed.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes ahead: `wanted` or more, unless the input ends first.
    pub fn peek(&mut self, wanted: usize) -> Result<&[u8]> {
        while self.buffer.len - self.start < wanted && !self.ended {
            if self.start > 0 {
                self.buffer.storage.copy_within(self.start..self.buffer.len, 0);
                self.buffer.len -= self.start;
                self.start = 0;
            }
            let len = self.next_read_len().min(LARGEST_READ);
            self.ended = self.buffer.read_from(&mut self.reader, len)? == 0;
        }
        Ok(&self.buffer[self.start..])
    }

    /// Moves past `len` bytes that `peek` has shown.
    pub fn consume(&mut self, len: usize) {
        debug_assert!(self.start + len <= self.buffer.len);
        self.start += len;
        self.offset += len as u64;
    }

    /// Takes back the `bytes` that were consumed last.
    pub fn unread(&mut self, bytes: &[u8]) {
        self.buffer.storage.splice(..self.start, bytes.iter().copied());
        self.buffer.len = self.buffer.len - self.start + bytes.len();
        self.start = 0;
        self.offset -= bytes.len() as u64;
    }

    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.peek(1)?.is_empty())
    }

    /// Appends the next `len` bytes to `chunk`, or all that are left. The chunk grows only as
    /// bytes arrive, so `len` may come from a header.
    pub fn read_into(&mut self, chunk: &mut Chunk, len: usize) -> Result<()> {
        let buffered = len.min(self.buffer.len - self.start);
        chunk.extend(&self.buffer[self.start..][..buffered]);
        self.consume(buffered);
        let mut missing = len - buffered;
        while missing > 0 && !self.ended {
            let len = missing.min(self.next_read_len());
            let count = chunk.read_from(&mut self.reader, len)?;
            self.ended = count == 0;
            self.offset += count as u64;
            missing -= count;
        }
        Ok(())
    }

    /// Replaces the contents of `chunk` with the next `len` bytes, or all that are left.
    pub fn next_chunk(&mut self, chunk: &mut Chunk, len: usize) -> Result<Flow> {
        chunk.clear();
        self.read_into(chunk, len)?;
        Ok(Flow::last_if(self.is_at_end()?))
    }

    /// Consumes `len` bytes, which must be there.
    pub fn read_slice(&mut self, len: usize) -> Result<&[u8]> {
        let available = self.peek(len)?.len();
        if available < len {
            return Err(Damage::Truncated.at(self.offset + available as u64));
        }
        self.consume(len);
        Ok(&self.buffer[self.start - len..self.start])
    }

    pub fn read_array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.read_slice(N)?.try_into().expect("N bytes"))
    }

    /// Passes all that is left to `take`.
    pub fn drain(&mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        while let len @ 1.. = self.peek(1)?.len() {
            take(self.read_slice(len)?)?;
        }
        Ok(())
    }

    /// As much as has been read so far, so that the sizes double.
    fn next_read_len(&self) -> usize {
        ((self.offset - self.first_offset) as usize + self.buffer.len).max(FIRST_READ)
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut ahead = self.peek(1).map_err(io::Error::from)?;
        let len = ahead.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

/// Takes a decoder's output.
pub type Sink<'a> = dyn FnMut(&[u8]) -> Result<()> + Send + 'a;

/// A writer that counts, and refuses to pass a limit.
pub struct Output<'a> {
    writer: &'a mut (dyn Write + Send),
    written: u64,
    limit: u64,
    /// How many of the bytes are header and trailer.
    pub framing: u64,
}

impl<'a> Output<'a> {
    pub fn new(writer: &'a mut (dyn Write + Send), limit: Option<u64>) -> Self {
        Self { writer, written: 0, limit: limit.unwrap_or(u64::MAX), framing: 0 }
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Writes `bytes`, or as many of them as the limit allows.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let allowed = (self.limit - self.written).min(bytes.len() as u64);
        self.writer.write_all(&bytes[..allowed as usize]).map_err(Error::Write)?;
        self.written += allowed;
        if allowed < bytes.len() as u64 { Err(Error::OutputLimit(self.limit)) } else { Ok(()) }
    }

    /// Takes note that the last `len` bytes were cut off behind the writer's back.
    pub fn forget(&mut self, len: u64) {
        self.written -= len;
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(Error::Write)
    }
}
