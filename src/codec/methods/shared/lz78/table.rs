//! A trie of bounded size, pruned by a policy.
//!
//! An entry is made in two steps, because an LZW decoder learns its last byte only from the next
//! code, which may be that very entry.

use super::policy::Policy;
use super::trie::{BYTES, Node, Trie};
use crate::codec::params::CodeWidth;
use crate::error::Damage;

/// A phrase that has its node, but not yet its last byte.
#[derive(Clone, Copy)]
pub struct Reserved {
    pub node: Node,
    pub parent: Node,
    /// The parent and the last byte of the leaf that had the node before.
    pub evicted: Option<(Node, u8)>,
}

pub struct Table<P> {
    pub trie: Trie,
    policy: P,
    child_counts: Vec<u16>,
    capacity: usize,
}

impl<P: Policy> Table<P> {
    /// A table for a block of `len` bytes.
    pub fn new(width: CodeWidth, len: usize) -> Self {
        let capacity = width.code_count();
        // One extra child in their count keeps the single bytes from ever becoming leaves.
        Self {
            trie: Trie::new(capacity.min(len)),
            policy: P::new(capacity),
            child_counts: vec![1; BYTES],
            capacity,
        }
    }

    /// How many codes are in use, a reserved one too.
    #[inline(always)]
    pub fn code_count(&self) -> u32 {
        self.child_counts.len() as u32
    }

    /// Takes note that `parent` was coded, and finds a node for its next child: a new one, or one
    /// that is evicted. There is none if `parent` is the only leaf of a full table.
    #[inline(always)]
    pub fn reserve(&mut self, parent: Node) -> Option<Reserved> {
        self.child_counts[parent as usize] += 1;
        if self.child_counts[parent as usize] == 1 {
            self.policy.covered(parent);
        }
        self.policy.used(parent);
        let (node, evicted) = if self.child_counts.len() < self.capacity {
            self.child_counts.push(0);
            (self.code_count() - 1, None)
        } else if let Some(leaf) = self.policy.evict() {
            let (old_parent, last_byte) = self.trie.remove(leaf);
            self.lose_child(old_parent);
            (leaf, Some((old_parent, last_byte)))
        } else {
            self.lose_child(parent);
            return None;
        };
        self.policy.born(node);
        Some(Reserved { node, parent, evicted })
    }

    #[inline(always)]
    pub fn complete(&mut self, Reserved { node, parent, .. }: Reserved, byte: u8) {
        self.trie.insert(node, parent, byte);
    }

    /// Completes an entry in a decoder, and refuses a phrase that is there already. No encoder adds
    /// one twice, and many copies would make one bucket slow.
    #[inline(always)]
    pub fn complete_checked(&mut self, reserved: Reserved, byte: u8) -> Result<(), Damage> {
        if self.trie.child(reserved.parent, byte).is_some() {
            return Err(Damage::UndefinedCode);
        }
        self.complete(reserved, byte);
        Ok(())
    }

    #[inline(always)]
    fn lose_child(&mut self, parent: Node) {
        self.child_counts[parent as usize] -= 1;
        if self.child_counts[parent as usize] == 0 {
            self.policy.bared(parent);
        }
    }
}
