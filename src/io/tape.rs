//! Reads an input by offset, mostly forwards.

use super::Input;
use crate::error::Result;

pub struct Tape<'t, 'a> {
    input: &'t mut Input<'a>,
    /// How many bytes before the furthest offset can be read again.
    reach: u64,
}

impl<'t, 'a> Tape<'t, 'a> {
    pub fn new(input: &'t mut Input<'a>, reach: u64) -> Self {
        Self { input, reach }
    }

    /// The bytes from `offset` on: `wanted` or more, unless the input ends first. The offset must be
    /// within reach, and no further than what was shown last.
    pub fn read_at(&mut self, offset: u64, wanted: usize) -> Result<&[u8]> {
        // Dropping old bytes moves the buffer, so it is done in large steps.
        if offset - self.input.offset() > 2 * self.reach {
            self.leave_at(offset - self.reach);
        }
        let passed = (offset - self.input.offset()) as usize;
        Ok(self.input.peek(passed + wanted)?.get(passed..).unwrap_or_default())
    }

    /// Where the input stands. After a search in vain, that is its end.
    pub fn offset(&self) -> u64 {
        self.input.offset()
    }

    /// Lets the input go on from `offset`.
    pub fn leave_at(&mut self, offset: u64) {
        let len = (offset - self.input.offset()) as usize;
        self.input.consume(len.min(self.input.buffered().len()));
    }
}
