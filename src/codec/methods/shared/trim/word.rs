//! Finds runs of bits in a word, and writes them back.

use std::ops::Range;

use crate::bits::{BitReader, BitWriter, Msb};
use crate::codec::params::WordSize;

/// The bits that are moved at a time.
const STEP: usize = 32;

/// One word of a block. Positions count bits from its start.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    /// From the word to the end of the block.
    pub bytes: &'a [u8],
    pub size: WordSize,
}

impl Word<'_> {
    #[inline(always)]
    fn bits(self, span: Range<usize>) -> u32 {
        BitReader::<Msb>::at(self.bytes, span.start).peek(span.len() as u32)
    }

    #[inline(always)]
    pub fn bit(self, position: usize) -> u32 {
        u32::from(self.bytes[position / 8] >> (7 - position % 8) & 1)
    }

    /// Where the run that has the bit at `position` ends.
    #[inline(always)]
    pub fn run_end(self, mut position: usize) -> usize {
        let run = self.bit(position).wrapping_neg();
        loop {
            let len = (self.bits(position..position + STEP) ^ run).leading_zeros() as usize;
            position += len;
            if len < STEP || position >= self.size.bits() {
                return position.min(self.size.bits());
            }
        }
    }

    /// Where the run that has the bit at `position` starts.
    #[inline(always)]
    pub fn run_start(self, position: usize) -> usize {
        let (run, mut start) = (self.bit(position).wrapping_neg(), position);
        loop {
            let len =
                (self.bits(start.saturating_sub(STEP)..start) ^ run).trailing_zeros() as usize;
            start = start.saturating_sub(len);
            if len < STEP || start == 0 {
                return start;
            }
        }
    }
}

/// Makes words from their fields.
pub struct Restorer<'a> {
    pub reader: BitReader<'a, Msb>,
    pub writer: BitWriter<Msb>,
}

impl Restorer<'_> {
    #[inline(always)]
    pub fn read(&mut self, len: u32) -> usize {
        self.reader.read(len) as usize
    }

    pub fn read_run(&mut self, size: WordSize) -> (usize, usize) {
        (self.read(1), 1 + self.read(size.log()))
    }

    #[inline(always)]
    pub fn run(&mut self, bit: usize, len: usize) {
        for start in (0..len).step_by(STEP) {
            let len = STEP.min(len - start);
            self.writer.write((bit << len) as u64 - bit as u64, len as u32);
        }
    }

    /// The `len` bits before a run of `bit`.
    #[inline(always)]
    pub fn before_run(&mut self, bit: usize, len: usize) {
        self.writer.copy_bits(&mut self.reader, len.saturating_sub(1));
        self.run(bit ^ 1, len.min(1));
    }

    pub fn after_run(&mut self, bit: usize, len: usize) {
        self.run(bit ^ 1, len.min(1));
        self.writer.copy_bits(&mut self.reader, len.saturating_sub(1));
    }
}
