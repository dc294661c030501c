//! Where the decoder puts what it reads: bytes, or steps to be replayed once the history is known.

use super::alphabet::Dialect;
use super::tables::Run;
use crate::codec::lz77::{COPY_SLACK, WINDOW, copy_match};
use crate::cpu;

/// Output is handed on in pieces that grow to this size, which leaves room in the cache for input
/// and tables.
const PIECE_LEN: usize = 256 << 10;

/// A place in a buffer that has room for three runs and a match whenever `filled < stop`.
#[derive(Default)]
pub struct Cursor<'a, T> {
    slots: &'a mut [T],
    filled: usize,
    stop: usize,
}

impl<T> Cursor<'_, T> {
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.filled < self.stop
    }

    pub fn room(&self) -> usize {
        self.stop.saturating_sub(self.filled)
    }
}

/// What a buffer is made of.
pub trait Unit: Default {
    fn put_literals(cursor: &mut Cursor<Self>, run: Run);
    fn put_stored(cursor: &mut Cursor<Self>, bytes: &[u8]);
    /// Follows a call of `put_literals`.
    fn put_match(cursor: &mut Cursor<Self>, distance: usize, len: usize);
    /// How far back a match may reach.
    fn reach(cursor: &Cursor<Self>) -> usize;
}

impl Unit for u8 {
    #[inline(always)]
    fn put_literals(cursor: &mut Cursor<u8>, run: Run) {
        cursor.slots[cursor.filled..cursor.filled + 2].copy_from_slice(&run.literals());
        cursor.filled += run.literal_count();
    }

    fn put_stored(cursor: &mut Cursor<u8>, bytes: &[u8]) {
        cursor.slots[cursor.filled..][..bytes.len()].copy_from_slice(bytes);
        cursor.filled += bytes.len();
    }

    #[inline(always)]
    fn put_match(cursor: &mut Cursor<u8>, distance: usize, len: usize) {
        copy_match(cursor.slots, cursor.filled, distance, len);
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

/// Lets `decode` fill `steps` with up to `capacity` of them, and returns how many it did.
pub fn record<R>(
    steps: &mut Vec<Step>,
    capacity: usize,
    decode: impl FnOnce(&mut Cursor<Step>) -> R,
) -> (usize, R) {
    if steps.len() < capacity + 4 {
        // Fresh memory, of which only the part in use is ever touched.
        *steps = vec![Step::default(); capacity + 4];
    }
    let mut cursor = Cursor { slots: steps, filled: 0, stop: capacity };
    let result = decode(&mut cursor);
    (cursor.filled, result)
}

/// The output, behind the history that matches may reach into.
pub struct Window {
    dialect: Dialect,
    bytes: Vec<u8>,
    filled: usize,
    stop: usize,
}

impl Window {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, bytes: Vec::new(), filled: 0, stop: 0 }
    }

    /// Forgets the history.
    pub fn clear(&mut self) {
        self.filled = 0;
    }

    /// Whether every distance of plain DEFLATE is valid, so that steps can be replayed unchecked.
    pub fn can_replay(&self) -> bool {
        self.dialect == Dialect::Deflate && self.filled >= WINDOW
    }

    /// Lets `decode` write a piece, and returns that with its result.
    pub fn fill<R>(&mut self, decode: impl FnOnce(&mut Cursor<u8>) -> R) -> (&[u8], R) {
        let (history, longest) = self.dialect.limits();
        if self.filled >= self.stop && self.stop < history + PIECE_LEN {
            self.stop = (4 * self.filled).clamp(8 << 10, history + PIECE_LEN);
            self.bytes.resize(self.stop + 8 + longest + COPY_SLACK, 0);
        }
        if self.filled >= self.stop {
            self.bytes.copy_within(self.filled - history..self.filled, 0);
            self.filled = history;
        }
        let mut cursor = Cursor { slots: &mut self.bytes, filled: self.filled, stop: self.stop };
        let result = decode(&mut cursor);
        let piece = self.filled..cursor.filled;
        self.filled = piece.end;
        (&self.bytes[piece], result)
    }

    /// Replays some of `steps`, removes them, and returns their bytes.
    pub fn replay(&mut self, steps: &mut &[Step]) -> &[u8] {
        let replay = |shared: &mut Cursor<u8>| {
            cpu::dispatch(
                #[inline(always)]
                || {
                    let (mut cursor, mut left) = (std::mem::take(shared), steps.iter());
                    while cursor.has_room()
                        && let Some(step) = left.next()
                    {
                        u8::put_literals(&mut cursor, step.run);
                        u8::put_match(&mut cursor, step.distance.into(), step.len.into());
                    }
                    (*shared, *steps) = (cursor, left.as_slice());
                },
            );
        };
        self.fill(replay).0
    }
}
