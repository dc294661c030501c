//! LZW's codes through the range coder: the phrase's first byte, from the two bytes before it; then
//! the phrase, by its weight among those that begin with that byte.
//!
//! *Exclusion*: the previous phrase ended because it had no child for the next byte, so no phrase
//! that begins with the byte of one of its children can follow.

use super::children::{Children, Pool};
use super::coder::{Coder, Step};
use super::first_bytes::FirstBytes;
use super::table::Reserved;
use super::trie::{BYTES, Node};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::cpu::simd::prefetch;
use crate::entropy::{RangeDecoder, RangeEncoder, Weights};
use crate::error::Damage;

const BIRTH_WEIGHT: u32 = 32;
const USE_WEIGHT: u32 = 20;
/// How many steps ahead the encoder prefetches a phrase's record. What that points to is prefetched
/// half as far ahead.
const FORESIGHT: usize = 8;

/// The phrases that begin with one byte.
#[derive(Default)]
struct Class {
    weights: Weights,
    members: Vec<Node>,
    vacant: Vec<u32>,
}

#[derive(Clone, Copy)]
struct WeightedPhrase {
    first_byte: u8,
    /// Its place in its class.
    index: u32,
    children: Children,
}

pub struct Weighted {
    first_bytes: FirstBytes,
    classes: Vec<Class>,
    members: Vec<WeightedPhrase>,
    pool: Pool,
    /// The phrase whose newest child ends with the first byte of the next.
    expecting: Option<Node>,
}

impl Weighted {
    /// The members that a step changes, of those that are there by now.
    #[inline(always)]
    fn for_members(&self, step: &Step, mut visit: impl FnMut(&WeightedPhrase)) {
        let evicted = step.reserved.and_then(|reserved| Some([reserved.node, reserved.evicted?.0]));
        let [leaf, parent] = evicted.unwrap_or_default();
        for node in [step.code, leaf, parent] {
            self.members.get(node as usize).into_iter().for_each(&mut visit);
        }
    }

    #[inline(always)]
    fn prefetch(&self, near: &Step, far: &Step, text: &[u8]) {
        self.for_members(far, prefetch);
        self.for_members(near, |member| {
            self.classes[usize::from(member.first_byte)].weights.prefetch(member.index);
            self.pool.prefetch(member.children);
        });
        self.first_bytes.prefetch(text, near.start..near.end);
    }

    #[inline(always)]
    fn enrol(&mut self, node: Node, first_byte: u8) {
        let class = &mut self.classes[usize::from(first_byte)];
        let index = class.vacant.pop().unwrap_or_else(|| {
            class.members.push(node);
            class.weights.push()
        });
        class.members[index as usize] = node;
        class.weights.set(index, BIRTH_WEIGHT);
        let member = WeightedPhrase { first_byte, index, children: Children::None };
        match self.members.get_mut(node as usize) {
            Some(old) => *old = member,
            None => self.members.push(member),
        }
    }

    #[inline(always)]
    fn expel(&mut self, leaf: Node, (parent, last_byte): (Node, u8)) {
        let WeightedPhrase { first_byte, index, .. } = self.members[leaf as usize];
        let class = &mut self.classes[usize::from(first_byte)];
        class.weights.set(index, 0);
        class.vacant.push(index);
        self.pool.toggle(&mut self.members[parent as usize].children, last_byte);
    }
}

impl Coder for Weighted {
    type Sink<'a> = (RangeEncoder, &'a mut BitWriter<Lsb>);
    type Source<'a> = RangeDecoder<'a>;

    fn new() -> Self {
        let mut coder = Self {
            first_bytes: FirstBytes::new(),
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
    fn write(&mut self, (encoder, writer): &mut Self::Sink<'_>, steps: &[Step], text: &[u8]) {
        for (index, step) in steps.iter().enumerate() {
            if let Some(far) = steps.get(index + FORESIGHT) {
                self.prefetch(&steps[index + FORESIGHT / 2], far, text);
            }
            self.first_bytes.write(encoder, text[step.start], &text[..step.start]);
            let class = &self.classes[usize::from(text[step.start])].weights;
            encoder.encode(class.share(self.members[step.code as usize].index), class.total());
            self.learn(step, text);
        }
        encoder.flush(writer);
    }

    #[inline(always)]
    fn read(
        &mut self,
        decoder: &mut Self::Source<'_>,
        _: u32,
        before: &[u8],
    ) -> Result<Node, Damage> {
        let class = &self.classes[usize::from(self.first_bytes.read(decoder, before)?)];
        Ok(class.members
            [decoder.decode(class.weights.total(), |value| class.weights.find(value)) as usize])
    }

    #[inline(always)]
    fn learn(&mut self, &Step { code, start, end, reserved, .. }: &Step, text: &[u8]) {
        self.first_bytes.learn(text, start..end);
        if let Some(parent) = self.expecting.take() {
            self.pool.toggle(&mut self.members[parent as usize].children, text[start]);
        }
        let WeightedPhrase { first_byte, index, children } = self.members[code as usize];
        self.first_bytes.excluded = self.pool.set_of(children);

        let weights = &mut self.classes[usize::from(first_byte)].weights;
        // An eighth comes off, because the new child takes over some of its uses.
        let weight = (weights.get(index) + USE_WEIGHT) * 7 / 8;
        weights.set(index, weight);
        if let Some(Reserved { node, evicted, .. }) = reserved {
            if let Some(evicted) = evicted {
                self.expel(node, evicted);
            }
            self.enrol(node, first_byte);
            self.expecting = Some(code);
        }
    }
}
