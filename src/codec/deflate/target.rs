//! Where the decoder puts what it reads: bytes, or sequences to be replayed once the history is known.

use std::ops::Range;

use super::tables::LitlenEntry;
use crate::codec::lz77::{COPY_SLACK, WINDOW, copy_match};
use crate::cpu;

/// The history and a piece of output. It leaves room in the cache for input and tables. Indices
/// stay below it; taking them modulo this tells the compiler so, which spares its checks.
pub const WINDOW_LEN: usize = 256 << 10;

/// A place in a buffer that has room for three entries and a match whenever `filled < stop`.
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
    fn put_literals(cursor: &mut Cursor<Self>, entry: LitlenEntry);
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
    fn put_literals(cursor: &mut Cursor<u8>, entry: LitlenEntry) {
        cursor.slots[cursor.filled % WINDOW_LEN..][..2].copy_from_slice(&entry.literals());
        cursor.filled += entry.literal_count();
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
pub struct Sequence {
    entry: LitlenEntry,
    distance: u16,
    len: u16,
}

impl Unit for Sequence {
    #[inline(always)]
    fn put_literals(cursor: &mut Cursor<Sequence>, entry: LitlenEntry) {
        // Far enough back that the empty copy does not wait for the latest stores.
        cursor.slots[cursor.filled] = Sequence { entry, distance: 512, len: 0 };
        cursor.filled += 1;
    }

    fn put_stored(cursor: &mut Cursor<Sequence>, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| Self::put_literals(cursor, LitlenEntry::of_literal(byte)));
    }

    #[inline(always)]
    fn put_match(cursor: &mut Cursor<Sequence>, distance: usize, len: usize) {
        let sequence = &mut cursor.slots[cursor.filled - 1];
        (sequence.distance, sequence.len) = (distance as u16, len as u16);
    }

    #[inline(always)]
    fn reach(_: &Cursor<Sequence>) -> usize {
        WINDOW
    }
}

/// [`Cursor::lend`] for `sequences`, which grow as needed.
pub fn record<R>(
    sequences: &mut Vec<Sequence>,
    range: Range<usize>,
    decode: impl FnOnce(&mut Cursor<Sequence>) -> R,
) -> (usize, R) {
    sequences.resize(sequences.len().max(range.end + 4), Sequence::default());
    Cursor::lend(sequences, range, decode)
}

impl Sequence {
    /// Writes its symbols at `filled`, and returns their end.
    #[inline(always)]
    fn replay_into<T: Copy + From<u8>>(
        &self,
        buffer: &mut [T; WINDOW_LEN + COPY_SLACK],
        filled: usize,
    ) -> usize {
        buffer[filled % WINDOW_LEN..][..2].copy_from_slice(&self.entry.literals().map(T::from));
        let start = filled + self.entry.literal_count();
        let from = start.wrapping_sub(self.distance.into());
        copy_match(buffer, from % WINDOW_LEN, start % WINDOW_LEN, self.len.into());
        start + usize::from(self.len)
    }
}

/// Replays `sequences` from the start of `range` until that is full, removes them, and returns the
/// end.
pub fn replay<T: Copy + From<u8>>(
    sequences: &mut &[Sequence],
    buffer: &mut [T],
    range: Range<usize>,
) -> usize {
    let buffer = buffer.first_chunk_mut().expect("a whole window");
    cpu::dispatch(
        #[inline(always)]
        move || {
            let (mut left, mut filled) = (sequences.iter(), range.start);
            while filled < range.end
                && let Some(sequence) = left.next()
            {
                filled = sequence.replay_into(buffer, filled);
            }
            *sequences = left.as_slice();
            filled
        },
    )
}
