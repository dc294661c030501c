//! The reader's end of a job.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;

use super::{Chunk, Flow, Next, Section, SharedFile};
use crate::error::{Damage, Error, Result};

/// The size of the first read, in bytes. Reads then double, so that a tiny input touches little
/// memory.
const FIRST_READ: usize = 8 << 10;
/// The most bytes of one read. That is enough to hide the cost of a system call, and still stays in
/// the cache.
const LARGEST_READ: usize = 128 << 10;

/// An input of up to this many bytes is read in short pieces, since another call costs less than
/// fresh memory.
const SHORT_INPUT: u64 = 192 << 10;
const SHORT_READ: usize = 24 << 10;

/// How many bytes are read to learn whether the input goes on.
const PROBE_LEN: usize = 512;

/// The fewest bytes that are left for a worker to read. Fewer are quicker to read at once.
const SHORTEST_GAP: usize = 8 << 10;

/// What a read of this size shows about the bytes after it.
fn next_after(read: Option<usize>) -> Next {
    match read {
        None => Next::Pause,
        Some(0) => Next::End,
        Some(_) => Next::More,
    }
}

/// A buffered reader that knows its offset.
///
/// An input without a reader is *fed* by its owner. A call that would have to wait then fails
/// without consuming anything, and `Error::is_starved` tells so.
pub struct Input<'a> {
    reader: Option<Box<dyn Read + Send + 'a>>,
    buffer: Chunk,
    start: usize,
    offset: u64,
    first_offset: u64,
    expected_len: Option<u64>,
    shared: Option<SharedFile>,
    state: Next,
}

impl<'a> Input<'a> {
    /// An input that starts at offset 0.
    pub fn new(reader: impl Read + Send + 'a) -> Self {
        Self::at(reader, 0)
    }

    /// An input whose first byte has this `offset`.
    pub fn at(reader: impl Read + Send + 'a, offset: u64) -> Self {
        Self { reader: Some(Box::new(reader)), state: Next::More, ..Self::fed_at(offset) }
    }

    fn fed_at(offset: u64) -> Self {
        Self {
            reader: None,
            buffer: Chunk::default(),
            start: 0,
            offset,
            first_offset: offset,
            expected_len: None,
            shared: None,
            state: Next::Pause,
        }
    }

    /// An input that its owner feeds.
    pub fn fed() -> Self {
        Self::fed_at(0)
    }

