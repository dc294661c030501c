//! The tree of phrases. A phrase is its parent's and one byte more.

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
    /// Of the phrase's bytes, so that a walk knows every bucket without waiting for a load.
    hash: u32,
}

#[inline(always)]
fn extended(hash: u32, byte: u8) -> u32 {
    (hash.rotate_left(5) ^ u32::from(byte)).wrapping_mul(0x9E37_79B1).wrapping_add(1 << 8)
}

pub struct Trie {
    entries: Vec<Entry>,
    buckets: Vec<Node>,
}

impl Trie {
    /// The single bytes, with buckets for about `expected` nodes.
    pub fn new(expected: usize) -> Self {
        let entries = (0..=u8::MAX)
            .map(|byte| Entry {
                key: EMPTY << 8 | u32::from(byte),
                next: EMPTY,
                hash: extended(0, byte),
            })
            .collect();
        Self {
            entries,
            buckets: vec![EMPTY; (2 * expected).next_power_of_two().clamp(512, 1 << 21)],
        }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn parent(&self, node: Node) -> Node {
        self.entries[node as usize].key >> 8
    }

    #[inline(always)]
    pub fn last_byte(&self, node: Node) -> u8 {
        self.entries[node as usize].key as u8
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    pub fn child(&self, parent: Node, byte: u8) -> Option<Node> {
        self.find(parent, byte, extended(self.entries[parent as usize].hash, byte))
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

    /// The phrases that `bytes` begin with, from the shortest.
    #[inline(always)]
    pub fn prefixes(&self, bytes: &[u8]) -> impl Iterator<Item = Node> {
        let mut rest = bytes.iter();
        std::iter::successors(rest.next().map(|&byte| byte.into()), move |&node| {
            self.child(node, *rest.next()?)
        })
    }

    /// The longest of those, and its length. There must be a byte.
    #[inline(always)]
    pub fn longest_match(&self, bytes: &[u8]) -> (Node, usize) {
        let (mut node, mut hash, mut len) = (bytes[0].into(), extended(0, bytes[0]), 1);
        for &byte in &bytes[1..] {
            hash = extended(hash, byte);
            let Some(child) = self.find(node, byte, hash) else { break };
            (node, len) = (child, len + 1);
        }
        (node, len)
    }

    /// Makes `node`, which is the next new one or was removed, a child of `parent`.
    #[inline(always)]
    pub fn insert(&mut self, node: Node, parent: Node, byte: u8) {
        let key = parent << 8 | u32::from(byte);
        let hash = extended(self.entries[parent as usize].hash, byte);
        let bucket = self.bucket(hash);
        let entry = Entry { key, hash, next: std::mem::replace(&mut self.buckets[bucket], node) };
        match self.entries.get_mut(node as usize) {
            Some(old) => *old = entry,
            None => self.entries.push(entry),
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, leaf: Node) {
        let Entry { hash, next, .. } = self.entries[leaf as usize];
        let bucket = self.bucket(hash);
        let mut link = &mut self.buckets[bucket];
        while *link != leaf {
            let earlier = *link as usize;
            link = &mut self.entries[earlier].next;
        }
        *link = next;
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
