//! Sorts a block's rotations, by Nong, Zhang and Chan's induced sorting.
//!
//! A suffix is *S-type* if it is less than the next one, and else *L-type*. An *LMS suffix* is an
//! S-type one after an L-type one: it starts where the bytes stop falling. Only [those](lms), about
//! a third, are really sorted: by their [first bytes](prefixes), then [group by group](groups). The
//! order of all others is [induced](induce) from theirs.
//!
//! ```text
//! a b a n a n     the block `banana`, read from its least rotation
//! S L S L S L
//! ^   ^   ^       the LMS suffixes
//! ```
//!
//! The [text] starts at its least rotation, so that rotations sort as suffixes do.

mod groups;
mod induce;
mod keys;
mod lms;
mod prefixes;
mod text;

use bytemuck::cast_slice_mut;

use crate::cpu;
use groups::Groups;
use keys::Keyed;
use lms::{LmsSuffix, REPEATED};
use prefixes::Buckets;
use text::Text;

/// How often each LMS suffix may be moved before all groups are refined at once. Periodic text, the
/// hardest case, needs about 20.
const MOVES_PER_SUFFIX: usize = 24;

/// Sorts blocks. `INDEX_BITS`, at most 23, number the LMS suffixes. Fewer of them leave more bits
/// for the depths, which speed the sort up.
#[derive(Default)]
pub struct Sorter<const INDEX_BITS: u32> {
    bytes: Vec<u8>,
    suffixes: Vec<LmsSuffix>,
    buckets: Buckets<INDEX_BITS>,
    groups: Groups<INDEX_BITS>,
    /// Four bytes for each byte of the block. Every step uses them in its own way.
    scratch: Vec<Keyed>,
}

impl<const INDEX_BITS: u32> Sorter<INDEX_BITS> {
    /// At most every other suffix is an LMS suffix.
    pub const MAX_LEN: usize = 2 * ((1 << INDEX_BITS) - REPEATED - 1);

    /// Makes room for blocks of up to `len` bytes. Arrays that grow would leave holes in the heap.
    pub fn reserve(&mut self, len: usize) {
        self.bytes.clear();
        self.bytes.reserve_exact(len + len / 8);
        self.suffixes.clear();
        self.suffixes.reserve_exact(len / 2 + 64);
        self.scratch.reserve_exact((len / 2 + 64).saturating_sub(self.scratch.len()));
        self.groups.reserve(len / 2 + 64);
    }

    /// Turns `block`, whose bytes have these `counts`, into the last bytes of its sorted rotations.
    /// Returns the row of the block itself.
    pub fn transform(&mut self, block: &mut [u8], counts: &[u32; 256]) -> usize {
        assert!(block.len() <= Self::MAX_LEN);
        cpu::dispatch!(|| self.transform_within(block, counts, MOVES_PER_SUFFIX))
    }

    #[inline(always)]
    fn transform_within(
        &mut self,
        block: &mut [u8],
        counts: &[u32; 256],
        moves_per_suffix: usize,
    ) -> usize {
        let Self { bytes, suffixes, buckets, groups, scratch } = self;
        scratch.resize(block.len() / 2 + REPEATED + 1, 0);
        let Some(text) = Text::least_rotation(block, cast_slice_mut(scratch), bytes) else {
            return 0;
        };
        lms::find(text, suffixes);
        let count = suffixes.len() - REPEATED;
        groups.reset(count);
        buckets.fill(text, suffixes, scratch);
        buckets.sort(text, suffixes, scratch, groups);
        groups.settle(moves_per_suffix * count, scratch);
        // The first LMS suffix is taken from one turn further, where it has a predecessor.
        let suffixes = suffixes[count..=count].iter().chain(&suffixes[1..count]);
        let sorted = groups.arrange(suffixes.map(|suffix| induce::row_at(text, suffix.start())));
        let sorted = (sorted, &buckets.ends_by_byte());
        induce::complete(text, counts, sorted, cast_slice_mut(scratch), block)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::count_bytes;

    fn check((narrow, wide): &mut (Sorter<20>, Sorter<23>), block: &[u8]) {
        check_one(narrow, block);
        check_one(wide, block);
    }

    fn check_one<const INDEX_BITS: u32>(sorter: &mut Sorter<INDEX_BITS>, block: &[u8]) {
        let twice = block.repeat(2);
        let mut rows: Vec<_> = twice.windows(block.len()).take(block.len()).collect();
        rows.sort_unstable();
        for moves_per_suffix in [MOVES_PER_SUFFIX, 0] {
            let (mut column, counts) = (block.to_vec(), count_bytes(block));
            let origin = sorter.transform_within(&mut column, &counts, moves_per_suffix);
            assert_eq!(rows[origin], block);
            assert!(rows.iter().map(|row| row.last().unwrap()).eq(&column), "{block:?}");
        }
    }

    #[test]
    fn agrees_with_sorting_the_rotations_of_every_short_block() {
        let mut sorter = Default::default();
        for len in 1..=8 {
            for number in 0..3u32.pow(len) {
                let digits = (0..len).map(|place| (number / 3u32.pow(place) % 3) as u8);
                check(&mut sorter, &digits.collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn a_long_period_is_sorted_by_doubling() {
        let mut block = b"ab".repeat(300_000);
        let counts = count_bytes(&block);
        Sorter::<23>::default().transform(&mut block, &counts);
        assert!(block == [[b'b'].repeat(300_000), [b'a'].repeat(300_000)].concat());
    }

    #[test]
    fn agrees_on_runs_repeats_and_periods() {
        let (mut rng, mut sorter) = (fastrand::Rng::with_seed(1), Default::default());
        for round in 0..600 {
            let (mut block, letters) = (Vec::new(), rng.choice([1, 2, 5, 255]).unwrap());
            let scale = if round % 100 == 0 { 3000 } else { 80 };
            for _ in 0..rng.usize(1..30) {
                let len = rng.usize(1..scale);
                match rng.u8(..4) {
                    0 => block.resize(block.len() + len, rng.u8(..=letters)),
                    1 if !block.is_empty() => {
                        let from = rng.usize(..block.len());
                        (from..from + len).for_each(|index| block.push(block[index]));
                    }
                    _ => block.extend((0..len % 9 + 1).map(|_| rng.u8(..=letters))),
                }
            }
            check(&mut sorter, &block.repeat(rng.usize(1..3)));
        }
    }
}
