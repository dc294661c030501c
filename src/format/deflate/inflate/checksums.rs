//! Joins the checksums that workers make out of order.

use std::collections::VecDeque;
use std::mem;
use std::sync::{Arc, OnceLock};

use crc32fast::Hasher;

/// A checksum that a worker has yet to make.
pub type PendingChecksum = Arc<OnceLock<Hasher>>;

/// The checksums of consecutive parts, joined as far as they are known.
#[derive(Default)]
pub struct Checksums {
    joined: Hasher,
    parts: VecDeque<(Hasher, PendingChecksum)>,
}

impl Checksums {
    /// Adds the part that `known` covers, and one after it.
    pub fn add(&mut self, known: Hasher) -> PendingChecksum {
        self.join_known();
        let pending = PendingChecksum::default();
        self.parts.push_back((known, pending.clone()));
        pending
    }

    fn join_known(&mut self) {
        while let Some((known, pending)) = self.parts.front()
            && let Some(made) = pending.get()
        {
            self.joined.combine(known);
            self.joined.combine(made);
            self.parts.pop_front();
        }
    }

    /// Call it once all workers have made their checksums.
    pub fn followed_by(&mut self, last: &Hasher) -> Hasher {
        self.join_known();
        self.joined.combine(last);
        mem::take(&mut self.joined)
    }
}
