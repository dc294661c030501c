//! A frozen table, built anew in half the memory, and in a form that is searched without a branch.
//!
//! An entry's bucket follows from its parent's code and its last byte. The children of one parent
//! are all in different buckets, so the parent's code will do as the key.

use std::hint::select_unpredictable;

use super::{CLEAR, Code};
use crate::cpu::simd::{NOT_FOUND, index_of};
use crate::cpu::zeroed::plain_old_data;

const PLACES: usize = 16;
/// With half of the places taken, under one entry in a thousand finds its bucket full. It is left
/// out, and is one of the latest, which are used least.
const BUCKETS: usize = (1 << Code::BITS) / (PLACES / 2);

/// The parents of some entries, then their codes, in one line of the cache.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Bucket([Code; PLACES], [Code; PLACES]);

plain_old_data!(Bucket([Code; PLACES], [Code; PLACES]));

/// CLEAR is the parent of no entry.
const EMPTY: Bucket = Bucket([CLEAR; _], [0; _]);

/// What each byte adds to its parent's code.
const OFFSETS: [u32; 256] = {
    let (mut offsets, mut byte) = ([0; 256], 1);
    while byte < 256 {
        // This generator visits every bucket before it repeats one.
        offsets[byte] = (offsets[byte - 1] * 0x4F1D + 0x1235) % BUCKETS as u32;
        byte += 1;
    }
    offsets
};

#[inline(always)]
fn bucket_of(parent: u32, byte: u8) -> usize {
    (parent + OFFSETS[usize::from(byte)]) as usize % BUCKETS
}

#[derive(Clone, Default)]
pub struct Buckets {
    /// One more at the end is read in vain after a miss.
    buckets: Vec<Bucket>,
    /// The first byte of each code's phrase.
    first_bytes: Vec<u8>,
}

impl Buckets {
    /// Takes the entries that a decoder would make of a segment's first `codes`.
    #[inline(always)]
    pub fn build(&mut self, codes: &[Code]) {
        self.clear();
        self.buckets.resize(BUCKETS + 1, EMPTY);
        self.first_bytes.extend(0..=u8::MAX);
        self.first_bytes.resize(1 << Code::BITS, 0);
        let (buckets, first_bytes) =
            (&mut self.buckets[..BUCKETS], &mut self.first_bytes[..1 << Code::BITS]);
        let (mut counts, mut entry) = ([0u8; BUCKETS], CLEAR);
        for &[parent, next] in codes.array_windows() {
            entry += 1;
            first_bytes[usize::from(entry)] = first_bytes[usize::from(parent)];
            let index = bucket_of(parent.into(), first_bytes[usize::from(next)]);
            if let place @ ..PLACES = usize::from(counts[index]) {
                (buckets[index].0[place], buckets[index].1[place]) = (parent, entry);
                counts[index] += 1;
            }
        }
    }

    pub fn clear(&mut self) {
        self.buckets.clear();
        self.first_bytes.clear();
    }

    pub fn is_built(&self) -> bool {
        !self.buckets.is_empty()
    }

    /// A function that gives the code of a phrase with one more byte, or else that byte. Codes have
    /// 32 bits here, which spares an instruction.
    #[inline(always)]
    pub fn stepper(&self) -> impl Fn(u32, u8) -> u32 {
        let places: &[Code] = bytemuck::must_cast_slice(&self.buckets[..=BUCKETS]);
        #[inline(always)]
        move |parent, byte| {
            let start = 2 * PLACES * bucket_of(parent, byte);
            let (parents, codes) = places[start..].split_first_chunk().expect("a bucket");
            let place = index_of(parents, parent as Code);
            select_unpredictable(place == NOT_FOUND, byte.into(), codes[place].into())
        }
    }
}
