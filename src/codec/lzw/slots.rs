//! Where the encoder's hash table keeps a phrase.
//!
//! A phrase's home follows from its parent's slot and its last byte, so the next address never
//! waits for the last load. For each byte no two parents give the same home, so a key need not hold
//! the parent (Cleary's compact hashing).

use std::hint::cold_path;

use super::Code;
use crate::cpu::simd::equal_words;

/// A code and a key. The offset says how many slots after its home the phrase sits.
///
/// ```text
///  31  16    15       14     13     8  7    0
/// | code | SPILLED | ALIASED | offset | byte |
/// ```
pub type Slot = u32;

/// A phrase whose home is here sits in a later slot. Without this, a miss ends at once.
pub const SPILLED: Slot = 1 << 15;
/// The parent has no hashed slot, so its children share their homes with those of one that has.
pub const ALIASED: Slot = 1 << 14;
pub const KEY: Slot = SPILLED - 1;
const NEXT_OFFSET: Slot = 1 << 8;
/// No phrase has the greatest offset.
const VACANT: Slot = 63 * NEXT_OFFSET;
/// Matches no key, and is not vacant.
const RESERVED: Slot = KEY;
/// The length of an input that is worth a table of full size.
const SHORT_INPUT: usize = 256 << 10;
/// Room for probes past the last slot.
const MARGIN: usize = 64;

#[inline(always)]
pub fn code_in(slot: Slot) -> Code {
    (slot >> 16) as Code
}

/// The size of a table.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Layout {
    /// There are 2^bits hashed slots.
    bits: u32,
}

impl Layout {
    const SMALLEST: Self = Self { bits: 13 };
    pub const FULL: Self = Self { bits: 18 };

    /// Each collision is a mispredicted branch, so a table gets four slots for each entry. A short
    /// input gets fewer, since touching less fresh memory gains more than the collisions cost.
    pub fn new(entries: usize, input_len: usize) -> Self {
        let most =
            if input_len < SHORT_INPUT { (2 * input_len).min(2 << Code::BITS) } else { usize::MAX };
        Self { bits: most.min(4 * entries).next_power_of_two().ilog2().max(Self::SMALLEST.bits) }
    }

    /// Makes `slots` an empty table.
    pub fn clear(self, slots: &mut Vec<Slot>) {
        slots.clear();
        slots.resize(self.len(), VACANT);
        slots[self.hashed()..].fill(RESERVED);
    }

    /// The size of the table of pairs. Only a full table has one, since it takes long to clear.
    #[inline(always)]
    pub fn pairs(self) -> usize {
        usize::from(self == Self::FULL) << u16::BITS
    }

    #[inline(always)]
    fn hashed(self) -> usize {
        1 << self.bits
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.hashed() + MARGIN
    }

    /// The family of the phrase in slot `index`: the place around which its children have their
    /// homes.
    #[inline(always)]
    pub fn family(self, index: usize) -> usize {
        // This is the number of slots, divided by the golden ratio. It is odd, so no two slots
        // have the same family.
        let factor = 0x9E37_79B9 >> (u32::BITS - self.bits) | 1;
        (index as u32).wrapping_mul(factor) as usize & (self.hashed() - 1)
    }
}

/// What a home differs in from its family. Siblings take every other slot, so that the digits or
/// the letters leave room for what spills, and generations take the even and the odd ones in turn.
#[inline(always)]
pub fn place_in_family(byte: u8) -> usize {
    2 * usize::from(byte) + 1
}

/// A phrase that is looked for: its home, and the key that it has there.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub home: usize,
    pub key: Slot,
}

/// Both methods look at four slots at once, since a branch for each would often be mispredicted.
impl Wanted {
    /// The slot of the phrase, if it has spilled.
    #[inline(always)]
    pub fn find_spilled(self, slots: &[Slot]) -> Option<usize> {
        let four: [Slot; 4] = *slots[self.home + 1..].first_chunk().expect("there is a margin");
        let keys = [1, 2, 3, 4].map(|offset| self.key + offset * NEXT_OFFSET);
        match equal_words(four.map(|slot| slot & KEY), keys).trailing_zeros() {
            lane @ ..4 => Some(self.home + 1 + lane as usize),
            _ if equal_words(four, [VACANT; 4]) != 0 => None,
            _ => self.probe(slots).map(|found| found.home).filter(|&index| slots[index] != VACANT),
        }
    }

    /// Gives the phrase a slot, unless its part of the table is crowded.
    #[inline(always)]
    pub fn insert(self, slots: &mut [Slot], code: Code) {
        let four: &mut [Slot; 4] = slots[self.home..].first_chunk_mut().expect("there is a margin");
        let (vacancies, code) = (equal_words(*four, [VACANT; 4]), Slot::from(code) << 16);
        // If the home itself is vacant, the new key overwrites the flag.
        four[0] |= SPILLED;
        if let offset @ ..4 = vacancies.trailing_zeros() {
            four[offset as usize] = code | (self.key + offset * NEXT_OFFSET);
        } else if let Some(Self { home, key }) = self.probe(slots) {
            slots[home] = code | key;
        }
    }

    /// Moves on to the first slot that has the phrase, or is vacant.
    #[inline(always)]
    fn probe(mut self, slots: &[Slot]) -> Option<Self> {
        cold_path();
        while slots[self.home] != VACANT && slots[self.home] & KEY != self.key {
            self = Self { home: self.home + 1, key: self.key + NEXT_OFFSET };
            if self.key & VACANT == VACANT {
                return None;
            }
        }
        Some(self)
    }
}
