//! The queues in which leaves wait to be evicted.

use super::trie::Node;

/// Circular doubly linked lists of nodes. The first `LISTS` links are their heads.
pub struct Lists<const LISTS: usize> {
    links: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Link {
    before: u32,
    after: u32,
}

impl<const LISTS: usize> Lists<LISTS> {
    pub fn new() -> Self {
        Self { links: (0..LISTS as u32).map(|head| Link { before: head, after: head }).collect() }
    }

    #[inline(always)]
    fn join(&mut self, before: u32, after: u32) {
        self.links[before as usize].after = after;
        self.links[after as usize].before = before;
    }

    #[inline(always)]
    fn insert_after(&mut self, before: u32, node: Node) {
        let (index, after) = (node + LISTS as u32, self.links[before as usize].after);
        if index as usize >= self.links.len() {
            self.links.resize(index as usize + 1, Link::default());
        }
        self.join(before, index);
        self.join(index, after);
    }

    #[inline(always)]
    pub fn push_front(&mut self, list: usize, node: Node) {
        self.insert_after(list as u32, node);
    }

    #[inline(always)]
    pub fn push_back(&mut self, list: usize, node: Node) {
        self.insert_after(self.links[list].before, node);
    }

    #[inline(always)]
    pub fn remove(&mut self, node: Node) {
        let Link { before, after } = self.links[node as usize + LISTS];
        self.join(before, after);
    }

    #[inline(always)]
    pub fn pop_front(&mut self, list: usize) -> Option<Node> {
        self.links[list].after.checked_sub(LISTS as u32).inspect(|&node| self.remove(node))
    }

    /// Moves all of `from` to the front of `to`.
    pub fn splice(&mut self, from: usize, to: usize) {
        let Link { before: last, after: first } = self.links[from];
        if first != from as u32 {
            self.join(last, self.links[to].after);
            self.join(to as u32, first);
            self.join(from as u32, from as u32);
        }
    }
}
