//! Groups the LMS suffixes by their first bytes, at least up to the next LMS suffix.

use super::groups::Groups;
use super::keys::{self, KEY_SHIFT, Keyed};
use super::lms::{LmsSuffix, REPEATED};
use super::text::Text;
use crate::codec::block_sort::counts_to_starts;
use crate::cpu::simd::prefetch_at;

/// Two bytes choose a bucket, and five more are the key.
const SORTED_BYTES: usize = 7;
const BUCKETS: usize = 1 << 16;

#[derive(Default)]
pub struct Buckets<const INDEX_BITS: u32> {
    ends: Vec<u32>,
}

impl<const INDEX_BITS: u32> Buckets<INDEX_BITS> {
    /// The field between an item's key and its index. It says how many more LMS suffixes start
    /// within the sorted bytes, as far as that number fits.
    #[inline(always)]
    fn depth_of(item: Keyed) -> u32 {
        ((item % (1 << KEY_SHIFT)) >> INDEX_BITS) as u32
    }

    #[inline(always)]
    pub fn fill(&mut self, text: Text, suffixes: &[LmsSuffix], items: &mut [Keyed]) {
        self.ends.clear();
        self.ends.resize(BUCKETS, 0);
        let ends = &mut self.ends[..BUCKETS];
        let bucket = |suffix: &LmsSuffix| (text.word(suffix.start()) >> 48) as usize;
        suffixes[..suffixes.len() - REPEATED].iter().for_each(|suffix| ends[bucket(suffix)] += 1);
        counts_to_starts(ends, REPEATED as u32);
        for (index, [suffix, next, after]) in (0..).zip(suffixes.array_windows()) {
            let shows =
                |later: &LmsSuffix| Keyed::from(later.least_end() < suffix.start() + SORTED_BYTES);
            let (key, depth) = (text.word(suffix.start()) >> 8, shows(next) + shows(after));
            let depth = depth.min((1 << (KEY_SHIFT - INDEX_BITS)) - 1);
            let end = &mut ends[bucket(suffix)];
            prefetch_at(items, *end as usize + 8);
            items[*end as usize] = key << KEY_SHIFT | depth << INDEX_BITS | index;
            *end += 1;
        }
    }

    /// For each byte, how many LMS suffixes are of that byte or a lesser one.
    pub fn ends_by_byte(&self) -> [usize; 256] {
        std::array::from_fn(|byte| self.ends[byte << 8 | 0xFF] as usize - REPEATED)
    }

    #[inline(always)]
    pub fn sort(
        &self,
        text: Text,
        suffixes: &[LmsSuffix],
        items: &mut [Keyed],
        groups: &mut Groups<INDEX_BITS>,
    ) {
        let (mut start, mut spare) = (REPEATED, Vec::new());
        for &end in &self.ends {
            if start == end as usize {
                continue;
            }
            let bucket = &mut items[start..end as usize];
            groups.prefetch(bucket);
            keys::sort::<5>(bucket, &mut spare);
            groups.enter(bucket, start, Self::depth_of);
            let mut offset = 0;
            while let Some(skip) =
                bucket[offset..].iter().position(|&item| Self::depth_of(item) == 0)
            {
                let rest = &mut bucket[offset + skip..];
                let len =
                    rest.iter().take_while(|&item| (item ^ rest[0]) >> KEY_SHIFT == 0).count();
                if len > 1 {
                    sort_to_next_suffix::<INDEX_BITS>(&mut rest[..len], text, suffixes);
                    groups.enter(&rest[..len], start + offset + skip, |_| 1);
                }
                offset += skip + len;
            }
            start = end as usize;
        }
    }
}

/// Sorts items with equal keys that do not reach their next LMS suffix, and gives them new keys.
#[inline(always)]
fn sort_to_next_suffix<const INDEX_BITS: u32>(
    items: &mut [Keyed],
    text: Text,
    suffixes: &[LmsSuffix],
) {
    let index_of = Groups::<INDEX_BITS>::index_of;
    let bytes = |item: Keyed| {
        let (start, next) = (suffixes[index_of(item)].start(), suffixes[index_of(item) + 1]);
        &text.from(start)[..=next.end(text) - start]
    };
    items.iter().for_each(|&item| prefetch_at(suffixes, index_of(item)));
    items.sort_unstable_by_key(|&item| bytes(item));
    let (mut key, mut previous) = (0, bytes(items[0]));
    for item in items {
        key += Keyed::from(bytes(*item) != std::mem::replace(&mut previous, bytes(*item)));
        *item = key << KEY_SHIFT | index_of(*item) as Keyed;
    }
}
