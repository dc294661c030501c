//! Where the decoder puts what it reads: bytes, or sequences.

use std::ops::Range;

use super::tables::Literals;
use crate::codec::lz77::{COPY_SLACK, copy_match};

/// The size of the history and a piece of output, in bytes. It leaves room in the cache for the
/// input and the tables. Indices are taken modulo this size, which spares the bounds checks.
pub const WINDOW_LEN: usize = 256 << 10;

/// With room for literals and a copy behind the last index.
pub const BUFFER_LEN: usize = WINDOW_LEN + 8 + COPY_SLACK;

/// A place in a buffer that has room for four literals and a match whenever `filled < stop`.
pub struct Cursor<'a, T> {
    slots: &'a mut [T],
    filled: usize,
    stop: usize,
}

impl<'a, T: Unit> Cursor<'a, T> {
    /// For filling the `range` of `slots`, or a little more.
    pub fn new(slots: &'a mut [T], range: Range<usize>) -> Self {
        Self { slots, filled: range.start, stop: range.end }
    }

    pub fn filled(&self) -> usize {
        self.filled
    }

    /// Takes the next slot.
    #[inline(always)]
    pub fn push(&mut self) -> &mut T {
        self.filled += 1;
        self.last()
    }

    #[inline(always)]
    pub fn last(&mut self) -> &mut T {
        &mut self.slots[self.filled - 1]
    }

    /// Runs a hot loop on a copy that can live in registers.
    #[inline(always)]
    pub fn locally<R>(&mut self, hot_loop: impl FnOnce(&mut Cursor<T>) -> R) -> R {
        let slots = T::bounded(self.slots);
        // Once the compiler knows that `stop` is within the slots, it checks only `stop`.
        let mut local = Cursor { stop: self.stop.min(slots.len()), slots, filled: self.filled };
        let result = hot_loop(&mut local);
        self.filled = local.filled;
        result
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.filled < self.stop
    }

    pub fn room(&self) -> usize {
        self.stop.saturating_sub(self.filled)
    }
}

/// What a buffer is made of.
pub trait Unit: Sized {
    /// The same `slots`, with their number spelled out if it is fixed.
    #[inline(always)]
    fn bounded(slots: &mut [Self]) -> &mut [Self] {
        slots
    }
    fn put_literals(cursor: &mut Cursor<Self>, literals: Literals);
    /// Adds literals after `put_literals`, which must have put two at most.
    fn put_more_literals(cursor: &mut Cursor<Self>, literals: Literals);
    fn put_stored(cursor: &mut Cursor<Self>, bytes: &[u8]);
    /// Adds a match. It must follow a call of `put_literals`, even one without literals. `len` may
    /// be 0. It refuses a `distance` of 0, and one that is known to reach too far.
    #[must_use]
    fn put_match(cursor: &mut Cursor<Self>, distance: usize, len: usize) -> bool;
}

impl Unit for u8 {
    #[inline(always)]
    fn bounded(slots: &mut [u8]) -> &mut [u8] {
        &mut slots[..BUFFER_LEN]
    }

    #[inline(always)]
    fn put_literals(cursor: &mut Cursor<u8>, literals: Literals) {
        cursor.filled %= WINDOW_LEN;
        Self::put_more_literals(cursor, literals);
    }

    #[inline(always)]
    fn put_more_literals(cursor: &mut Cursor<u8>, literals: Literals) {
        cursor.slots[cursor.filled..][..2].copy_from_slice(&literals.bytes);
        cursor.filled += literals.count;
    }

    fn put_stored(cursor: &mut Cursor<u8>, bytes: &[u8]) {
        cursor.slots[cursor.filled..][..bytes.len()].copy_from_slice(bytes);
        cursor.filled += bytes.len();
    }

    #[inline(always)]
    fn put_match(cursor: &mut Cursor<u8>, distance: usize, len: usize) -> bool {
        if !copy_match(cursor.slots, cursor.filled, distance, len) {
            return false;
        }
        cursor.filled += len;
        true
    }
}