    /// Appends `bytes` to a fed input.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.buffer.replace_front(std::mem::take(&mut self.start), &[]);
        self.buffer.extend(bytes);
    }

    /// Appends what one read of up to `len` bytes gives, and returns its size.
    pub fn feed_from(&mut self, reader: &mut dyn Read, len: usize) -> Result<usize> {
        self.feed(&[]);
        loop {
            if let Some(count) = self.buffer.read_from(reader, len)? {
                return Ok(count);
            }
        }
    }

    /// Tells a fed input whether it has ended, or only paused.
    pub fn set_next(&mut self, next: Next) {
        self.state = next;
    }

    /// Starves a fed input unless it has more than `len` bytes ahead, or has ended. Only then can a
    /// chunk of that size be told from the last one.
    pub fn require_beyond(&mut self, len: usize) -> Result<()> {
        if self.can_wait() { Ok(()) } else { self.peek(len + 1).map(drop) }
    }

    /// Whether it has a reader to wait for.
    pub fn can_wait(&self) -> bool {
        self.reader.is_some()
    }

    /// Runs `read`, which must not [`Self::unread`]. If that is starved, nothing is consumed.
    pub fn atomically<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = (self.start, self.offset);
        let result = read(self);
        if !self.can_wait() && result.as_ref().is_err_and(Error::is_starved) {
            (self.start, self.offset) = before;
        }
        result
    }

    /// All of `file` from `offset` on. Many can be read at once.
    pub fn of_file(file: &'a File, offset: u64) -> Self {
        Self::at(Section { file, span: offset..u64::MAX }, offset)
    }

    /// Lets `read` take a `span` of `chunk` as an input that begins at `offset`.
    pub fn of_chunk<T>(
        chunk: &mut Chunk,
        span: Range<usize>,
        offset: u64,
        read: impl FnOnce(&mut Input) -> T,
    ) -> T {
        chunk.truncate(span.end);
        let mut input = Input {
            buffer: std::mem::take(chunk),
            start: span.start,
            state: Next::End,
            ..Input::fed_at(offset)
        };
        let result = read(&mut input);
        *chunk = input.buffer;
        result
    }

    /// Lets buffers have their size at once, if the input will probably have `len` bytes.
    pub fn expect(&mut self, len: Option<u64>) {
        self.expected_len = len;
    }

    /// Lets workers read their own chunks from the `file`.
    pub fn share(&mut self, file: Option<SharedFile>) {
        self.shared = file;
    }

    /// What [`Self::expect`] was told.
    pub fn expected_len(&self) -> Option<u64> {
        self.expected_len
    }

    /// The number of bytes consumed.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes ahead: `wanted` or more, unless the input ends first.
    pub fn peek(&mut self, wanted: usize) -> Result<&[u8]> {
        while self.buffer.len() - self.start < wanted && self.state != Next::End {
            let is_short = self.expected_len.is_some_and(|len| len < SHORT_INPUT);
            self.read_more(if is_short {
                wanted.clamp(SHORT_READ, LARGEST_READ)
            } else {
                LARGEST_READ
            })?;
        }
        Ok(&self.buffer[self.start..])
    }

    /// The bytes ahead that are read already.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Whether `peek` can show `wanted` bytes, or the end, without waiting through a pause.
    pub fn has_arrived(&mut self, wanted: usize) -> Result<bool> {
        while self.buffer.len() - self.start < wanted && self.state == Next::More {
            self.read_more(LARGEST_READ)?;
        }
        Ok(self.buffer.len() - self.start >= wanted || self.state == Next::End)
    }

    /// Whether the block ahead can be read without waiting through a pause. `len_of` tells the size
    /// of the block from its first `header_len` bytes.
    ///
    /// This is the rule for pauses: only the first job of a pipeline may wait. A thread that waits
    /// for a pipe cannot be stopped when an earlier job ends the run.
    pub fn has_block(
        &mut self,
        header_len: usize,
        len_of: impl FnOnce(&[u8]) -> usize,
    ) -> Result<bool> {
        if self.expected_len.is_some() || !self.can_wait() {
            return Ok(true);
        }
        Ok(self.has_arrived(header_len)? && self.has_arrived(len_of(self.buffered()))?)
    }

    fn read_more(&mut self, most: usize) -> Result<()> {
        let len = self.next_read_len().min(most);
        let reader = self.reader.as_mut().ok_or_else(Error::starved)?;
        self.buffer.replace_front(std::mem::take(&mut self.start), &[]);
        self.state = next_after(self.buffer.read_from(reader, len)?);
        Ok(())
    }

    /// Waits for no more bytes than it takes to tell.
    pub fn starts_with(&mut self, magic: &[u8]) -> Result<bool> {
        for (index, byte) in magic.iter().enumerate() {
            if self.peek(index + 1)?.get(index) != Some(byte) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Moves past `len` bytes that `peek` has shown.
    pub fn consume(&mut self, len: usize) {
        debug_assert!(self.start + len <= self.buffer.len());
        self.start += len;
        self.offset += len as u64;
    }

    /// Takes back the `bytes` that were consumed last.
    pub fn unread(&mut self, bytes: &[u8]) {
        match self.start.checked_sub(bytes.len()) {
            Some(start) => self.buffer[start..self.start].copy_from_slice(bytes),
            None => self.buffer.replace_front(self.start, bytes),
        }
        self.start = self.start.saturating_sub(bytes.len());
        self.offset -= bytes.len() as u64;
    }

    /// Whether nothing follows. It waits to find out.
    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.peek(1)?.is_empty())
    }

    /// Appends the next `len` bytes to `chunk`, or all that are left. The chunk grows only as
    /// bytes arrive, so `len` may come from a header.
    pub fn read_into(&mut self, chunk: &mut Chunk, len: usize) -> Result<()> {
        self.read_while(chunk, len, |state| state != Next::End)
    }

    /// Like [`Self::read_into`], but all except the last `tail` bytes may be left to
    /// [`Chunk::complete`].
    pub fn reserve_into(&mut self, chunk: &mut Chunk, len: usize, tail: usize) -> Result<()> {
        let missing = self.try_reserve(chunk, len, tail)?;
        self.read_into(chunk, missing)
    }

    /// Returns how many bytes must still be read the usual way.
    fn try_reserve(&mut self, chunk: &mut Chunk, len: usize, tail: usize) -> Result<usize> {
        let missing = len.saturating_sub(self.buffered().len());
        let Some(shared) = self
            .shared
            .clone()
            .filter(|_| missing >= tail + SHORTEST_GAP && self.state == Next::More)
        else {
            return Ok(len);
        };
        self.read_into(chunk, len - missing)?;
        if !chunk.reserve_from(&shared.file, missing, tail)? {
            return Ok(missing);
        }
        (shared.on_bypass)(missing as u64);
        self.offset += missing as u64;
        Ok(0)
    }

    /// Replaces the contents of `chunk` with the next `len` bytes, which it must then
    /// [`Chunk::complete`], the `tail` aside. It does not wait through a pause.
    pub fn next_arrived(&mut self, chunk: &mut Chunk, len: usize, tail: usize) -> Result<Next> {
        chunk.clear();
        self.append_arrived(chunk, len, tail)
    }

    /// Like [`Self::next_arrived`], behind what `chunk` has.
    pub fn append_arrived(&mut self, chunk: &mut Chunk, len: usize, tail: usize) -> Result<Next> {
        let missing = self.try_reserve(chunk, len, tail)?;
        self.read_while(chunk, missing, |state| state == Next::More)?;
        if self.buffered().is_empty() && self.state == Next::More {
            self.read_more(PROBE_LEN)?;
        }
        Ok(if self.buffered().is_empty() { self.state } else { Next::More })
    }

    fn read_while(
        &mut self,
        chunk: &mut Chunk,
        len: usize,
        goes_on: fn(Next) -> bool,
    ) -> Result<()> {
        let buffered = len.min(self.buffer.len() - self.start);
        if buffered < len && goes_on(self.state) && !self.can_wait() {
            return Err(Error::starved());
        }
        chunk.extend(&self.buffer[self.start..][..buffered]);
        self.consume(buffered);
        let mut missing = len - buffered;
        while missing > 0 && goes_on(self.state) {
            let len = missing.min(self.next_read_len());
            let read = chunk.read_from(self.reader.as_mut().ok_or_else(Error::starved)?, len)?;
            self.state = next_after(read);
            let count = read.unwrap_or(0);
            self.offset += count as u64;
            missing -= count;
        }
        Ok(())
    }

    /// Replaces the contents of `chunk` with the next `len` bytes, or all that are left, which it
    /// must then [`Chunk::complete`].
    pub fn next_chunk(&mut self, chunk: &mut Chunk, len: usize) -> Result<Flow> {
        self.require_beyond(len)?;
        chunk.clear();
        self.reserve_into(chunk, len, 0)?;
        self.flow()
    }

    /// Whether more follows. It reads only a little, since those bytes must be copied once more.
    pub fn flow(&mut self) -> Result<Flow> {
        while self.buffered().is_empty() && self.state != Next::End {
            self.read_more(PROBE_LEN)?;
        }
        Ok(Flow::last_if(self.buffered().is_empty()))
    }

    /// Like [`Self::peek`], for bytes that must be there.
    pub fn peek_whole(&mut self, len: usize) -> Result<&[u8]> {
        let available = self.peek(len)?.len();
        if available < len {
            return Err(Damage::Truncated.at(self.offset + available as u64));
        }
        Ok(self.buffered())
    }

    /// Consumes `len` bytes, which must be there.
    pub fn read_slice(&mut self, len: usize) -> Result<&[u8]> {
        self.peek_whole(len)?;
        self.consume(len);
        Ok(&self.buffer[self.start - len..self.start])
    }

    /// Consumes `N` bytes, which must be there.
    pub fn read_array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.read_slice(N)?.try_into().expect("N bytes"))
    }

    /// Passes the next `len` bytes, which must be there, to `take`.
    pub fn pass_on(
        &mut self,
        mut len: u64,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        while len > 0 {
            let piece_len = len.min(self.peek(1)?.len().max(1) as u64);
            take(self.read_slice(piece_len as usize)?)?;
            len -= piece_len;
        }
        Ok(())
    }

    /// Passes all that is left to `take`.
    pub fn drain(&mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        while let len @ 1.. = self.peek(1)?.len() {
            take(self.read_slice(len)?)?;
        }
        Ok(())
    }

    /// The size of the next read: what is still expected, or else as much as has been read so far,
    /// so that the sizes double.
    fn next_read_len(&self) -> usize {
        let fetched = self.offset - self.first_offset + self.buffered().len() as u64;
        match self.expected_len.and_then(|len| len.checked_sub(fetched)) {
            Some(0) => PROBE_LEN,
            Some(rest) => rest as usize,
            None => (fetched as usize).max(FIRST_READ),
        }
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
