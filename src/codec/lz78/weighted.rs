//! LZW's codes through the range coder: the phrase's first byte, from the two bytes before it; then
//! the phrase, by its weight among those that begin with that byte.
//!
//! *Exclusion*: the previous phrase ended because it had no child for the next byte, so no phrase
//! that begins with the byte of one of its children can follow.

use std::array;

use super::children::{ByteSet, Children, Pool};
use super::coder::Coder;
use super::table::Reserved;
use super::trie::{BYTES, Node, Trie};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::entropy::{RangeDecoder, RangeEncoder, Weights, locate};
use crate::error::Damage;

/// Contexts of two bytes are hashed into so many rows.
const ROWS: usize = 1 << 14;

/// The counts of a context are halved at this total, which favours recent bytes.
const HALVING_TOTAL: u16 = 2048;
/// The shorter context has the say of so many bytes in the longer.
const BACKING: u32 = 12;
const BIRTH_WEIGHT: u32 = 32;
const USE_WEIGHT: u32 = 20;

/// How often each byte has come in some context.
#[derive(Clone)]
struct Counts {
    counts: [u16; BYTES],
    total: u16,
}

impl Counts {
    const NONE: Self = Self { counts: [0; BYTES], total: 0 };

    #[inline(always)]
    fn add(&mut self, byte: u8) {
        self.counts[usize::from(byte)] += 1;
        self.total += 1;
        if self.total == HALVING_TOTAL {
            self.counts.iter_mut().for_each(|count| *count /= 2);
            self.total = self.counts.iter().sum();
        }
    }
}

/// Predicts a byte from the two before it, leaning on the one before it where those are rare.
struct FirstBytes {
    after_one: Vec<Counts>,
    after_two: Vec<Counts>,
    /// For each row, its place in `after_two`; 0, which stays empty, if it has not come yet.
    places: Vec<u16>,
    excluded: ByteSet,
}

fn context(before: &[u8]) -> (usize, usize) {
    let [second, first] = before.last_chunk().copied().unwrap_or_default();
    let pair = u16::from_le_bytes([first, second]);
    (first.into(), (usize::from(pair.wrapping_mul(40_503)) * ROWS) >> 16)
}

impl FirstBytes {
    #[inline(always)]
    fn weights(&self, before: &[u8]) -> [u32; BYTES] {
        let (one, row) = context(before);
        let (one, two) = (&self.after_one[one], &self.after_two[usize::from(self.places[row])]);
        let backing = (BACKING << 12) / (u32::from(one.total) + 8);
        let floor = 1 + backing / 16;
        let mut weights = array::from_fn(|byte| {
            (u32::from(two.counts[byte]) << 12) + u32::from(one.counts[byte]) * backing + floor
        });
        self.excluded.for_each(|byte| weights[byte] = 0);
        weights
    }

    #[inline(always)]
    fn count(&mut self, before: &[u8], byte: u8) {
        let (one, row) = context(before);
        if self.places[row] == 0 {
            self.places[row] = self.after_two.len() as u16;
            self.after_two.push(Counts::NONE);
        }
        self.after_one[one].add(byte);
        self.after_two[usize::from(self.places[row])].add(byte);
    }
}

/// The phrases that begin with one byte.
#[derive(Default)]
struct Class {
    weights: Weights,
    members: Vec<Node>,
    vacant: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Member {
    first_byte: u8,
    /// Its place in its class.
    index: u32,
    children: Children,
}

pub struct Weighted {
    first_bytes: FirstBytes,
    classes: Vec<Class>,
    members: Vec<Member>,
    pool: Pool,
    /// The phrase whose newest child ends with the first byte of the next.
    expecting: Option<Node>,
}

impl Weighted {
    fn enrol(&mut self, node: Node, first_byte: u8) {
        let class = &mut self.classes[usize::from(first_byte)];
        let index = class.vacant.pop().unwrap_or_else(|| {
            class.members.push(node);
            class.weights.push()
        });
        class.members[index as usize] = node;
        class.weights.set(index, BIRTH_WEIGHT);
        let member = Member { first_byte, index, children: Children::None };
        match self.members.get_mut(node as usize) {
            Some(old) => *old = member,
            None => self.members.push(member),
        }
    }

