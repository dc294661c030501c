//! The LMS suffixes in an order that is still coarse: in groups, whose members are equal as far as
//! known.
//!
//! A group is refined by the ranks of the LMS suffixes that follow its members, as in Larsson and
//! Sadakane's prefix doubling. Groups are taken up from the end of the text backwards. All that
//! follows an LMS suffix is then settled, so one step settles it too, however long its repeat.

use std::hint::{cold_path, select_unpredictable};

use super::keys::{self, KEY_SHIFT, Keyed};
use super::lms::REPEATED;
use crate::cpu::simd::prefetch_at;

/// What is known of an LMS suffix. The high bits hold its rank, which is where its group starts.
/// The low bits hold the group's depth: the number of further LMS suffixes up to which the members
/// agree, or 0 in a group of one.
#[derive(Clone, Copy, Default)]
struct Standing<const INDEX_BITS: u32>(u32);

impl<const INDEX_BITS: u32> Standing<INDEX_BITS> {
    const DEPTH_BITS: u32 = u32::BITS - INDEX_BITS;
    /// Depths below this are exact. Greater ones keep only their first bits, as a float does, so
    /// that they can still double.
    const EXACT: u32 = 1 << (Self::DEPTH_BITS - 1);
    const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - 1 - (Self::DEPTH_BITS - 5);
    const FIRST_INEXACT: u32 = (Self::EXACT as f32).to_bits() >> Self::DROPPED_BITS;

    #[inline(always)]
    fn new(rank: usize, depth: u32) -> Self {
        let mut packed = depth;
        if depth > Self::EXACT {
            cold_path();
            packed = Self::EXACT + ((depth as f32).to_bits() >> Self::DROPPED_BITS)
                - Self::FIRST_INEXACT;
        }
        Self((rank as u32) << Self::DEPTH_BITS | packed)
    }

    #[inline(always)]
    fn rank(self) -> usize {
        (self.0 >> Self::DEPTH_BITS) as usize
    }

    #[inline(always)]
    fn depth(self) -> u32 {
        let packed = self.0 % (1 << Self::DEPTH_BITS);
        if packed > Self::EXACT {
            cold_path();
            return f32::from_bits(
                (packed - Self::EXACT + Self::FIRST_INEXACT) << Self::DROPPED_BITS,
            ) as u32;
        }
        packed
    }

    /// The rank of the suffix's group if that must still be refined, or else 0.
    #[inline(always)]
    fn open_rank(self) -> usize {
        select_unpredictable(self.0 << INDEX_BITS == 0, 0, self.rank())
    }
}

#[derive(Default)]
pub struct Groups<const INDEX_BITS: u32> {
    /// The LMS suffixes, indexed by rank.
    members: Vec<u32>,
    /// The standings, indexed by LMS suffix.
    standings: Vec<Standing<INDEX_BITS>>,
    spare: Vec<Keyed>,
}

impl<const INDEX_BITS: u32> Groups<INDEX_BITS> {
    /// Marks the member that ends its group.
    const LAST: u32 = 1 << INDEX_BITS;

    /// The LMS suffix that a member or an item stands for.
    #[inline(always)]
    pub fn index_of(item: impl Into<u64>) -> usize {
        (item.into() % u64::from(Self::LAST)) as usize
    }

    pub fn reserve(&mut self, count: usize) {
        self.members.reserve_exact(count.saturating_sub(self.members.len()));
        self.standings.reserve_exact(count.saturating_sub(self.standings.len()));
    }

    /// The repeated LMS suffixes behind the last one mark the end. No rotation is less, so they
    /// rank first.
    pub fn reset(&mut self, count: usize) {
        self.members.resize(count + REPEATED + 2, 0);
        self.standings.resize(count, Standing::default());
        self.standings.extend((0..REPEATED).rev().map(|rank| Standing::new(rank, 0)));
    }

