//! Adaptive Huffman coding after Faller, Gallager and Knuth: both sides update one tree after each
//! symbol, so no code is stored.
//!
//! The nodes stand in order of falling weight, siblings side by side. A tree with that property is
//! a Huffman tree, and a node keeps it by trading places with the first node of its weight before
//! it gains one.

use std::collections::VecDeque;

use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::{Block, BlockCodec};
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

/// Announces a byte that is not in the tree yet. The byte follows uncoded.
const ESCAPE: usize = 256;
/// At this total all weights are halved. That favours recent bytes, and keeps codes under 20 bits.
const HALVING_WEIGHT: u32 = 1 << 12;
const ROOT: usize = 0;

#[derive(Clone, Copy)]
enum Content {
    Symbol(usize),
    /// The place of the first child. It is odd, and the second comes next.
    Children(usize),
}

struct Tree {
    nodes: Vec<(u32, Content)>,
    parents: [usize; 2 * ESCAPE + 1],
    places: [Option<usize>; ESCAPE + 1],
}

impl Tree {
    fn new() -> Self {
        let mut tree =
            Self { nodes: vec![(1, Content::Symbol(ESCAPE))], parents: [0; _], places: [None; _] };
        tree.adopt(ROOT);
        tree
    }

    /// Points whatever the node at `place` holds back to it.
    fn adopt(&mut self, place: usize) {
        match self.nodes[place].1 {
            Content::Symbol(symbol) => self.places[symbol] = Some(place),
            Content::Children(first) => self.parents[first..=first + 1].fill(place),
        }
    }

    fn count(&mut self, byte: u8) {
        let mut place = self.places[usize::from(byte)].unwrap_or_else(|| self.add_leaf(byte));
        while place != ROOT {
            let weight = self.nodes[place].0;
            if self.nodes[place - 1].0 == weight {
                let first = self.nodes[..place].partition_point(|node| node.0 > weight);
                self.nodes.swap(first, place);
                self.adopt(first);
                self.adopt(place);
                place = first;
            }
            self.nodes[place].0 += 1;
            place = self.parents[place];
        }
        self.nodes[ROOT].0 += 1;
        if self.nodes[ROOT].0 == HALVING_WEIGHT {
            self.halve();
        }
    }

    /// Splits the lightest leaf into itself and a leaf of no weight.
    fn add_leaf(&mut self, byte: u8) -> usize {
        let last = self.nodes.len() - 1;
        self.nodes.extend([self.nodes[last], (0, Content::Symbol(byte.into()))]);
        self.nodes[last].1 = Content::Children(last + 1);
        (last..last + 3).for_each(|place| self.adopt(place));
        last + 2
    }

    /// Builds the tree anew from the back, by Huffman's algorithm.
    fn halve(&mut self) {
        let leaves = self.nodes.iter().rev().filter(|node| matches!(node.1, Content::Symbol(_)));
        let mut leaves: VecDeque<_> =
            leaves.map(|&(weight, symbol)| (weight.div_ceil(2), symbol)).collect();
        let mut merged = VecDeque::new();
        for place in (0..self.nodes.len()).rev() {
            let weight =
                |queue: &VecDeque<(u32, Content)>| queue.front().map_or(u32::MAX, |node| node.0);
            let lighter =
                if weight(&leaves) <= weight(&merged) { &mut leaves } else { &mut merged };
            self.nodes[place] = lighter.pop_front().expect("a node for every place");
            self.adopt(place);
            if place % 2 == 1 {
                merged.push_back((
                    self.nodes[place].0 + self.nodes[place + 1].0,
                    Content::Children(place),
                ));
            }
        }
    }

    /// The way from the root to `place`: 0 to a first child, 1 to a second.
    fn write_path(&self, mut place: usize, writer: &mut BitWriter<Lsb>) {
        let (mut path, mut len) = (0, 0);
        while place != ROOT {
            (path, len, place) =
                (path << 1 | u64::from(place.is_multiple_of(2)), len + 1, self.parents[place]);
        }
        writer.write(path, len);
    }
}

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let mut tree = Tree::new();
    for &byte in bytes {
        let place = tree.places[usize::from(byte)];
        tree.write_path(place.or(tree.places[ESCAPE]).expect("the escape stays"), writer);
        if place.is_none() {
            writer.write(byte.into(), 8);
        }
        tree.count(byte);
    }
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (mut tree, mut reader) = (Tree::new(), BitReader::<Lsb>::new(payload));
    for byte in block.bytes() {
        let mut place = ROOT;
        reader.refill();
        *byte = loop {
            match tree.nodes[place].1 {
                Content::Children(first) => place = first + reader.take(1) as usize,
                Content::Symbol(ESCAPE) => break reader.take(8) as u8,
                Content::Symbol(symbol) => break symbol as u8,
            }
        };
        tree.count(*byte);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sibling_property_holds_after_every_symbol() {
        let (mut tree, mut rng) = (Tree::new(), fastrand::Rng::with_seed(1));
        for _ in 0..3 * HALVING_WEIGHT {
            tree.count(rng.u8(..) >> rng.u8(..8));
            assert!(tree.nodes.is_sorted_by(|a, b| a.0 >= b.0));
            for &(weight, content) in &tree.nodes {
                if let Content::Children(first) = content {
                    assert_eq!(weight, tree.nodes[first].0 + tree.nodes[first + 1].0);
                }
            }
        }
    }
}
