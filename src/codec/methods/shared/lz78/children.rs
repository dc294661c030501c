//! The last bytes of a phrase's children. Most phrases have few, which then take four bytes.

use crate::cpu::simd::prefetch;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    #[inline(always)]
    fn toggle(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] ^= 1 << (byte % 64);
    }

    /// A bit for each of the 16 bytes from `16 * group` on.
    #[inline(always)]
    pub fn group(self, group: usize) -> u16 {
        (self.0[group / 4] >> (16 * (group % 4))) as u16
    }

    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize)) {
        for (first, mut bits) in (0..).step_by(64).zip(self.0) {
            while bits != 0 {
                visit(first + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
pub enum Children {
    #[default]
    None,
    One(u8),
    Two([u8; 2]),
    Three([u8; 3]),
    /// The place of a set in the pool, in 24 bits.
    Many([u8; 3]),
}

/// The sets of the phrases with many children.
#[derive(Default)]
pub struct Pool {
    sets: Vec<ByteSet>,
    vacant: Vec<usize>,
}

fn place([low, middle, high]: [u8; 3]) -> usize {
    u32::from_le_bytes([low, middle, high, 0]) as usize
}

impl Pool {
    #[inline(always)]
    pub fn prefetch(&self, children: Children) {
        if let Children::Many(index) = children {
            prefetch(&self.sets[place(index)]);
        }
    }

    #[inline(always)]
    pub fn set_of(&self, children: Children) -> ByteSet {
        let mut set = ByteSet::default();
        match children {
            Children::None => {}
            Children::One(byte) => set.toggle(byte),
            Children::Two(bytes) => bytes.into_iter().for_each(|byte| set.toggle(byte)),
            Children::Three(bytes) => bytes.into_iter().for_each(|byte| set.toggle(byte)),
            Children::Many(index) => set = self.sets[place(index)],
        }
        set
    }

    /// Adds `byte` if it is missing, and else removes it.
    #[inline(always)]
    pub fn toggle(&mut self, children: &mut Children, byte: u8) {
        use Children::*;
        *children = match *children {
            None => One(byte),
            One(a) if a == byte => None,
            One(a) => Two([a, byte]),
            Two([a, gone] | [gone, a]) if gone == byte => One(a),
            Two([a, b]) => Three([a, b, byte]),
            Three([a, b, gone] | [a, gone, b] | [gone, a, b]) if gone == byte => Two([a, b]),
            Three(_) => {
                let mut set = self.set_of(*children);
                set.toggle(byte);
                let index = self.vacant.pop().unwrap_or(self.sets.len());
                self.sets.resize(self.sets.len().max(index + 1), set);
                self.sets[index] = set;
                Many(std::array::from_fn(|part| (index >> (8 * part)) as u8))
            }
            Many(index) => {
                let set = &mut self.sets[place(index)];
                set.toggle(byte);
                if set.0 != [0; 4] {
                    return;
                }
                self.vacant.push(place(index));
                None
            }
        };
    }
}
