//! Where the decoder puts what it reads: bytes, or steps to be replayed once the history is known.

use std::ops::Range;

use super::tables::Run;
use crate::codec::lz77::{COPY_SLACK, WINDOW, copy_match};

/// The history and a piece of output. It leaves room in the cache for input and tables. Indices
/// stay below it; taking them modulo this tells the compiler so, which spares its checks.
pub const WINDOW_LEN: usize = 256 << 10;

/// A place in a buffer that has room for three runs and a match whenever `filled < stop`.
pub struct Cursor<'a, T> {
    slots: &'a mut [T],
    filled: usize,
    stop: usize,
}

impl<T: Unit> Cursor<'_, T> {
    /// Lets `decode` fill the `range` of `slots`, or a little more, and returns where it stopped.
    pub fn lend<R>(
        slots: &mut [T],
        range: Range<usize>,
        decode: impl FnOnce(&mut Cursor<T>) -> R,
    ) -> (usize, R) {
        let mut cursor = Cursor { slots, filled: range.start, stop: range.end };
        let result = decode(&mut cursor);
        (cursor.filled, result)
    }

    /// Runs a hot loop on a copy that can live in registers.
    #[inline(always)]
    pub fn locally<R>(&mut self, hot_loop: impl FnOnce(&mut Cursor<T>) -> R) -> R {
        let mut local =
            Cursor { slots: T::bounded(self.slots), filled: self.filled, stop: self.stop };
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
    fn put_literals(cursor: &mut Cursor<Self>, run: Run);
    fn put_stored(cursor: &mut Cursor<Self>, bytes: &[u8]);
    /// Follows a call of `put_literals`.
    fn put_match(cursor: &mut Cursor<Self>, distance: usize, len: usize);
    /// How far back a match may reach.
    fn reach(cursor: &Cursor<Self>) -> usize;
}

impl Unit for u8 {
    #[inline(always)]
    fn bounded(slots: &mut [u8]) -> &mut [u8] {
        &mut slots[..WINDOW_LEN + COPY_SLACK]
    }

    #[inline(always)]
    fn put_literals(cursor: &mut Cursor<u8>, run: Run) {
        cursor.slots[cursor.filled % WINDOW_LEN..][..2].copy_from_slice(&run.literals());
        cursor.filled += run.literal_count();
    }

    fn put_stored(cursor: &mut Cursor<u8>, bytes: &[u8]) {
        cursor.slots[cursor.filled..][..bytes.len()].copy_from_slice(bytes);
        cursor.filled += bytes.len();
    }

    #[inline(always)]
    fn put_match(cursor: &mut Cursor<u8>, distance: usize, len: usize) {
        let from = cursor.filled.wrapping_sub(distance);
        copy_match(cursor.slots, from % WINDOW_LEN, cursor.filled % WINDOW_LEN, len);
        cursor.filled += len;
    }

    #[inline(always)]
    fn reach(cursor: &Cursor<u8>) -> usize {
        cursor.filled
    }
}

/// Up to two literals, then a match that may be empty.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub struct Step {
    run: Run,
    distance: u16,
    len: u16,
}

impl Unit for Step {
    #[inline(always)]
    fn put_literals(cursor: &mut Cursor<Step>, run: Run) {
        // Far enough back that the empty copy does not wait for the latest stores.
        cursor.slots[cursor.filled] = Step { run, distance: 512, len: 0 };
        cursor.filled += 1;
    }

    fn put_stored(cursor: &mut Cursor<Step>, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| Self::put_literals(cursor, Run::of_literal(byte)));
    }

    #[inline(always)]
    fn put_match(cursor: &mut Cursor<Step>, distance: usize, len: usize) {
        let step = &mut cursor.slots[cursor.filled - 1];
        (step.distance, step.len) = (distance as u16, len as u16);
    }

    #[inline(always)]
    fn reach(_: &Cursor<Step>) -> usize {
        WINDOW
    }
}

/// [`Cursor::lend`] for `steps`, which grow as needed.
pub fn record<R>(
    steps: &mut Vec<Step>,
    range: Range<usize>,
    decode: impl FnOnce(&mut Cursor<Step>) -> R,
) -> (usize, R) {
    steps.resize(steps.len().max(range.end + 4), Step::default());
    Cursor::lend(steps, range, decode)
}

impl Cursor<'_, u8> {
    /// Replays as many of `steps` as there is room for, and removes them.
    #[inline(always)]
    pub fn replay(&mut self, steps: &mut &[Step]) {
        let mut left = steps.iter();
        self.locally(
            #[inline(always)]
            |cursor| {
                while cursor.has_room()
                    && let Some(step) = left.next()
                {
                    u8::put_literals(cursor, step.run);
                    u8::put_match(cursor, step.distance.into(), step.len.into());
                }
            },
        );
        *steps = left.as_slice();
    }
}
