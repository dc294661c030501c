//! The decoder's buffer of bytes.

use std::cell::Cell;
use std::mem;
use std::ops::Range;

use super::alphabet::Dialect;
use super::sequence::{Sequence, replay};
use super::target::{BUFFER_LEN, Cursor, WINDOW_LEN};
use crate::codec::lz77::WINDOW;

const FIRST_MARKER: usize = 256;
/// During this many bytes of output, only a part of the window is used. Moving the history more
/// often costs less than touching fresh memory.
const EARLY_TOTAL: usize = 512 << 10;
const EARLY_LEN: usize = 97 << 10;

/// The output, behind the history that matches may reach into.
pub struct Window {
    dialect: Dialect,
    bytes: Vec<u8>,
    filled: usize,
    /// How many bytes have been decoded in all.
    total: usize,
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
        Self { dialect, bytes: spare.unwrap_or_else(|| vec![0; BUFFER_LEN]), filled: 0, total: 0 }
    }

    /// Forgets the history.
    pub fn clear(&mut self) {
        self.filled = 0;
    }

    /// What later matches of plain DEFLATE can refer to.
    pub fn history(&self) -> &[u8] {
        &self.bytes[self.filled.saturating_sub(WINDOW)..self.filled]
    }

    pub fn set_history(&mut self, history: &[u8]) {
        self.bytes[..history.len()].copy_from_slice(history);
        self.filled = history.len();
    }

    /// Whether every distance of plain DEFLATE is valid, so that sequences can be replayed unchecked.
    pub fn can_replay(&self) -> bool {
        self.dialect == Dialect::Deflate && self.filled >= WINDOW
    }

    /// Lets `decode` write a piece, and returns that with its result.
    pub fn fill<R>(&mut self, decode: impl FnOnce(&mut Cursor<u8>) -> R) -> (&[u8], R) {
        let mut cursor = self.cursor();
        let (result, end) = (decode(&mut cursor), cursor.filled());
        (self.keep_up_to(end), result)
    }

    /// Where the next piece goes. It counts once it is kept.
    pub fn cursor(&mut self) -> Cursor<'_, u8> {
        let is_early = self.total < EARLY_TOTAL && self.dialect == Dialect::Deflate;
        let len = if is_early { EARLY_LEN } else { WINDOW_LEN };
        let room = make_room(&mut self.bytes, len, &mut self.filled, self.dialect);
        Cursor::new(&mut self.bytes, room)
    }

    /// Returns the piece that a cursor has written up to `end`.
    pub fn keep_up_to(&mut self, end: usize) -> &[u8] {
        let piece = mem::replace(&mut self.filled, end)..end;
        self.total = self.total.saturating_add(piece.len());
        &self.bytes[piece]
    }

    /// Replays some of `sequences`, removes them, and returns their bytes.
    pub fn replay(&mut self, sequences: &mut &[Sequence]) -> &[u8] {
        let room = make_room(&mut self.bytes, WINDOW_LEN, &mut self.filled, self.dialect);
        let end = replay(sequences, &mut self.bytes, room);
        &self.bytes[mem::replace(&mut self.filled, end)..end]
    }

    /// Copies the history of `other`, and then advances `other` by the `symbolic` window. `other`
    /// must satisfy [`Self::can_replay`].
    pub fn take_over(&mut self, other: &mut Self, symbolic: &SymbolicWindow) {
        // With all 256 bytes in front of the history, one look-up resolves any symbol.
        let symbols = &mut self.bytes[..1 << u16::BITS];
        symbols.iter_mut().zip(0..=u8::MAX).for_each(|(symbol, byte)| *symbol = byte);
        symbols[FIRST_MARKER..][..WINDOW]
            .copy_from_slice(&other.bytes[other.filled - WINDOW..other.filled]);
        for (byte, &symbol) in
            other.bytes.iter_mut().zip(&symbolic.symbols[symbolic.filled - WINDOW..symbolic.filled])
        {
            *byte = symbols[usize::from(symbol)];
        }
        (self.filled, other.filled) = (FIRST_MARKER + WINDOW, WINDOW);
    }
}

/// The history after some sequences, in terms of the unknown one before them.
///
/// A symbol below 256 is a byte, and any other a marker for a place in the old history. Say that
/// history ends with the markers `x y z`. The literal `a` and a match of 3 from 3 back then give
/// `a y z a`. So the next history is known at once when the old one is, without the bytes between.
#[derive(Default)]
pub struct SymbolicWindow {
    symbols: Vec<u16>,
    filled: usize,
    /// How many bytes the sequences stand for.
    pub len: u64,
}

impl SymbolicWindow {
    pub fn trace<'a>(&mut self, parts: impl Iterator<Item = &'a [Sequence]>) {
        self.symbols.resize(BUFFER_LEN, 0);
        self.symbols[..WINDOW]
            .iter_mut()
            .zip(FIRST_MARKER..)
            .for_each(|(symbol, marker)| *symbol = marker as u16);
        (self.filled, self.len) = (WINDOW, 0);
        for mut sequences in parts {
            while !sequences.is_empty() {
                let room =
                    make_room(&mut self.symbols, WINDOW_LEN, &mut self.filled, Dialect::Deflate);
                let start = room.start;
                self.filled = replay(&mut sequences, &mut self.symbols, room);
                self.len += (self.filled - start) as u64;
            }
        }
    }
}

/// Where in `len` of the buffer the next piece may start its matches. If that is full, the history
/// first moves to the front.
fn make_room<T: Copy>(
    buffer: &mut [T],
    len: usize,
    filled: &mut usize,
    dialect: Dialect,
) -> Range<usize> {
    let (history, longest) = dialect.limits();
    let stop = len - 8 - longest;
    if *filled >= stop {
        buffer.copy_within(*filled - history..*filled, 0);
        *filled = history;
    }
    *filled..stop
}
