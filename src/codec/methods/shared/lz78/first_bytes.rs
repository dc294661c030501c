//! Predicts a phrase's first byte from the two before it, leaning on the one before it where those
//! are rare.
//!
//! Bytes come in 16 groups of 16, so that a share is found from two short rows of weights.

use std::ops::Range;

use super::children::ByteSet;
use crate::cpu::simd::prefetch;
use crate::entropy::{RangeDecoder, RangeEncoder, locate, sum_before};
use crate::error::Damage;

/// Contexts of two bytes are hashed into so many rows.
const ROWS: usize = 1 << 14;
/// The counts of a context are halved at this total, which favours recent bytes.
const HALVING_TOTAL: u16 = 2048;
/// The shorter context weighs as much as this many bytes seen in the longer one.
const BACKING: u32 = 12;
const FRACTION_BITS: u32 = 12;

/// How often each byte has come in some context.
#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Counts {
    groups: [u16; 16],
    total: u16,
    bytes: Groups,
}

#[derive(Clone, Default)]
#[repr(align(32))]
struct Groups([[u16; 16]; 16]);

impl Counts {
    #[inline(always)]
    fn add(&mut self, byte: usize) {
        self.bytes.0[byte / 16][byte % 16] += 1;
        self.groups[byte / 16] += 1;
        self.total += 1;
        if self.total == HALVING_TOTAL {
            self.bytes.0.as_flattened_mut().iter_mut().for_each(|count| *count /= 2);
            self.groups = self.bytes.0.map(|group| group.iter().sum());
            self.total = self.groups.iter().sum();
        }
    }
}

/// The weights of all bytes in one place of the text.
struct Blend<'a> {
    one: &'a Counts,
    two: &'a Counts,
    backing: u32,
    excluded: ByteSet,
}

impl Blend<'_> {
    /// The weight of `len` bytes that have these counts between them.
    #[inline(always)]
    fn weigh(&self, one: u16, two: u16, len: u32) -> u32 {
        let floor = 1 + self.backing / 16;
        (u32::from(two) << FRACTION_BITS) + u32::from(one) * self.backing + len * floor
    }

    #[inline(always)]
    fn weigh_row(&self, ones: &[u16; 16], twos: &[u16; 16], len: u32) -> [u32; 16] {
        let mut weights = [0; 16];
        for (place, weight) in weights.iter_mut().enumerate() {
            *weight = self.weigh(ones[place], twos[place], len);
        }
        weights
    }

    #[inline(always)]
    fn of_byte(&self, byte: usize) -> u32 {
        let (group, place) = (byte / 16, byte % 16);
        self.weigh(self.one.bytes.0[group][place], self.two.bytes.0[group][place], 1)
    }

    #[inline(always)]
    fn of_groups(&self) -> [u32; 16] {
        let mut weights = self.weigh_row(&self.one.groups, &self.two.groups, 16);
        self.excluded.for_each(|byte| weights[byte / 16] -= self.of_byte(byte));
        weights
    }

    #[inline(always)]
    fn within(&self, group: usize) -> [u32; 16] {
        let excluded = u32::from(self.excluded.group(group));
        let mut weights = self.weigh_row(&self.one.bytes.0[group], &self.two.bytes.0[group], 1);
        for (place, weight) in weights.iter_mut().enumerate() {
            *weight *= !excluded >> place & 1;
        }
        weights
    }
}

pub struct FirstBytes {
    after_one: Vec<Counts>,
    after_two: Vec<Counts>,
    /// For each row, its place in `after_two`; 0, which stays empty, if it has not come yet.
    places: Vec<u16>,
    /// The bytes that cannot come next.
    pub excluded: ByteSet,
}

/// The last byte, and the row of the last two.
#[inline(always)]
fn context(before: &[u8]) -> (usize, usize) {
    let [second, first] = before.last_chunk().copied().unwrap_or_default();
    let pair = u16::from_le_bytes([first, second]);
    (first.into(), (usize::from(pair.wrapping_mul(40_503)) * ROWS) >> 16)
}

impl FirstBytes {
    pub fn new() -> Self {
        Self {
            after_one: vec![Counts::default(); 256],
            after_two: vec![Counts::default()],
            places: vec![0; ROWS],
            excluded: ByteSet::default(),
        }
    }

    #[inline(always)]
    fn blend(&self, before: &[u8]) -> Blend<'_> {
        let (one, row) = context(before);
        let (one, two) = (&self.after_one[one], &self.after_two[usize::from(self.places[row])]);
        let backing = (BACKING << FRACTION_BITS) / (u32::from(one.total) + 8);
        Blend { one, two, backing, excluded: self.excluded }
    }

    #[inline(always)]
    pub fn write(&self, encoder: &mut RangeEncoder, byte: u8, before: &[u8]) {
        let (group, place) = (usize::from(byte / 16), usize::from(byte % 16));
        let blend = self.blend(before);
        let (groups, bytes) = (blend.of_groups(), blend.within(group));
        let start = sum_before(&groups, group) + sum_before(&bytes, place);
        encoder.encode(start..start + bytes[place], groups.iter().sum());
    }

    #[inline(always)]
    pub fn read(&self, decoder: &mut RangeDecoder, before: &[u8]) -> Result<u8, Damage> {
        let blend = self.blend(before);
        let groups = blend.of_groups();
        match groups.iter().sum() {
            0 => Err(Damage::UndefinedCode),
            total => Ok(decoder.decode(total, |value| {
                let (group, start) = locate(&groups, 0, value);
                let bytes = blend.within(group);
                let (place, start) = locate(&bytes, start, value);
                ((16 * group + place) as u8, start..start + bytes[place])
            })),
        }
    }

    /// Fetches what [`Self::learn`] is going to change.
    #[inline(always)]
    pub fn prefetch(&self, text: &[u8], phrase: Range<usize>) {
        for position in telling(phrase) {
            let counts = &self.after_two[usize::from(self.places[context(&text[..position]).1])];
            prefetch(counts);
            prefetch(&counts.bytes.0[usize::from(text[position] / 16)]);
        }
    }

    #[inline(always)]
    pub fn learn(&mut self, text: &[u8], phrase: Range<usize>) {
        for position in telling(phrase) {
            let ((one, row), byte) = (context(&text[..position]), text[position].into());
            if self.places[row] == 0 {
                self.places[row] = self.after_two.len() as u16;
                self.after_two.push(Counts::default());
            }
            self.after_one[one].add(byte);
            self.after_two[usize::from(self.places[row])].add(byte);
        }
    }
}

/// The first bytes of a phrase, which the model learns from. Bytes deep inside a phrase are unlike
/// those that start one.
#[inline(always)]
fn telling(phrase: Range<usize>) -> impl Iterator<Item = usize> {
    phrase.take(2)
}
