//! Takes long repeats out before the sort, by Bloom's LZP: the bytes before a position name one
//! earlier place, so a repeat of that place needs only its length.
//!
//! Only *anchors* take part, about one position in 32, which vector code finds. That spares most
//! cache misses, and lets a small table remember a whole block.

use std::ops::Range;

use crate::bits::{push_varint, take_varint};
use crate::codec::lz77::{match_len, repeat_len};
use crate::cpu::simd::{bytes_at, difference_mask};
use crate::entropy::count_bytes;
use crate::error::Damage;

const CONTEXT_LEN: usize = 16;
const FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;
/// The shortest repeat that is taken out, in bytes. The sort codes shorter ones better.
const MIN_LEN: usize = 64;

#[derive(Default)]
pub struct Predictor {
    /// For each hash, the position of the latest anchor below the hash's top byte, or 0.
    latest: Vec<u32>,
}

impl Predictor {
    /// Forgets all, for a block of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.latest.clear();
        self.latest.resize((len.next_power_of_two() / 16).max(256), 0);
    }

    /// Enters an `anchor`, and returns the one before it that hashes alike.
    #[inline(always)]
    fn exchange(&mut self, block: &[u8], anchor: usize) -> Option<usize> {
        let word = |back: usize| u64::from_le_bytes(bytes_at(block, anchor - back));
        let mixed = word(CONTEXT_LEN).wrapping_mul(FACTOR).rotate_left(32) ^ word(8);
        let hash = (mixed.wrapping_mul(FACTOR) >> 32) as u32;
        let (slot, tag) = (hash as usize & (self.latest.len() - 1), hash & 0xFF00_0000);
        let earlier = std::mem::replace(&mut self.latest[slot], tag | anchor as u32) ^ tag;
        (1..1 << 24).contains(&earlier).then_some(earlier as usize)
    }

    /// Appends `block[start..]` to `text`, and returns the escape byte if it has taken repeats out.
    pub fn shorten(&mut self, block: &[u8], start: usize, text: &mut Vec<u8>) -> Option<u8> {
        let sample: Vec<_> =
            block[start..].iter().step_by(1 + (block.len() - start) / 50_000).copied().collect();
        let (counts, text_start) = (count_bytes(&sample), text.len());
        let escape = (0..=u8::MAX).min_by_key(|&byte| counts[usize::from(byte)])?;

        let has_repeats = self.replace_repeats(block, start, escape, text);
        if text.len() - text_start < block.len() - start {
            return Some(escape);
        }

        // The anchors within repeats were passed over.
        if has_repeats {
            self.learn(block, start);
        }
        text.truncate(text_start);
        text.extend_from_slice(&block[start..]);
        None
    }

    /// At an anchor with a prediction, `escape` and a varint stand for a repeat, or with 0 for that
    /// very byte. Returns whether there was a repeat.
    fn replace_repeats(
        &mut self,
        block: &[u8],
        start: usize,
        escape: u8,
        text: &mut Vec<u8>,
    ) -> bool {
        let (mut anchors, mut copied, mut has_repeats) = (Anchors::from(start), start, false);
        while let Some(anchor) = anchors.next(block) {
            let Some(earlier) = self.exchange(block, anchor) else { continue };
            let (number, end) = match match_len(block, earlier, anchor) {
                MIN_LEN.. => {
                    let len = repeat_len(block, earlier, anchor);
                    (anchors, has_repeats) = (Anchors::from(anchor + len), true);
                    (len - MIN_LEN + 1, anchor + len)
                }
                _ if block[anchor] == escape => (0, anchor + 1),
                _ => continue,
            };
            text.extend_from_slice(&block[copied..anchor]);
            text.push(escape);
            push_varint(text, number as u64);
            copied = end;
        }
        text.extend_from_slice(&block[copied..]);
        has_repeats
    }

    /// Enters the anchors of a segment from `start` on that has nothing taken out, as
    /// [`Self::shorten`] does.
    pub fn learn(&mut self, block: &[u8], start: usize) {
        let mut anchors = Anchors::from(start);
        while let Some(anchor) = anchors.next(block) {
            self.exchange(block, anchor);
        }
    }

    /// Fills `block` from `start` on with what `text` stands for.
    pub fn restore(
        &mut self,
        mut text: &[u8],
        escape: u8,
        block: &mut [u8],
        start: usize,
    ) -> Result<(), Damage> {
        let mut position = start;
        // Up to the next repeat, the text is the data. It is copied a piece ahead of the search.
        'pieces: while position < block.len() {
            let (first, len) = (position, text.len().min(block.len() - position).min(1024));
            if len == 0 {
                return Err(Damage::Length);
            }
            block[first..first + len].copy_from_slice(&text[..len]);
            let mut anchors = Anchors::from(first);
            while let Some(anchor) = anchors.next(&block[..first + len]) {
                if let Some(earlier) = self.exchange(block, anchor)
                    && block[anchor] == escape
                {
                    position = anchor + 1;
                    text = &text[position - first..];
                    if let number @ 1.. = take_varint(&mut text).ok_or(Damage::Length)? {
                        let len = (number as usize).saturating_add(MIN_LEN - 1);
                        position = anchor
                            .checked_add(len)
                            .filter(|&end| end <= block.len())
                            .ok_or(Damage::Length)?;
                        repeat(block, earlier, anchor..position);
                    }
                    continue 'pieces;
                }
            }
            (text, position) = (&text[len..], first + len);
        }
        if text.is_empty() { Ok(()) } else { Err(Damage::Length) }
    }
}

/// The anchors: positions where a weighted sum of the four bytes before is a multiple of 32. The
/// weights also add up to such a multiple, so every position in a run is an anchor.
struct Anchors {
    /// Those among the 32 positions before `end`.
    mask: u32,
    end: usize,
}

impl Anchors {
    fn from(start: usize) -> Self {
        Self { mask: 0, end: start.max(CONTEXT_LEN) }
    }

    #[inline(always)]
    fn next(&mut self, block: &[u8]) -> Option<usize> {
        while self.mask == 0 {
            let before = block.get(self.end - 4..)?;
            self.mask = match before.first_chunk() {
                Some(bytes) => Self::mask_of(bytes),
                None => {
                    let mut padded = [0; 36];
                    padded[..before.len()].copy_from_slice(before);
                    Self::mask_of(&padded) & ((1 << before.len().saturating_sub(4)) - 1)
                }
            };
            self.end += 32;
        }
        let anchor = self.end - 32 + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some(anchor)
    }

    #[inline(always)]
    fn mask_of(bytes: &[u8; 36]) -> u32 {
        let mut sums = [0u8; 32];
        for (index, sum) in sums.iter_mut().enumerate() {
            let term = |offset: usize, weight| bytes[index + offset].wrapping_mul(weight);
            *sum = term(0, 19)
                .wrapping_add(term(1, 9))
                .wrapping_add(term(2, 3))
                .wrapping_add(term(3, 1))
                % 32;
        }
        !difference_mask(&sums, &[0; 32])
    }
}

/// Fills `span` from `earlier` on. Where the two overlap, each copy doubles what there is.
fn repeat(block: &mut [u8], earlier: usize, mut span: Range<usize>) {
    while !span.is_empty() {
        let len = span.len().min(span.start - earlier);
        block.copy_within(earlier..earlier + len, span.start);
        span.start += len;
    }
}
