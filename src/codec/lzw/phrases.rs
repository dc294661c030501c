//! The encoder's trie of phrases, walked one phrase at a time.
//!
//! That costs one mispredicted branch for each phrase, and the wait for the load behind it.

use std::hint::cold_path;

use super::Code;
use super::slots::{ALIASED, KEY, Layout, SPILLED, Slot, Wanted, code_in, place_in_family};
use crate::cpu::simd::bytes_at;

/// A table, in its own memory or in borrowed memory.
#[derive(Clone, Default)]
pub struct Phrases<S = Vec<Slot>, P = Vec<Code>> {
    layout: Layout,
    slots: S,
    /// The codes of the phrases of two bytes, or 0. In a program they are a third of all.
    pairs: P,
}

pub type PhrasesRef<'a> = Phrases<&'a [Slot], &'a [Code]>;
pub type PhrasesMut<'a> = Phrases<&'a mut [Slot], &'a mut [Code]>;

/// The longest phrase at some position.
#[derive(Clone, Copy)]
pub struct Match {
    pub code: Code,
    pub end: usize,
    longer: Longer,
}

/// Where the phrase with the next byte belongs.
#[derive(Clone, Copy)]
enum Longer {
    Pair(u16),
    Hashed(Wanted),
    /// The input has ended.
    Nowhere,
}

impl Phrases {
    /// Empties the table.
    pub fn reset(&mut self, layout: Layout) {
        self.layout = layout;
        layout.clear(&mut self.slots);
        self.pairs.clear();
        self.pairs.resize(layout.pairs(), 0);
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Borrows the table, which must have this `layout`. If that is a constant, no index needs a
    /// check.
    #[inline(always)]
    pub fn view(&self, layout: Layout) -> PhrasesRef<'_> {
        Phrases { layout, slots: &self.slots[..layout.len()], pairs: &self.pairs[..layout.pairs()] }
    }

    #[inline(always)]
    pub fn view_mut(&mut self, layout: Layout) -> PhrasesMut<'_> {
        Phrases {
            layout,
            slots: &mut self.slots[..layout.len()],
            pairs: &mut self.pairs[..layout.pairs()],
        }
    }
}

impl PhrasesRef<'_> {
    #[inline(always)]
    pub fn longest_match(&self, input: &[u8], start: usize) -> Match {
        let single = |longer| Match { code: input[start].into(), end: start + 1, longer };
        if self.layout.pairs() == 0 {
            return self.extend(
                input,
                single(Longer::Nowhere),
                self.layout.family(input[start].into()),
            );
        }
        if start + 1 >= input.len() {
            cold_path();
            return single(Longer::Nowhere);
        }
        let pair = u16::from_le_bytes(bytes_at(input, start));
        match self.pairs[usize::from(pair)] {
            0 => Match { code: pair & 0xFF, end: start + 1, longer: Longer::Pair(pair) },
            code => self.extend(
                input,
                Match { code, end: start + 2, longer: Longer::Nowhere },
                self.layout.family(pair.into()),
            ),
        }
    }

    /// Goes on from a phrase that has no hashed slot.
    #[inline(always)]
    fn extend(&self, input: &[u8], found: Match, family: usize) -> Match {
        let Some(&byte) = input.get(found.end) else {
            cold_path();
            return found;
        };
        let (mut index, mut slot) = match self.child(family, byte, ALIASED) {
            Ok(child) => child,
            Err(longer) => return Match { longer: Longer::Hashed(longer), ..found },
        };
        let mut end = found.end + 1;
        while let Some(&byte) = input.get(end) {
            (index, slot) = match self.child(self.layout.family(index), byte, 0) {
                Ok(child) => child,
                Err(longer) => {
                    return Match { code: code_in(slot), end, longer: Longer::Hashed(longer) };
                }
            };
            end += 1;
        }
        cold_path();
        Match { code: code_in(slot), end, longer: Longer::Nowhere }
    }

    /// The index and the contents of a child's slot.
    #[inline(always)]
    fn child(&self, family: usize, byte: u8, flags: Slot) -> Result<(usize, Slot), Wanted> {
        let wanted = Wanted { home: family ^ place_in_family(byte), key: flags | Slot::from(byte) };
        match self.slots[wanted.home] {
            slot if slot & KEY == wanted.key => Ok((wanted.home, slot)),
            slot if slot & SPILLED == 0 => Err(wanted),
            _ => {
                cold_path();
                let index = wanted.find_spilled(self.slots).ok_or(wanted)?;
                Ok((index, self.slots[index]))
            }
        }
    }
}

impl PhrasesMut<'_> {
    #[inline(always)]
    pub fn view(&self) -> PhrasesRef<'_> {
        Phrases { layout: self.layout, slots: self.slots, pairs: self.pairs }
    }

    /// Makes the phrase that was `found`, with its next byte, the `entry`.
    #[inline(always)]
    pub fn add_longer(&mut self, found: Match, entry: Code) {
        match found.longer {
            Longer::Pair(pair) => self.pairs[usize::from(pair)] = entry,
            Longer::Hashed(longer) => longer.insert(self.slots, entry),
            Longer::Nowhere => {}
        }
    }
}
