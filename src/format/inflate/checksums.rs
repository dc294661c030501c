//! Joins the checksums that workers make out of order.

use std::collections::VecDeque;
use std::mem;
use std::sync::{Arc, OnceLock};

use crc32fast::Hasher;

/// A checksum that a worker has yet to make.
pub type Owed = Arc<OnceLock<Hasher>>;

/// The checksums of consecutive parts, joined as far as they are known.
#[derive(Default)]
pub struct Checksums {
    joined: Hasher,
    parts: VecDeque<(Hasher, Owed)>,
}

impl Checksums {
    /// Adds the part that `known` covers, and one after it.
    pub fn add(&mut self, known: Hasher) -> Owed {
        self.join_known();
        let owed = Owed::default();
        self.parts.push_back((known, owed.clone()));
        owed
    }

    fn join_known(&mut self) {
        while let Some((known, owed)) = self.parts.front()
            && let Some(paid) = owed.get()
        {
            self.joined.combine(known);
            self.joined.combine(paid);
            self.parts.pop_front();
        }
    }

    /// Once nothing is owed.
    pub fn followed_by(&mut self, last: &Hasher) -> Hasher {
        self.join_known();
        self.joined.combine(last);
        mem::take(&mut self.joined)
    }
}
