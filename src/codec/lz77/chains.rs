//! The match finder: hash chains on long keys, and the nearest repeat of 4 and of 3 bytes.
//!
//! Long keys keep the chains free of candidates that could only give a short match. Positions are
//! indexed a stretch ahead of the parser, in a loop without branches. Tables hold the low 16 bits
//! of a position.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::mem;

use super::slots::{Gathered, Hash, Slots};
use super::{MAX_LEN, MIN_LEN, Match, WINDOW, bytes_at, match_len};
use crate::cpu;
use crate::cpu::zeroed::zeroable;

/// How many positions are indexed ahead of the parser at a time.
const STRETCH: usize = 4 << 10;
/// How many positions are hashed at a time, so that their slots stay in the fastest cache.
const PIECE_LEN: usize = 1 << 10;
const AGING_INTERVAL: usize = 7 * STRETCH;
/// How many false candidates a short chain may have before the true one. A quarter of this
/// makes level 12 larger by 0.06%.
const COLLISIONS: u32 = 64;
const OUT_OF_REACH: u16 = WINDOW as u16 + 1;

/// For the low 16 bits of each recent position, those of the one before it that hashes alike.
pub type Ring = [u16; 1 << u16::BITS];

/// The chains for keys of one length.
struct Links {
    latest: [u16; 1 << u16::BITS],
    /// The number of bits in a hash. Only that part of `latest` is in use, and is cleared.
    hash_bits: u32,
    earlier: Ring,
    /// The size of the part of `earlier` that is in use, less one. A table whose chains are not
    /// followed uses little of it, and so takes little cache.
    ring_mask: u16,
}

zeroable!(Links { latest, hash_bits, earlier, ring_mask });

impl Links {
    fn reset(&mut self, hash_bits: u32, ring_len: usize, nowhere: u16) {
        (self.hash_bits, self.ring_mask) = (hash_bits, (ring_len - 1) as u16);
        self.latest[..1 << hash_bits].fill(nowhere);
    }

    /// Links the first `len` positions of the stretch at `start` by keys of `key_len` bytes.
    #[inline(always)]
    fn index(&mut self, bytes: &[u8; STRETCH + 7], start: usize, len: usize, key_len: u32) {
        let earlier = &mut self.earlier.as_chunks_mut::<STRETCH>().0
            [usize::from(start as u16 & self.ring_mask) / STRETCH];
        let (hash, [even, odd]) =
            (Hash::new(key_len, self.hash_bits), &mut [[0; PIECE_LEN / 2]; 2]);
        for (offset, piece) in (0..len).step_by(PIECE_LEN).zip(earlier.chunks_mut(PIECE_LEN)) {
            let count = (len - offset).min(PIECE_LEN).div_ceil(8) * 4;
            let even = hash.every_other(&bytes[offset..], &mut even[..count]).as_chunks().0;
            let odd = hash.every_other(&bytes[offset + 1..], &mut odd[..count]).as_chunks().0;
            let mut position = (start + offset) as u16;
            for (groups, (even, odd)) in piece
                .as_chunks_mut::<4>()
                .0
                .as_chunks_mut::<2>()
                .0
                .iter_mut()
                .zip(even.iter().zip(odd))
            {
                let slots = [Slots::of(even), Slots::of(odd)];
                for (half, group) in groups.iter_mut().enumerate() {
                    let mut links = Gathered::default();
                    for index in 0..4 {
                        links.set(
                            index,
                            mem::replace(
                                &mut self.latest[slots[index % 2].get(2 * half + index / 2)],
                                position,
                            ),
                        );
                        position = position.wrapping_add(1);
                    }
                    *group = links.entries();
                }
            }
        }
    }

    /// The distance to the latest position with the same hash. A stale entry points at bytes that
    /// will not match. If it is out of reach, the distance is 1, which needs no branch.
    #[inline(always)]
    fn nearest(&self, position: usize) -> usize {
        let earlier = self.earlier[usize::from(position as u16 & self.ring_mask)];
        let distance = usize::from((position as u16).wrapping_sub(earlier));
        select_unpredictable(distance.wrapping_sub(1) < WINDOW, distance, 1)
    }
}

