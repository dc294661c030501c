//! The encoder's trie of phrases, in a hash table of two bytes a slot.
//!
//! Encoding time is one mispredicted branch for each phrase and the wait for the load behind it,
//! so the table must stay in the cache. A node is named by its slot, and its home slot is a
//! permutation of its parent's slot, one permutation for each byte. A key therefore need not hold
//! the parent (Cleary's compact hashing), and the next address never waits for the last load.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::cpu::simd::prefetch;

/// A phrase: the index of its slot.
pub type Node = u32;

// A key:
//
//  15        14       13         8 7       0
// | VACANT | SPILLED | displacement | byte |
//
/// A node whose home is here sits in a later slot. Without this, a miss ends at once.
const SPILLED: u16 = 1 << 14;
const VACANT: u16 = 1 << 15;
const MAX_DISPLACEMENT: usize = 60;
/// Matches no lookup, and is not vacant.
const RESERVED: u16 = SPILLED - 1;

/// The size of the table, in slots for each entry. Each collision is a mispredicted branch, so half
/// as many slots are a tenth slower.
const SLOTS_PER_ENTRY: usize = 4;
/// Inputs of these sizes get half the slots. Touching less fresh memory gains more there than the
/// collisions cost.
const SHORT_INPUT: Range<usize> = 64 << 10..512 << 10;
const MIN_SLOTS: usize = 1 << 13;

/// What each byte adds to its parent's slot. The numbers are odd, so that a run of one byte visits
/// every slot before it repeats one.
const OFFSETS: [u32; 256] = {
    let (mut offsets, mut state, mut byte) = ([0; 256], 1u64, 0);
    while byte < 256 {
        state = state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
        offsets[byte] = (state >> 32) as u32 | 1;
        byte += 1;
    }
    offsets
};

#[derive(Clone, Default)]
pub struct Phrases {
    /// A power of two of slots, then the margin.
    keys: Vec<[u8; 2]>,
}

/// The longest phrase at some position.
#[derive(Clone, Copy)]
pub struct Match {
    pub node: Node,
    pub end: usize,
}

/// Room for reading past the last slot.
const MARGIN: usize = MAX_DISPLACEMENT + 4;

/// The node of a single byte.
pub const fn root(byte: u8) -> Node {
    byte as Node * (MIN_SLOTS / 256) as Node
}

impl Phrases {
    /// Empties the table, and returns the number of nodes that it can name.
    pub fn reset(&mut self, capacity: usize, input_len: usize) -> usize {
        let per_entry = SLOTS_PER_ENTRY
            >> u32::from(SHORT_INPUT.contains(&input_len) && capacity == 1 << u16::BITS);
        let slots = (capacity.min(input_len) * per_entry).next_power_of_two().max(MIN_SLOTS);
        self.keys.clear();
        self.keys.resize(slots, VACANT.to_le_bytes());
        self.keys.resize(slots + MARGIN, RESERVED.to_le_bytes());
        (0..=u8::MAX).for_each(|byte| self.keys[root(byte) as usize] = RESERVED.to_le_bytes());
        slots
    }

    pub fn prefetch(&self) {
        self.keys.iter().step_by(32).for_each(prefetch);
    }

    #[inline(always)]
    pub fn longest_match(&self, input: &[u8], start: usize) -> Match {
        let mask = self.keys.len() - MARGIN - 1;
        let homes = &self.keys[..=mask];
        let mut node = root(input[start]) as usize;
        let mut end = start + 1;
        while let Some(&byte) = input.get(end) {
            let home = scatter(node, byte) & mask;
            let key = u16::from_le_bytes(homes[home]);
            if key & !SPILLED == u16::from(byte) {
                node = home;
            } else if key & SPILLED != 0
                && let Some(spilled) = self.find_spilled(home, byte)
            {
                node = spilled;
            } else {
                break;
            }
            end += 1;
        }
        Match { node: node as Node, end }
    }

    /// A function that follows a byte from a node without a branch on the outcome. It returns the
    /// child, or else the byte's root, and whether that happened.
    #[inline(always)]
    pub fn stepper(&self) -> impl Fn(Node, u8) -> (Node, bool) {
        let mask = self.keys.len() - MARGIN - 1;
        let homes = &self.keys[..=mask];
        #[inline(always)]
        move |node, byte| {
            let home = scatter(node as usize, byte) & mask;
            let difference = u16::from_le_bytes(homes[home]) ^ u16::from(byte);
            // No key is both vacant and spilled, so this is "spilled, and not the one".
            if difference as i16 > SPILLED as i16 {
                return self.step_past_home(home, byte);
            }
            let ended = difference & !SPILLED != 0;
            (select_unpredictable(ended, root(byte), home as Node), ended)
        }
    }

    #[cold]
    #[inline(never)]
    fn step_past_home(&self, home: usize, byte: u8) -> (Node, bool) {
        self.find_spilled(home, byte).map_or((root(byte), true), |slot| (slot as Node, false))
    }

    #[inline(always)]
    fn find_spilled(&self, home: usize, byte: u8) -> Option<usize> {
        let mut wanted = 0x0400_0300_0200_0100 + each_of_four(byte.into());
        for first in (home + 1..home + MAX_DISPLACEMENT).step_by(4) {
            let four = self.four_keys(first);
            let difference = (four ^ wanted) & !each_of_four(SPILLED);
            let equal =
                difference.wrapping_sub(each_of_four(1)) & !difference & each_of_four(1 << 15);
            if equal != 0 {
                return Some(first + equal.trailing_zeros() as usize / 16);
            }
            if four & each_of_four(VACANT) != 0 {
                break;
            }
            wanted += each_of_four(4 << 8);
        }
        None
    }

    /// Adds the child of `parent` for `byte`, unless its part of the table is crowded.
    #[inline(always)]
    pub fn insert(&mut self, parent: Node, byte: u8) -> Option<Node> {
        let home = scatter(parent as usize, byte) & (self.keys.len() - MARGIN - 1);
        let mut first = home;
        let vacancies = loop {
            match self.four_keys(first) & each_of_four(VACANT) {
                0 if first + 4 == home + MAX_DISPLACEMENT => return None,
                0 => first += 4,
                vacancies => break vacancies,
            }
        };
        let slot = first + vacancies.trailing_zeros() as usize / 16;
        // If the home itself is vacant, the new key overwrites the flag.
        self.keys[home] = (u16::from_le_bytes(self.keys[home]) | SPILLED).to_le_bytes();
        self.keys[slot] = [byte, (slot - home) as u8];
        Some(slot as Node)
    }

    /// Probes look at four slots at once, since a branch for each would often be mispredicted.
    #[inline(always)]
    fn four_keys(&self, first: usize) -> u64 {
        u64::from_le_bytes(
            self.keys[first..first + 4].as_flattened().try_into().expect("eight bytes"),
        )
    }
}

#[inline(always)]
const fn each_of_four(key: u16) -> u64 {
    key as u64 * 0x0001_0001_0001_0001
}

#[inline(always)]
fn scatter(parent: usize, byte: u8) -> usize {
    parent * 9 + OFFSETS[usize::from(byte)] as usize
}