    fn expel(&mut self, leaf: Node, trie: &Trie) {
        let Member { first_byte, index, .. } = self.members[leaf as usize];
        let class = &mut self.classes[usize::from(first_byte)];
        class.weights.set(index, 0);
        class.vacant.push(index);
        self.pool
            .toggle(&mut self.members[trie.parent(leaf) as usize].children, trie.last_byte(leaf));
    }
}

impl Coder for Weighted {
    type Sink<'a> = (RangeEncoder, &'a mut BitWriter<Lsb>);
    type Source<'a> = RangeDecoder<'a>;

    fn new() -> Self {
        let first_bytes = FirstBytes {
            after_one: vec![Counts::NONE; BYTES],
            after_two: vec![Counts::NONE],
            places: vec![0; ROWS],
            excluded: ByteSet::default(),
        };
        let mut coder = Self {
            first_bytes,
            classes: (0..BYTES).map(|_| Class::default()).collect(),
            members: Vec::new(),
            pool: Pool::default(),
            expecting: None,
        };
        (0..=u8::MAX).for_each(|byte| coder.enrol(byte.into(), byte));
        coder
    }

    fn sink(writer: &mut BitWriter<Lsb>) -> Self::Sink<'_> {
        (RangeEncoder::new(), writer)
    }

    fn finish((encoder, writer): Self::Sink<'_>) {
        encoder.finish(writer);
    }

    fn source(reader: BitReader<'_, Lsb>) -> Self::Source<'_> {
        RangeDecoder::new(reader)
    }

    #[inline(always)]
    fn write(
        &mut self,
        (encoder, _): &mut Self::Sink<'_>,
        code: Node,
        _: u32,
        first: u8,
        before: &[u8],
    ) {
        let (weights, first) = (self.first_bytes.weights(before), usize::from(first));
        let start: u32 = weights[..first].iter().sum();
        encoder.encode(start..start + weights[first], weights.iter().sum());
        let class = &self.classes[first].weights;
        encoder.encode(class.share(self.members[code as usize].index), class.total());
    }

    #[inline(always)]
    fn read(
        &mut self,
        decoder: &mut Self::Source<'_>,
        _: u32,
        before: &[u8],
    ) -> Result<Node, Damage> {
        let weights = self.first_bytes.weights(before);
        let total =
            Some(weights.iter().sum()).filter(|&total| total > 0).ok_or(Damage::UndefinedCode)?;
        let first = decoder.decode(total, |value| {
            let groups = weights.as_chunks::<16>().0;
            let (group, start) =
                locate(&array::from_fn(|group| groups[group].iter().sum()), 0, value);
            let (place, start) = locate(&groups[group], start, value);
            let first = 16 * group + place;
            (first, start..start + weights[first])
        });
        let class = &self.classes[first];
        Ok(class.members
            [decoder.decode(class.weights.total(), |value| class.weights.find(value)) as usize])
    }

    #[inline(always)]
    fn learn(
        &mut self,
        code: Node,
        text: &[u8],
        len: usize,
        reserved: Option<Reserved>,
        trie: &Trie,
    ) {
        // Bytes deep inside a phrase are unlike those that start one.
        for position in (text.len() - len..text.len()).take(2) {
            self.first_bytes.count(&text[..position], text[position]);
        }
        if let Some(parent) = self.expecting.take() {
            self.pool.toggle(&mut self.members[parent as usize].children, text[text.len() - len]);
        }
        let Member { first_byte, index, children } = self.members[code as usize];
        self.first_bytes.excluded = self.pool.set_of(children);

        let weights = &mut self.classes[usize::from(first_byte)].weights;
        // An eighth comes off, because the new child takes over some of its uses.
        let weight = (weights.get(index) + USE_WEIGHT) * 7 / 8;
        weights.set(index, weight);
        if let Some(Reserved { node, .. }) = reserved {
            if (node as usize) < self.members.len() {
                self.expel(node, trie);
            }
            self.enrol(node, first_byte);
            self.expecting = Some(code);
        }
    }
}
