//! Finds CLEARs without unpacking.

use std::ops::Range;

use crate::codec::lzw::CLEAR;
use crate::cpu;
use crate::cpu::simd::{bytes_at, difference_mask};

/// The places in some bytes that read as a CLEAR of 16 bits. Most codes have that width, and these
/// can be listed before it is known where codes start.
#[derive(Default)]
pub struct WideClears(Vec<u32>);

impl WideClears {
    pub fn list(&mut self, bytes: &[u8]) {
        let (places, [low, high]) = (&mut self.0, CLEAR.to_le_bytes());
        let whole = bytes.len().saturating_sub(1) / 32 * 32;
        places.clear();
        cpu::dispatch!(|| {
            for start in (0..whole).step_by(32) {
                let misses = |at, byte| difference_mask(&bytes_at(bytes, at), &[byte; 32]);
                let mut hits = !(misses(start, low) | misses(start + 1, high));
                while hits != 0 {
                    places.push(start as u32 + hits.trailing_zeros());
                    hits &= hits - 1;
                }
            }
        });
        let rest = (whole..bytes.len()).filter(|&at| bytes[at..].starts_with(&[low, high]));
        places.extend(rest.map(|at| at as u32));
    }

    /// The number of the first group with one, if `groups` has codes of 16 bits.
    pub fn first_in(&self, groups: Range<usize>) -> Option<usize> {
        let later = &self.0[self.0.partition_point(|&place| (place as usize) < groups.start)..];
        let mut offsets = later.iter().map(|&place| place as usize - groups.start);
        let first = offsets.find(|offset| offset % 2 == 0 || *offset >= groups.len())?;
        (first < groups.len()).then_some(first / 16)
    }
}

/// The number of the first group with a CLEAR, among codes of this `width`.
#[inline(always)]
pub fn find_clear(groups: &[u8], width: usize) -> Option<usize> {
    // This tests four codes at a time. When one is subtracted from each field, only a field of
    // zeros gains its top bit.
    let lows = (0..4).fold(0u64, |lows, field| lows | 1 << (field * width));
    let has_clear = |four: u64| {
        let fields = four ^ (lows * u64::from(CLEAR));
        fields.wrapping_sub(lows) & !fields & lows << (width - 1) != 0
    };
    // The second four end with the group, and may start in the middle of a byte.
    let word = |group: &[u8], at| u64::from_le_bytes(bytes_at(group, at));
    let is_hit = |group: &[u8]| {
        has_clear(word(group, 0)) | has_clear(word(group, width - 8) >> (64 - 4 * width))
    };
    groups.chunks_exact(width).position(is_hit)
}
