//! Counts the bytes or lines of some data, and holds the last ones.

use std::collections::VecDeque;
use std::io::{self, Write};

use rzcompress::internal::LineMark;

use crate::cli::flags::Unit;

/// Short writes are gathered into blocks of at least this size.
const BLOCK_LEN: usize = 64 << 10;

/// The end of some data. Its marks count from the first byte that it is given.
pub struct Tail {
    unit: Unit,
    wanted: u64,
    /// The oldest block is dropped, even if it is wanted, once the others hold more bytes than
    /// this.
    capacity: u64,
    /// Each with the mark of its start.
    blocks: VecDeque<(LineMark, Vec<u8>)>,
    pub end: LineMark,
}

impl Unit {
    /// How many units end before the `mark`.
    pub fn before(self, mark: LineMark) -> u64 {
        match self {
            Self::Bytes => mark.offset,
            Self::Lines => mark.newlines,
        }
    }
}

impl Tail {
    pub fn new(unit: Unit, wanted: u64, capacity: u64) -> Self {
        Self { unit, wanted, capacity, blocks: VecDeque::new(), end: LineMark::default() }
    }

    /// How many units it was given. As in `tail`, a last line counts without its newline.
    pub fn count(&self) -> u64 {
        let last = self.blocks.back().and_then(|(_, block)| block.last());
        let has_open_line = self.unit == Unit::Lines && last.is_some_and(|&byte| byte != b'\n');
        self.unit.before(self.end) + u64::from(has_open_line)
    }

    /// The mark of the oldest byte that it holds, if all the wanted ones follow.
    pub fn start_if_whole(&self) -> Option<LineMark> {
        let start = self.blocks.front().map_or(self.end, |&(start, _)| start);
        (start.offset == 0 || self.count() - self.unit.before(start) > self.wanted).then_some(start)
    }

    pub fn blocks(&self) -> impl Iterator<Item = &[u8]> {
        self.blocks.iter().map(|(_, block)| &block[..])
    }

    /// Takes out the oldest block, if it is not needed or does not fit.
    fn drop_oldest(&mut self) -> Option<Vec<u8>> {
        let &(next, _) = self.blocks.get(1)?;
        let is_needless = self.unit.before(self.end) - self.unit.before(next) > self.wanted;
        if !is_needless && self.end.offset - next.offset <= self.capacity {
            return None;
        }
        self.blocks.pop_front().map(|(_, block)| block)
    }
}

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        let mut spare = Vec::new();
        while let Some(block) = self.drop_oldest() {
            spare = block;
        }
        match self.blocks.back_mut() {
            Some((_, block)) if block.len() < BLOCK_LEN => block.extend(bytes),
            _ => {
                bytes.clone_into(&mut spare);
                self.blocks.push_back((self.end, spare));
            }
        }
        self.end = self.end.after(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
