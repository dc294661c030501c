//! A block as a circle, cut open where its least rotation starts.

use crate::cpu::simd::{bytes_at, equal_mask, run_len};

/// How many bytes can be read before the start, and after the end.
const LEAD: usize = 2;
const TRAIL: usize = 80;

#[derive(Clone, Copy)]
pub struct Text<'a> {
    /// From `LEAD` bytes before the start.
    bytes: &'a [u8],
    pub len: usize,
    /// Where the block's own first byte is.
    pub origin: usize,
}

impl<'a> Text<'a> {
    /// `None` if all bytes of `block` are equal. `scratch` must have room for the block twice, and
    /// 16 bytes more.
    #[inline(always)]
    pub fn least_rotation(
        block: &[u8],
        scratch: &mut [u8],
        bytes: &'a mut Vec<u8>,
    ) -> Option<Self> {
        let len = block.len();
        if run_len(block) == len {
            return None;
        }
        scratch[..len].copy_from_slice(block);
        scratch[len..2 * len].copy_from_slice(block);
        let shift = least_start(scratch, len);
        // The first LMS suffix can be read again, whole, after the end.
        let wanted = LEAD + len + run_len(&scratch[shift..2 * len]) + TRAIL;
        bytes.clear();
        bytes.extend_from_slice(&scratch[(shift + len - LEAD) % len..][..len]);
        while bytes.len() < wanted {
            bytes.extend_from_within(..bytes.len().min(wanted - bytes.len()));
        }
        Some(Self { bytes, len, origin: (len - shift) % len })
    }

    #[inline(always)]
    pub fn from(self, position: usize) -> &'a [u8] {
        &self.bytes[LEAD + position..]
    }

    /// The eight bytes from `position` on, as a number that sorts like them.
    #[inline(always)]
    pub fn word(self, position: usize) -> u64 {
        u64::from_be_bytes(bytes_at(self.bytes, LEAD + position))
    }

    /// Indexed by position, the byte `distance` before it, for up to `LEAD`.
    #[inline(always)]
    pub fn behind(self, distance: usize) -> &'a [u8] {
        &self.bytes[LEAD - distance..]
    }
}

/// Where the least rotation starts. If two candidates agree for a stretch, the greater one is ruled
/// out, and so is every start within that stretch. `repeated` is the block of `len` bytes twice,
/// and any 16 bytes more.
#[inline(always)]
fn least_start(repeated: &[u8], len: usize) -> usize {
    let least = [repeated[..len].iter().copied().min().unwrap_or(0); 16];
    let candidate = |mut from: usize| {
        while from < len {
            match equal_mask(&bytes_at(repeated, from), &least) {
                0 => from += 16,
                hits => return from + hits.trailing_zeros() as usize,
            }
        }
        from
    };
    let mut best = candidate(0);
    let mut rival = candidate(best + 1);
    while rival < len {
        let difference = (0..len).step_by(16).find_map(|done| {
            let equal =
                equal_mask(&bytes_at(repeated, best + done), &bytes_at(repeated, rival + done));
            (equal != 0xFFFF).then(|| done + equal.trailing_ones() as usize)
        });
        let Some(agreed) = difference.filter(|&agreed| agreed < len) else { break };
        if repeated[best + agreed] < repeated[rival + agreed] {
            rival = candidate(rival + agreed + 1);
        } else {
            best = candidate(rival.max(best + agreed + 1));
            rival = candidate(best + 1);
        }
    }
    best
}
