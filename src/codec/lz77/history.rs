//! The output that matches may reach into, for formats whose windows are large.
//!
//! The buffer grows with the data until it holds a window, and is a ring from then on. Each piece
//! is written in one stretch, so a lap ends where its last piece did:
//!
//! ```text
//! | this lap ... | room for a piece | ... the lap before | unused |
//!                ^ position                              ^ lap_len
//! ```

use std::hint::{cold_path, select_unpredictable};

use super::{COPY_SLACK, copy_match};
use crate::cpu::simd::prefetch_at;
use crate::error::Damage;

/// The largest window that a header may state.
pub const MAX_WINDOW: u64 = 2 << 30;
/// How many bytes past a cursor may be overwritten without harm. It is more than the longest match
/// of LZMA.
pub const MARGIN: usize = 512;

#[derive(Clone, Default)]
pub struct History {
    bytes: Vec<u8>,
    window: usize,
    filled: usize,
    /// Where the previous lap of the ring ended, or 0 during the first lap.
    lap_len: usize,
}

impl History {
    /// It allocates nothing, so `window` may come from a header.
    pub fn new(window: usize) -> Self {
        Self { window, ..Self::default() }
    }

    /// Empties the history, but keeps its memory.
    pub fn reset(&mut self, window: usize) {
        (self.window, self.filled, self.lap_len) = (window, 0, 0);
    }

    /// Room for a piece of `len` bytes. It counts once it is kept.
    pub fn cursor(&mut self, len: usize) -> HistoryCursor<'_> {
        if self.filled >= self.window + MARGIN {
            self.lap_len = std::mem::take(&mut self.filled);
        }
        let needed = self.lap_len.max(self.filled + len) + MARGIN;
        if self.bytes.capacity() < needed {
            // Growing copies the buffer, so a usual window is reserved at once.
            let most = self.window + 2 * (len + MARGIN);
            self.bytes.reserve_exact(most.min((2 * needed).max(4 << 20)) - self.bytes.len());
        }
        self.bytes.resize(self.bytes.len().max(needed), 0);
        HistoryCursor {
            bytes: &mut self.bytes,
            position: self.filled,
            lap_len: self.lap_len,
            window: self.window,
        }
    }

    /// Returns the piece that a cursor has written up to `end`.
    pub fn keep_up_to(&mut self, end: usize) -> &[u8] {
        &self.bytes[std::mem::replace(&mut self.filled, end)..end]
    }

    /// Adds a piece as it is.
    pub fn append(&mut self, bytes: &[u8]) -> &[u8] {
        let mut cursor = self.cursor(bytes.len());
        cursor.put(bytes, bytes.len());
        let end = cursor.position;
        self.keep_up_to(end)
    }

    /// All that was kept since the reset, if that was one piece.
    pub fn only_piece(&self) -> &[u8] {
        &self.bytes[..self.filled]
    }
}

/// The data of a block, up to where its damage showed if it has any.
pub struct Decoded<'a> {
    pub data: &'a [u8],
    pub damage: Option<Damage>,
}

/// Writes one piece. The caller sees to it that the piece stays within its room.
pub struct HistoryCursor<'a> {
    pub bytes: &'a mut [u8],
    pub position: usize,
    pub lap_len: usize,
    pub window: usize,
}

impl HistoryCursor<'_> {
    /// A copy for a hot loop, which can live in registers. Its position must be passed back.
    #[inline(always)]
    pub fn local(&mut self) -> HistoryCursor<'_> {
        HistoryCursor { bytes: self.bytes, ..*self }
    }

    #[inline(always)]
    pub fn put_byte(&mut self, byte: u8) {
        self.bytes[self.position] = byte;
        self.position += 1;
    }

    /// Writes the first `len` of `bytes`. It is quickest if there are more.
    #[inline(always)]
    pub fn put(&mut self, bytes: &[u8], len: usize) {
        match bytes.first_chunk::<COPY_SLACK>() {
            Some(short) if len <= COPY_SLACK => {
                self.bytes[self.position..self.position + COPY_SLACK].copy_from_slice(short)
            }
            _ => {
                cold_path();
                self.bytes[self.position..][..len].copy_from_slice(&bytes[..len]);
            }
        }
        self.position += len;
    }

    /// The byte at this distance back, or 0 before the start.
    #[inline(always)]
    pub fn byte_back(&self, distance: usize) -> u8 {
        self.bytes.get(self.index_back(distance)).copied().unwrap_or(0)
    }

    /// Asks for the bytes at this distance back, without waiting for them.
    #[inline(always)]
    pub fn prefetch(&self, distance: usize) {
        prefetch_at(self.bytes, self.index_back(distance));
    }

    #[inline(always)]
    fn index_back(&self, distance: usize) -> usize {
        (self.position + select_unpredictable(distance > self.position, self.lap_len, 0))
            .wrapping_sub(distance)
    }

    /// Repeats `len` bytes from `distance` back. Returns false if that is outside the window.
    #[inline(always)]
    pub fn put_match(&mut self, distance: usize, len: usize) -> bool {
        let (position, from) = (self.position, self.index_back(distance));
        if distance.wrapping_sub(1) >= self.window || (from as isize) < 0 {
            cold_path();
            return false;
        }
        let leaves_lap = distance.wrapping_sub(position + 1) < len;
        if len <= COPY_SLACK && len <= distance && !leaves_lap {
            self.bytes.copy_within(from..from + COPY_SLACK, position);
        } else {
            let old_len = distance.saturating_sub(position).min(len);
            if old_len > 0 {
                self.bytes.copy_within(from..from + old_len, position);
            }
            if old_len < len {
                copy_match(self.bytes, position + old_len, distance, len - old_len);
            }
        }
        self.position += len;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ring_gives_what_an_endless_buffer_would() {
        let (mut rng, mut history, mut all) =
            (fastrand::Rng::with_seed(1), History::default(), vec![7]);
        history.reset(1000);
        history.append(&all);
        for _ in 0..2000 {
            let (mut cursor, start) = (history.cursor(1204), all.len());
            for _ in 0..rng.usize(..5) {
                let (distance, len) =
                    (rng.usize(1..=all.len().min(1000)), 1 + (rng.usize(..300) >> rng.u32(..6)));
                (0..len).for_each(|_| all.push(all[all.len() - distance]));
                assert!(cursor.put_match(distance, len) && !cursor.put_match(1001, 1));
                all.push(rng.u8(..));
                cursor.put_byte(all[all.len() - 1]);
            }
            let end = cursor.position;
            assert_eq!(history.keep_up_to(end), &all[start..]);
        }
    }
}
