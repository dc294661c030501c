//! The decoder's buffer of bytes.

use std::cell::Cell;
use std::mem;

use super::alphabet::Dialect;
use super::target::{Cursor, Sequence, WINDOW_LEN};
use crate::codec::lz77::{COPY_SLACK, WINDOW};
use crate::cpu;

/// The output, behind the history that matches may reach into.
pub struct Window {
    dialect: Dialect,
    bytes: Vec<u8>,
    filled: usize,
}

thread_local! {
    /// Zeroing a window takes as long as decoding a small file, so each thread keeps one.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = SPARE.try_with(|spare| spare.set(mem::take(&mut self.bytes)));
    }
}

impl Window {
    pub fn new(dialect: Dialect) -> Self {
        let spare = SPARE.try_with(Cell::take).ok().filter(|bytes| !bytes.is_empty());
        Self {
            dialect,
            bytes: spare.unwrap_or_else(|| vec![0; WINDOW_LEN + COPY_SLACK]),
            filled: 0,
        }
    }

    /// Forgets the history.
    pub fn clear(&mut self) {
        self.filled = 0;
    }

    /// Whether every distance of plain DEFLATE is valid, so that sequences can be replayed unchecked.
    pub fn can_replay(&self) -> bool {
        self.dialect == Dialect::Deflate && self.filled >= WINDOW
    }

    /// Lets `decode` write a piece, and returns that with its result.
    pub fn fill<R>(&mut self, decode: impl FnOnce(&mut Cursor<u8>) -> R) -> (&[u8], R) {
        let (history, longest) = self.dialect.limits();
        let stop = WINDOW_LEN - 8 - longest;
        if self.filled >= stop {
            self.bytes.copy_within(self.filled - history..self.filled, 0);
            self.filled = history;
        }
        let (end, result) = Cursor::lend(&mut self.bytes, self.filled..stop, decode);
        let piece = mem::replace(&mut self.filled, end)..end;
        (&self.bytes[piece], result)
    }

    /// Replays some of `sequences`, removes them, and returns their bytes.
    pub fn replay(&mut self, sequences: &mut &[Sequence]) -> &[u8] {
        self.fill(|cursor| {
            cpu::dispatch(
                #[inline(always)]
                || cursor.replay(sequences),
            )
        })
        .0
    }
}