    /// Makes a group of each run of equal keys in `sorted`, which starts at `first_rank`.
    #[inline(always)]
    pub fn enter(&mut self, sorted: &[Keyed], first_rank: usize, depth: impl Fn(Keyed) -> u32) {
        let (members, standings) =
            (&mut self.members[first_rank..][..sorted.len()], &mut self.standings[..]);
        let mut start = 0;
        for (offset, (&item, member)) in sorted.iter().zip(members).enumerate() {
            let next = sorted.get(offset + 1).map_or(!item, |&next| next);
            let is_last = (item ^ next) >> KEY_SHIFT != 0;
            let depth = select_unpredictable(is_last & (start == offset), 0, depth(item));
            standings[Self::index_of(item)] = Standing::new(first_rank + start, depth);
            *member = Self::index_of(item) as u32 | (Self::LAST * u32::from(is_last));
            start = select_unpredictable(is_last, offset + 1, start);
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, items: &[Keyed]) {
        items.iter().for_each(|&item| prefetch_at(&self.standings, Self::index_of(item)));
    }

    /// Refines until each LMS suffix is alone in its group. After every `move_budget` moved
    /// members, all groups are refined once. That doubles their least depth, and so bounds the
    /// time.
    #[inline(always)]
    pub fn settle(&mut self, move_budget: usize, scratch: &mut [Keyed]) {
        let mut moved = 0;
        for index in (0..self.standings.len() - REPEATED).rev() {
            let ahead = |steps| self.standings[index.saturating_sub(steps)].open_rank();
            prefetch_at(&self.members, ahead(32));
            for &member in &self.members[ahead(12)..][..3] {
                prefetch_at(&self.standings, Self::index_of(member));
            }
            let standing = self.standings[index];
            if standing.depth() > 0 {
                moved += self.refine(standing, scratch);
                if moved > move_budget {
                    self.refine_all(scratch);
                    moved = 0;
                }
            }
        }
    }

    #[cold]
    fn refine_all(&mut self, scratch: &mut [Keyed]) {
        let mut rank = REPEATED;
        while rank < self.standings.len() {
            let standing = self.standings[Self::index_of(self.members[rank])];
            rank += if standing.depth() > 0 { self.refine(standing, scratch) } else { 1 };
        }
    }

    /// Returns the size that the group had.
    #[inline(always)]
    fn refine(&mut self, standing: Standing<INDEX_BITS>, scratch: &mut [Keyed]) -> usize {
        let (rank, depth) = (standing.rank(), standing.depth());
        let keyed = |member: u32| {
            let follower = self.standings[Self::index_of(member) + depth as usize];
            Keyed::from(follower.0) << u32::BITS | Self::index_of(member) as Keyed
        };
        let members = &self.members[rank..];
        if members[1] & Self::LAST != 0 {
            let (first, second) = (keyed(members[0]), keyed(members[1]));
            if (first ^ second) >> KEY_SHIFT != 0 {
                for (rank, item) in (rank..).zip([first.min(second), first.max(second)]) {
                    self.standings[Self::index_of(item)] = Standing::new(rank, 0);
                    self.members[rank] = Self::index_of(item) as u32;
                }
                return 2;
            }
        }
        let len = 1 + members.iter().take_while(|&member| member & Self::LAST == 0).count();
        let items = &mut scratch[..len];
        items.iter_mut().zip(members).for_each(|(item, &member)| *item = keyed(member));
        keys::sort::<3>(items, &mut self.spare);
        self.enter(items, rank, |item| {
            depth + Standing::<INDEX_BITS>((item >> u32::BITS) as u32).depth()
        });
        len
    }

    /// Once all is settled: the `values` of the LMS suffixes, in their order.
    #[inline(always)]
    pub fn arrange(&mut self, values: impl Iterator<Item = u32>) -> &[u32] {
        for (value, standing) in values.zip(&self.standings) {
            self.members[standing.rank()] = value;
        }
        &self.members[REPEATED..self.standings.len()]
    }
}
