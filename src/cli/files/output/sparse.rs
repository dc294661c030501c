//! Writes a file in aligned pieces, and leaves holes for long runs of zeros, so that a disk image
//! takes no more room than it did.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, ErrorKind, IoSlice, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;

use crate::cli::plan::Plan;

/// Zeros are looked for only at multiples of this many bytes.
const BLOCK_LEN: u64 = 4096;
/// The shortest run of zeros, in bytes, that becomes a hole. A shorter one costs more in system
/// calls and extents than it saves.
const MIN_HOLE: u64 = 32 << 10;

/// Writes end on multiples of this many bytes. The system then caches the file in large pieces,
/// which is much faster.
const ALIGNMENT: u64 = 64 << 10;
/// Files of up to this many bytes are not aligned, since the buffer for that costs more than it
/// gains.
const SMALL_FILE: u64 = 512 << 10;

/// Writes a new file. It is whole only after a flush.
pub struct Sparse<F> {
    file: F,
    leaves_holes: bool,
    /// The size of the data so far. It includes the `tail` that is not written yet, but not the
    /// zeros that are held back after that.
    len: u64,
    tail: Vec<u8>,
    held: u64,
}

impl<F: Borrow<File>> Sparse<F> {
    pub fn new(file: F, plan: &Plan) -> Self {
        Self { file, leaves_holes: plan.sparse, len: 0, tail: Vec::new(), held: 0 }
    }

    /// Adds `len` zeros that the input does not spell out. They cost nothing if holes are allowed.
    pub fn add_zeros(&mut self, len: u64) {
        self.held += len;
    }

    pub fn into_inner(self) -> F {
        self.file
    }

    /// Writes `data` behind the zeros that are held back.
    fn put(&mut self, data: &[u8]) -> io::Result<()> {
        if self.held >= MIN_HOLE && self.leaves_holes {
            self.write_out(&[])?;
            // A file system that takes data only from front to back refuses this.
            match self.file.borrow().write_all_at(&data[..1], self.len + self.held) {
                Ok(()) => {
                    (self.len, self.held) = (self.len + self.held + 1, 0);
                    self.file.borrow().seek(SeekFrom::Start(self.len))?;
                    return self.append(&data[1..]);
                }
                // Writing the zeros instead would fill the disk, and then meet the same limit.
                Err(error) if error.kind() == ErrorKind::FileTooLarge => return Err(error),
                Err(_) => self.leaves_holes = false,
            }
        }
        static ZEROS: [u8; MIN_HOLE as usize] = [0; _];
        while self.held > 0 {
            let len = self.held.min(MIN_HOLE);
            self.append(&ZEROS[..len as usize])?;
            self.held -= len;
        }
        self.append(data)
    }

    fn append(&mut self, data: &[u8]) -> io::Result<()> {
        self.len += data.len() as u64;

        let excess = if self.len < SMALL_FILE { 0 } else { (self.len % ALIGNMENT) as usize };
        let (now, later) = data.split_at(data.len().saturating_sub(excess));
        if !now.is_empty() {
            self.write_out(now)?;
        }
        self.tail.extend(later);
        Ok(())
    }

    /// Writes the tail, and `more`.
    fn write_out(&mut self, more: &[u8]) -> io::Result<()> {
        let mut parts = [IoSlice::new(&self.tail), IoSlice::new(more)];
        let mut parts = &mut parts[..];
        IoSlice::advance_slices(&mut parts, 0);
        while !parts.is_empty() {
            match if let [only] = parts {
                self.file.borrow().write(only)
            } else {
                self.file.borrow().write_vectored(parts)
            } {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(len) => IoSlice::advance_slices(&mut parts, len),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.tail.clear();
        Ok(())
    }

    /// The index of the first zeros in `bytes` that are a hole, or may become one.
    fn data_len(&self, bytes: &[u8]) -> usize {
        let mut start = ((self.len + self.held).wrapping_neg() % BLOCK_LEN) as usize;
        while start < bytes.len() {
            let len = zeros_len(&bytes[start..]);
            if len as u64 >= MIN_HOLE || start + len == bytes.len() {
                return start;
            }
            start += (len + 1).next_multiple_of(BLOCK_LEN as usize);
        }
        bytes.len()
    }
}

fn zeros_len(bytes: &[u8]) -> usize {
    let len = 32 * bytes.as_chunks().0.iter().take_while(|&chunk| *chunk == [0; 32]).count();
    len + bytes[len..].iter().take_while(|&&byte| byte == 0).count()
}

impl<F: Borrow<File>> Write for Sparse<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        if !self.leaves_holes {
            return self.put(bytes).map(|()| bytes.len());
        }
        let len = zeros_len(bytes);
        if len > 0 && (self.held > 0 || self.data_len(bytes) == 0) {
            self.held += len as u64;
            return Ok(len);
        }
        let len = self.data_len(bytes);
        self.put(&bytes[..len]).map(|()| len)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.held > 0 {
            self.held -= 1;
            self.put(&[0])?;
        }
        self.write_out(&[])
    }
}