/// Ever greater distances, up to `limit`, to likely repeats of the key at `position`.
#[inline(always)]
fn chain(earlier: &Ring, position: usize, limit: usize, depth: u32) -> impl Iterator<Item = usize> {
    let (mut candidate, mut nearer) = (position as u16, 0);
    (0..depth).map_while(
        #[inline(always)]
        move |_| {
            candidate = earlier[usize::from(candidate)];
            let distance = usize::from((position as u16).wrapping_sub(candidate));
            let step = distance.wrapping_sub(mem::replace(&mut nearer, distance) + 1);
            // One test for both ends: a distance that has wrapped around gives a negative step.
            ((step | limit.wrapping_sub(distance)) as isize >= 0).then_some(distance)
        },
    )
}

struct Tables {
    long: Links,
    four: Links,
    three: Links,
}

zeroable!(Tables { long, four, three });

/// What the chains are prepared for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// Quick looks, on keys of this length. Longer keys are faster, but miss some short matches.
    Glance { key_len: u32 },
    /// [`LazyLanes`](super::LazyLanes), which reads the links itself, and far behind the indexing.
    Lanes,
    /// [`Chains::search`].
    Search,
}

pub struct Chains {
    key_len: u32,
    indexed: usize,
    tables: Box<Tables>,
}

thread_local! {
    /// Making the tables takes longer than compressing a small file, so each thread keeps a set.
    static SPARE: Cell<Option<Box<Tables>>> = const { Cell::new(None) };
}

impl Chains {
    /// Empty chains for data of `len` bytes.
    pub fn new(purpose: Purpose, len: usize) -> Self {
        let mut tables =
            SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(bytemuck::zeroed_box);
        let Tables { long, four, three } = &mut *tables;
        let whole_ring = long.earlier.len();
        let (key_len, short_ring) = match purpose {
            Purpose::Glance { key_len } => (key_len, 2 * STRETCH),
            Purpose::Lanes => (6, whole_ring),
            Purpose::Search => (5, whole_ring),
        };
        let hash_bits = (len.max(1).ilog2() + 2).min(u16::BITS);
        long.reset(hash_bits, whole_ring, OUT_OF_REACH.wrapping_neg());
        four.reset(hash_bits, short_ring, 0);
        three.reset(hash_bits.min(15), short_ring, 0);
        three.earlier[..short_ring.min(len)].fill(0);
        if matches!(purpose, Purpose::Lanes) {
            // The lanes follow a chain past its end, and must find the same there on every thread.
            long.earlier.fill(0);
        }
        Self { key_len, indexed: 0, tables }
    }

    /// Leaves the tables to the next chains of this thread.
    pub fn recycle(self) {
        let _ = SPARE.try_with(|spare| spare.set(Some(self.tables)));
    }

    /// Makes `position` and a match's length after it searchable for matches of `min_len` and more.
    /// Positions must not go back.
    #[inline(always)]
    pub fn reach(&mut self, data: &[u8], position: usize, min_len: usize) {
        while position + MAX_LEN >= self.indexed {
            self.index_stretch(data, min_len);
        }
    }

    /// Indexes the data up to `end` by one long and one short key, and returns the links for each.
    pub fn links(&mut self, data: &[u8], end: usize, key_lens: [u32; 2]) -> [&Ring; 2] {
        while self.indexed < end {
            self.with_next_stretch(data, |tables, bytes, start, len| {
                cpu::dispatch!(|| {
                    tables.long.index(bytes, start, len, key_lens[0]);
                    tables.four.index(bytes, start, len, key_lens[1]);
                })
            });
        }
        [&self.tables.long.earlier, &self.tables.four.earlier]
    }

    /// Leaves most of the data before `position` out of the index.
    pub fn skip_to(&mut self, position: usize) {
        while self.indexed + STRETCH <= position {
            self.tables.age(self.indexed);
            self.indexed += STRETCH;
        }
    }

