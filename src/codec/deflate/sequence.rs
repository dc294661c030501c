//! Symbols that are read, but wait for the history that their matches copy from.

use std::hint::cold_path;
use std::ops::Range;

use super::tables::{IDLE_DISTANCE, Literals};
use super::target::{BUFFER_LEN, Cursor, Unit, WINDOW_LEN};
use crate::codec::lz77::copy_match;
use crate::cpu;
use crate::cpu::simd::bytes_at;

/// Up to four literals, then a match that may be empty.
///
/// ```text
/// 0          4       5        6          8
/// | literals | count | length | distance |
/// ```
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub struct Sequence([u8; 8]);

const COUNT: usize = 4;
const LENGTH: usize = 5;
const DISTANCE: usize = 6;

impl Sequence {
    #[inline(always)]
    fn set_match(&mut self, distance: usize, len: usize) {
        self.0[LENGTH] = len as u8;
        self.0[DISTANCE..].copy_from_slice(&(distance as u16).to_le_bytes());
    }

    /// Writes its symbols at `filled`, and returns their end.
    #[inline(always)]
    fn replay_into<T: Copy + From<u8>>(
        &self,
        buffer: &mut [T; BUFFER_LEN],
        filled: usize,
    ) -> usize {
        let (filled, len) = (filled % WINDOW_LEN, usize::from(self.0[LENGTH]));
        let distance = u16::from_le_bytes(bytes_at(&self.0, DISTANCE));
        let start = filled + usize::from(self.0[COUNT] % 8);
        buffer[filled..][..COUNT].copy_from_slice(&bytes_at::<COUNT>(&self.0, 0).map(T::from));
        copy_match(buffer, start, distance.into(), len);
        start + len
    }
}

impl Unit for Sequence {
    #[inline(always)]
    fn put_literals(cursor: &mut Cursor<Self>, Literals { bytes, count }: Literals) {
        let Self(sequence) = cursor.push();
        sequence[..2].copy_from_slice(&bytes);
        let rest = (u32::from(IDLE_DISTANCE) << 16) + count as u32;
        sequence[COUNT..].copy_from_slice(&rest.to_le_bytes());
    }

    #[inline(always)]
    fn put_more_literals(cursor: &mut Cursor<Self>, Literals { bytes, count }: Literals) {
        let Self(sequence) = cursor.last();
        let known = sequence[COUNT];
        sequence[known.into()..][..2].copy_from_slice(&bytes);
        sequence[COUNT] = known + count as u8;
    }

    fn put_stored(cursor: &mut Cursor<Self>, bytes: &[u8]) {
        for literals in bytes.chunks(COUNT) {
            Self::put_literals(cursor, Literals { count: literals.len(), ..Literals::NONE });
            cursor.last().0[..literals.len()].copy_from_slice(literals);
        }
    }

    #[inline(always)]
    fn put_match(cursor: &mut Cursor<Self>, distance: usize, mut len: usize) -> bool {
        if distance == 0 {
            cold_path();
            return false;
        }
        if len > u8::MAX.into() {
            cursor.last().set_match(distance, len / 2);
            Self::put_literals(cursor, Literals::NONE);
            len -= len / 2;
        }
        cursor.last().set_match(distance, len);
        true
    }
}

/// A cursor that fills the `range` of `sequences`, which grow as needed.
pub fn recorder(sequences: &mut Vec<Sequence>, range: Range<usize>) -> Cursor<'_, Sequence> {
    sequences.resize(sequences.len().max(range.end + 4), Sequence::default());
    Cursor::new(sequences, range)
}

/// Replays `sequences` from the start of `range` until that is full, removes them, and returns the
/// end. A whole history must stand before the `range`.
pub fn replay<T: Copy + From<u8>>(
    sequences: &mut &[Sequence],
    buffer: &mut [T],
    range: Range<usize>,
) -> usize {
    let buffer = buffer.first_chunk_mut().expect("a whole window");
    cpu::dispatch!(move || {
        let (mut left, mut filled) = (sequences.iter(), range.start);
        while filled < range.end
            && let Some(sequence) = left.next()
        {
            filled = sequence.replay_into(buffer, filled);
        }
        *sequences = left.as_slice();
        filled
    })
}
