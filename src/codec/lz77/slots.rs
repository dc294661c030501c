//! Hashes many positions at once, for the tables of the match finders.

use crate::cpu::simd::opaque;

/// The slots of four positions. They are loaded as one word before any is used, since a load that
/// follows a store to a table may have to wait for that store's address.
#[derive(Clone, Copy)]
pub struct Slots(u64);

impl Slots {
    #[inline(always)]
    pub fn of(slots: &[u16; 4]) -> Self {
        // Without the hint, the compiler would load each slot where it is used.
        Self(opaque(u64::from_le(bytemuck::cast(slots.map(u16::to_le)))))
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> usize {
        usize::from((self.0 >> (16 * index)) as u16)
    }
}

/// Four entries of a table, gathered so that one store writes them all.
#[derive(Default)]
pub struct Gathered(u64);

impl Gathered {
    #[inline(always)]
    pub fn set(&mut self, index: usize, entry: u16) {
        self.0 |= u64::from(entry.to_le()) << (16 * index);
    }

    #[inline(always)]
    pub fn entries(self) -> [u16; 4] {
        bytemuck::cast(self.0.to_le_bytes())
    }
}

/// A hash of the first 3 to 6 bytes at a position. It is a sum of 16-bit products, which vectors compute.
#[derive(Clone, Copy)]
pub struct Hash {
    factors: [u16; 3],
    bits: u32,
}

impl Hash {
    pub fn new(key_len: u32, bits: u32) -> Self {
        // A factor with eight low zeros ignores the later byte of its pair.
        let cut =
            |factor: u32, end: u32| factor.unbounded_shl(8 * end.saturating_sub(key_len)) as u16;
        Self { factors: [0x9E37, cut(0x3B95, 4), cut(0x6F4B, 6)], bits }
    }

    /// Fills `slots` for every other position of `bytes`, which must go on for four bytes more.
    #[inline(always)]
    pub fn every_other<'a>(self, bytes: &[u8], slots: &'a mut [u16]) -> &'a [u16] {
        let pairs = &bytes.as_chunks::<2>().0[..slots.len() + 2];
        for index in 0..slots.len() {
            let term = |ahead: usize| {
                u16::from_le_bytes(pairs[index + ahead]).wrapping_mul(self.factors[ahead])
            };
            slots[index] =
                term(0).wrapping_add(term(1)).wrapping_add(term(2)) >> (u16::BITS - self.bits);
        }
        slots
    }
}
