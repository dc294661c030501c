//! The tree of phrases. A phrase is its parent's and one byte more.

use std::hash::{BuildHasher, RandomState};

use crate::cpu::simd::prefetch;
use crate::error::Damage;

/// A node's number. The first 256 are the single bytes.
pub type Node = u32;

pub const BYTES: usize = 256;
/// The phrase of no bytes, which is the parent of the single ones.
pub const EMPTY: Node = (1 << 24) - 1;

#[derive(Clone, Copy)]
struct Entry {
    /// The parent, above the last byte.
    key: u32,
    /// The next node in the same bucket, or `EMPTY`.
    next: Node,
    /// The hash of the phrase's bytes, so that a walk knows every bucket without waiting for a
    /// load.
    hash: u32,
}

/// Random, so that no input can be made to fill one bucket. The output does not depend on it.
#[derive(Clone, Copy)]
struct Salt(u32);

impl Salt {
    #[inline(always)]
    fn extend(self, hash: u32, byte: u8) -> u32 {
        (hash.rotate_left(5) ^ u32::from(byte)).wrapping_mul(0x9E37_79B1).wrapping_add(self.0)
    }
}

pub struct Trie {
    entries: Vec<Entry>,
    buckets: Vec<Node>,
    salt: Salt,
}

impl Trie {
    /// The single bytes, with buckets for about `expected` nodes.
    pub fn new(expected: usize) -> Self {
        let salt = Salt(RandomState::new().hash_one(()) as u32);
        let entries = (0..=u8::MAX)
            .map(|byte| Entry {
                key: EMPTY << 8 | u32::from(byte),
                next: EMPTY,
                hash: salt.extend(0, byte),
            })
            .collect();
        Self {
            entries,
            salt,
            buckets: vec![EMPTY; (2 * expected).next_power_of_two().clamp(512, 1 << 21)],
        }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    pub fn child(&self, parent: Node, byte: u8) -> Option<Node> {
        self.find(parent, byte, self.salt.extend(self.entries[parent as usize].hash, byte))
    }

    #[inline(always)]
    fn find(&self, parent: Node, byte: u8, hash: u32) -> Option<Node> {
        let key = parent << 8 | u32::from(byte);
        let mut node = self.buckets[self.bucket(hash)];
        loop {
            let entry = self.entries.get(node as usize)?;
            if entry.key == key {
                return Some(node);
            }
            node = entry.next;
        }
    }

    /// The phrases that `bytes` begin with, from the shortest. There must be a byte.
    #[inline(always)]
    pub fn prefixes(&self, bytes: &[u8]) -> impl Iterator<Item = Node> {
        let (mut node, mut hash) = (Node::from(bytes[0]), self.salt.extend(0, bytes[0]));
        std::iter::once(node).chain(bytes[1..].iter().map_while(move |&byte| {
            hash = self.salt.extend(hash, byte);
            node = self.find(node, byte, hash)?;
            Some(node)
        }))
    }

    /// The longest of those, and its length.
    #[inline(always)]
    pub fn longest_match(&self, bytes: &[u8]) -> (Node, usize) {
        self.prefixes(bytes).fold((EMPTY, 0), |(_, len), node| (node, len + 1))
    }

    /// Fetches the buckets of the phrases that `bytes` begin with.
    #[inline(always)]
    pub fn prefetch(&self, bytes: &[u8]) {
        bytes.iter().fold(0, |hash, &byte| {
            let hash = self.salt.extend(hash, byte);
            prefetch(&self.buckets[self.bucket(hash)]);
            hash
        });
    }

    /// Makes `node`, which is the next new one or was removed, a child of `parent`.
    #[inline(always)]
    pub fn insert(&mut self, node: Node, parent: Node, byte: u8) {
        let key = parent << 8 | u32::from(byte);
        let hash = self.salt.extend(self.entries[parent as usize].hash, byte);
        // The node goes to the end of its bucket, so that old phrases, which are used most, are
        // found first.
        self.relink(hash, EMPTY, node);
        let entry = Entry { key, hash, next: EMPTY };
        match self.entries.get_mut(node as usize) {
            Some(old) => *old = entry,
            None => self.entries.push(entry),
        }
    }

    /// Returns its parent and its last byte.
    #[inline(always)]
    pub fn remove(&mut self, leaf: Node) -> (Node, u8) {
        let Entry { key, hash, next } = self.entries[leaf as usize];
        self.relink(hash, leaf, next);
        (key >> 8, key as u8)
    }

    #[inline(always)]
    fn relink(&mut self, hash: u32, old: Node, new: Node) {
        let bucket = self.bucket(hash);
        let mut link = &mut self.buckets[bucket];
        while *link != old {
            let earlier = *link as usize;
            link = &mut self.entries[earlier].next;
        }
        *link = new;
    }

    /// Writes the phrase at the start of `room`, and returns its length.
    #[inline(always)]
    pub fn spell(&self, mut node: Node, room: &mut [u8]) -> Result<usize, Damage> {
        let mut len = 0;
        while let Some(entry) = self.entries.get(node as usize) {
            *room.get_mut(len).ok_or(Damage::Length)? = entry.key as u8;
            (node, len) = (entry.key >> 8, len + 1);
        }
        room[..len].reverse();
        Ok(len)
    }
}