    #[inline(never)]
    fn index_stretch(&mut self, data: &[u8], min_len: usize) {
        let key_len = self.key_len;
        self.with_next_stretch(data, |tables, bytes, start, len| {
            cpu::dispatch!(move || {
                tables.age(start);
                tables.long.index(bytes, start, len, key_len);
                tables.four.index(bytes, start, len, 4);
                // If this table is not updated, its old entries are useless but harmless.
                if min_len == MIN_LEN {
                    tables.three.index(bytes, start, len, 3);
                }
            })
        });
    }

    /// Passes the next stretch to `index`, with its start and its length.
    fn with_next_stretch(
        &mut self,
        data: &[u8],
        index: impl FnOnce(&mut Tables, &[u8; STRETCH + 7], usize, usize),
    ) {
        let start = self.indexed;
        self.indexed += STRETCH;
        let tables = &mut *self.tables;
        let ahead = data.get(start..).unwrap_or_default();
        // Every position needs eight bytes, which the last ones do not have.
        let mut padded;
        let (bytes, len) = match ahead.first_chunk() {
            Some(bytes) => (bytes, STRETCH),
            None => {
                padded = [0; STRETCH + 7];
                padded[..ahead.len()].copy_from_slice(ahead);
                (&padded, ahead.len().min(STRETCH))
            }
        };
        index(tables, bytes, start, len)
    }

    /// The distance to a likely repeat of the three bytes at `position`, which must not be 0.
    #[inline(always)]
    pub fn nearest_three(&self, position: usize) -> usize {
        self.tables.three.nearest(position)
    }

    /// The same for four bytes.
    #[inline(always)]
    pub fn nearest_four(&self, position: usize) -> usize {
        self.tables.four.nearest(position)
    }

    #[inline(always)]
    pub fn key_len(&self) -> usize {
        self.key_len as usize
    }

    /// Ever greater distances, up to `limit`, to likely repeats of the key at `position`.
    #[inline(always)]
    pub fn candidates(
        &self,
        position: usize,
        limit: usize,
        depth: u32,
    ) -> impl Iterator<Item = usize> {
        chain(&self.tables.long.earlier, position, limit, depth)
    }

    /// Passes ever longer matches at `position` to `visit`, each the nearest of its length, until
    /// `depth` candidates are spent. Returns how many of those are left.
    #[inline(always)]
    pub fn search(
        &self,
        data: &[u8],
        position: usize,
        mut depth: u32,
        mut visit: impl FnMut(Match),
    ) -> u32 {
        let (max_len, limit) = (MAX_LEN.min(data.len() - position), WINDOW.min(position));
        let mut best = Match { len: MIN_LEN - 1, distance: 0 };
        while best.len < max_len {
            // A longer match must cover the byte after the best one so far. The key that ends with
            // that byte has the fewest repeats that are not longer.
            let end = position + best.len + 1;
            let (links, key_start, tries) = match best.len + 1 {
                3 => (&self.tables.three.earlier, position, COLLISIONS),
                4 => (&self.tables.four.earlier, position, COLLISIONS),
                _ => (&self.tables.long.earlier, end - self.key_len(), depth),
            };
            let mut candidates = chain(links, key_start, limit, tries);
            best = loop {
                let Some(distance) = candidates.next() else { return depth };
                depth = depth.saturating_sub(1);
                // The first bytes are the furthest from the key, and so the likeliest to differ.
                if bytes_at::<3>(data, position - distance) == bytes_at(data, position)
                    && distance > best.distance
                {
                    let len = match_len(data, position - distance, position);
                    if len > best.len {
                        break Match { len, distance };
                    }
                }
            };
            visit(best);
        }
        depth
    }
}

impl Tables {
    /// Moves entries that have left the window to just outside it, so that no 16-bit position wraps
    /// around.
    #[inline(always)]
    fn age(&mut self, start: usize) {
        if start > 0 && start.is_multiple_of(AGING_INTERVAL) {
            for latest in &mut self.long.latest[..1 << self.long.hash_bits] {
                *latest = (start as u16)
                    .wrapping_sub((start as u16).wrapping_sub(*latest).min(OUT_OF_REACH));
            }
        }
    }
}
