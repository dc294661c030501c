//! Which leaf makes room when the table is full. Encoder and decoder run this same code.

use super::lists::Lists;
use super::trie::{BYTES, Node};

/// Keeps the leaves in the order in which they should go, in constant time for each call.
pub trait Policy {
    fn new(capacity: usize) -> Self;
    /// The phrase was coded.
    fn used(&mut self, _node: Node) {}
    /// A new leaf.
    fn born(&mut self, node: Node);
    /// An old node has lost its last child.
    fn bared(&mut self, node: Node);
    /// A leaf has got a child.
    fn covered(&mut self, node: Node);
    /// Names a leaf and forgets it, unless there is none.
    fn evict(&mut self) -> Option<Node>;
}

/// Tischer's LZT: the least recently used leaf goes.
///
/// No time needs keeping. A phrase gains a child whenever it is coded, so a leaf was last used when
/// it was born; and a node that has lost its last child was last used when that child was.
pub struct Lru(Lists<1>);

impl Policy for Lru {
    fn new(_: usize) -> Self {
        Self(Lists::new())
    }

    #[inline(always)]
    fn born(&mut self, node: Node) {
        self.0.push_back(0, node);
    }

    #[inline(always)]
    fn bared(&mut self, node: Node) {
        self.0.push_front(0, node);
    }

    #[inline(always)]
    fn covered(&mut self, node: Node) {
        self.0.remove(node);
    }

    #[inline(always)]
    fn evict(&mut self) -> Option<Node> {
        self.0.pop_front(0)
    }
}

/// Times to live stay below this.
const LIFESPAN: usize = 128;
const LIFE_AT_BIRTH: u32 = 32;
/// How often all times to live fall by one while as many codes pass as the table has entries.
const TICKS_PER_TABLE: usize = 32;

/// The leaf with the least time to live goes. Use prolongs the life of a phrase,
/// so one that has proved itself outlives one that is merely new.
///
/// Instead of counting all lives down, each node has the tick at which it expires, and the leaves
/// wait in a ring of lists, one for each tick.
pub struct Aging {
    leaves: Lists<LIFESPAN>,
    /// A bit for each list that may have a leaf.
    occupied: u128,
    expiries: Vec<u32>,
    now: u32,
    codes_per_tick: usize,
    codes_to_tick: usize,
}

impl Aging {
    #[inline(always)]
    fn list_of(&mut self, node: Node) -> usize {
        let list = self.expiries[node as usize].max(self.now) as usize % LIFESPAN;
        self.occupied |= 1 << list;
        list
    }

    fn tick(&mut self) {
        let [expired, next] = [self.now, self.now + 1].map(|tick| tick as usize % LIFESPAN);
        self.leaves.splice(expired, next);
        self.occupied |= 1 << next;
        (self.now, self.codes_to_tick) = (self.now + 1, self.codes_per_tick);
    }
}

impl Policy for Aging {
    fn new(capacity: usize) -> Self {
        let codes_per_tick = capacity / TICKS_PER_TABLE;
        Self {
            leaves: Lists::new(),
            occupied: 0,
            expiries: vec![0; BYTES],
            now: 0,
            codes_per_tick,
            codes_to_tick: codes_per_tick,
        }
    }

    #[inline(always)]
    fn used(&mut self, node: Node) {
        let expiry = &mut self.expiries[node as usize];
        *expiry = self.now + expiry.saturating_sub(self.now) / 2 + LIFESPAN as u32 / 2;
        self.codes_to_tick -= 1;
        if self.codes_to_tick == 0 {
            self.tick();
        }
    }

    #[inline(always)]
    fn born(&mut self, node: Node) {
        self.expiries.resize(self.expiries.len().max(node as usize + 1), 0);
        self.expiries[node as usize] = self.now + LIFE_AT_BIRTH;
        self.bared(node);
    }

    #[inline(always)]
    fn bared(&mut self, node: Node) {
        let list = self.list_of(node);
        self.leaves.push_back(list, node);
    }

    #[inline(always)]
    fn covered(&mut self, node: Node) {
        self.leaves.remove(node);
    }

    #[inline(always)]
    fn evict(&mut self) -> Option<Node> {
        while self.occupied != 0 {
            let list = (self.now + self.occupied.rotate_right(self.now).trailing_zeros()) as usize
                % LIFESPAN;
            match self.leaves.pop_front(list) {
                None => self.occupied &= !(1 << list),
                leaf => return leaf,
            }
        }
        None
    }
}
