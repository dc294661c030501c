//! LZMA's range decoder. Each bit has an adaptive probability, which splits the range in two.

use std::hint::{cold_path, select_unpredictable};

/// The chance of a 0, in 2048ths.
pub type Chance = u16;
pub const EVEN: Chance = 1 << (CHANCE_BITS - 1);
pub const CHANCE_BITS: u32 = 11;
/// A chance moves by one part in 2 to this power.
pub const INERTIA: u32 = 5;

/// Repeats `body` for each `level` below `count`, at most 8. The compiler would leave a loop, and
/// with it a check of every index.
macro_rules! unrolled {
    ($level:ident < $count:expr, $body:block) => {
        unrolled!($level < $count, $body, 0 1 2 3 4 5 6 7)
    };
    ($level:ident < $count:expr, $body:block, $($value:literal)*) => {
        $(let $level: u32 = $value; if $level < $count $body)*
    };
}

/// What the decoder keeps between two pieces of input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub(super) range: u32,
    pub(super) code: u32,
}

impl Interval {
    /// From the first bytes of a stream.
    pub fn start([zero, code @ ..]: [u8; 5]) -> Option<Self> {
        (zero == 0).then_some(Self { range: u32::MAX, code: u32::from_be_bytes(code) })
    }

    /// Whether an encoder could have stopped here.
    pub fn is_closed(self) -> bool {
        self.code == 0
    }
}

/// Past the end of its bytes it reads zeros.
#[derive(Clone, Copy)]
pub struct RangeDecoder<'a> {
    pub interval: Interval,
    pub bytes: &'a [u8],
    pub position: usize,
}

/// What decoding a bit without a branch gives.
pub struct Decision<const N: usize> {
    /// The bit's chance after learning from it.
    pub chance: Chance,
    /// The node of the tree that the bit leads to.
    pub node: usize,
    pub chosen: [usize; N],
}

/// A source of bits. The range is refilled before each bit, once the bit's chance is loaded, so that
/// a mispredicted refill does not delay that load.
pub trait Coder {
    fn interval(&mut self) -> &mut Interval;

    /// How many bytes are taken.
    fn position(&self) -> usize;

    /// The next `N` bytes, at most four.
    fn peek<const N: usize>(&self) -> [u8; N];

    fn skip(&mut self, count: u32);

    /// Decodes a bit at a `node` of a tree, and chooses one of each pair by it.
    #[inline(always)]
    fn decide<const N: usize>(
        &mut self,
        chance: usize,
        node: usize,
        pairs: [[usize; 2]; N],
    ) -> Decision<N> {
        let (Interval { range, code }, chance) = (self.interval(), chance as u32);
        let bound = (*range >> CHANCE_BITS) * chance;
        let bit = *code >= bound;
        *range = select_unpredictable(bit, range.wrapping_sub(bound), bound);
        *code = select_unpredictable(bit, code.wrapping_sub(bound), *code);
        // One formula serves both: the chance moves towards a target, rounded as the format wants.
        let target = select_unpredictable(bit, (1 << INERTIA) - 1, 1 << CHANCE_BITS);
        Decision {
            chance: (chance as i32 + ((target - chance as i32) >> INERTIA)) as Chance,
            node: 2 * node + usize::from(bit),
            chosen: pairs.map(|[zero, one]| select_unpredictable(bit, one, zero)),
        }
    }

    #[inline(always)]
    fn refill(&mut self) {
        if self.interval().range < 1 << 24 {
            cold_path();
            let ([byte], Interval { range, code }) = (self.peek(), self.interval());
            (*range, *code) = (*range << 8, *code << 8 | u32::from(byte));
            self.skip(1);
        }
    }

    /// A bit that the caller branches on.
    #[inline(always)]
    fn flag(&mut self, slot: &mut Chance) -> bool {
        let chance = u32::from(*slot);
        self.refill();
        let Interval { range, code } = self.interval();
        let bound = (*range >> CHANCE_BITS) * chance;
        if *code < bound {
            (*range, *slot) =
                (bound, (chance + (((1 << CHANCE_BITS) - chance) >> INERTIA)) as Chance);
            false
        } else {
            (*range, *code, *slot) =
                (*range - bound, *code - bound, (chance - (chance >> INERTIA)) as Chance);
            true
        }
    }

    /// A number of `BITS` bits, the highest first. Each bit's chance depends on those before it.
    #[inline(always)]
    fn tree<const BITS: u32>(&mut self, chances: &mut [Chance]) -> usize {
        let chances = &mut chances[..1 << BITS];
        let (mut node, mut chance) = (1, chances[1].into());
        unrolled!(_level < BITS - 1, {
            // Both children are loaded before it is known which is needed.
            let children = [chances[2 * node].into(), chances[2 * node + 1].into()];
            self.refill();
            let decision = self.decide(chance, node, [children]);
            (chances[node], [chance]) = (decision.chance, decision.chosen);
            node = decision.node;
        });
        self.last_bit(chance, &mut chances[node], node) - (1 << BITS)
    }

    #[inline(always)]
    fn last_bit(&mut self, chance: usize, slot: &mut Chance, node: usize) -> usize {
        self.refill();
        let decision = self.decide(chance, node, []);
        *slot = decision.chance;
        decision.node
    }

    /// A byte whose bits have trees of their own for as long as they are those of the `predicted` one.
    #[inline(always)]
    fn predicted_byte(&mut self, chances: &mut [Chance; 4 * 256], predicted: u8) -> u8 {
        // The trees are at 0 after a bit has differed, and else at 256 for a predicted 0, or 512 for a 1.
        let tree_at = |level: u32| 256 + (usize::from(predicted) << (level + 1) & 256);
        let (mut tree, mut node) = (tree_at(0), 1);
        let mut chance = chances[tree + node].into();
        unrolled!(level < 7, {
            let next = tree_at(level + 1);
            let trees = [
                select_unpredictable(tree == 256, next, 0),
                select_unpredictable(tree == 512, next, 0),
            ];
            let children =
                [0, 1].map(|bit| chances[(trees[bit] + 2 * node + bit) % (4 * 256)].into());
            self.refill();
            let decision = self.decide(chance, node, [children, trees]);
            chances[(tree + node) % (4 * 256)] = decision.chance;
            (node, [chance, tree]) = (decision.node, decision.chosen);
        });
        self.last_bit(chance, &mut chances[(tree + node) % (4 * 256)], node) as u8
    }

    /// Like [`Self::tree`], for at most 5 bits, with the lowest first.
    #[inline(always)]
    fn reverse_tree(&mut self, chances: &mut [Chance; 64], bits: u32) -> u32 {
        let (mut node, mut chance) = (1, chances[1].into());
        for _ in 0..bits {
            let children = [chances[2 * node % 64].into(), chances[2 * node % 64 + 1].into()];
            self.refill();
            let decision = self.decide(chance, node, [children]);
            (chances[node % 64], [chance]) = (decision.chance, decision.chosen);
            node = decision.node;
        }
        u32::from(REVERSED[(node << (5 - bits)) % 32])
    }

    /// So many bits at even chances. Each halves the range, so together they are nearly a division.
    ///
    /// Only the halvings before the first refill round down, and what they drop is added up apart.
    /// That takes no branch, where a loop mispredicts its end and every refill.
    #[inline(always)]
    fn direct(&mut self, bits: u32) -> u32 {
        self.refill();
        let (ahead, Interval { range, code }) = (u32::from_be_bytes(self.peek()), *self.interval());
        let (rounded, refills) =
            (bits.min(8 - range.leading_zeros()), (bits + range.leading_zeros()) / 8);
        let unit = u64::from(range >> rounded) << (8 * refills) >> (bits - rounded);
        let wide = (u64::from(code) << 32 | u64::from(ahead)) >> (32 - 8 * refills);
        let (value, rest) = (wide / unit, wide % unit);
        let halves = HALVES[(range % (1 << rounded)) as usize % 256]
            & BYTE_MASKS[(value << 8 >> bits) as usize % 256];
        let dropped = halves.wrapping_mul(u64::MAX / 255) >> 56 << (8 * refills);
        if rest < dropped || value >> bits != 0 {
            cold_path();
            return self.direct_one_by_one(bits);
        }
        *self.interval() = Interval { range: unit as u32, code: (rest - dropped) as u32 };
        self.skip(refills);
        value as u32
    }

    #[inline(always)]
    fn direct_one_by_one(&mut self, bits: u32) -> u32 {
        (0..bits).fold(0, |value, _| {
            self.refill();
            let Interval { range, code } = self.interval();
            *range >>= 1;
            let bit = *code >= *range;
            *code = select_unpredictable(bit, code.wrapping_sub(*range), *code);
            2 * value + u32::from(bit)
        })
    }
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn interval(&mut self) -> &mut Interval {
        &mut self.interval
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn peek<const N: usize>(&self) -> [u8; N] {
        std::array::from_fn(|index| self.bytes.get(self.position + index).copied().unwrap_or(0))
    }

    #[inline(always)]
    fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }
}

/// A table of `len` entries, each the `value` for its `index`.
macro_rules! table {
    ($len:literal, |$index:ident| $value:expr) => {{
        let (mut table, mut $index) = ([0; $len], 0);
        while $index < $len {
            table[$index] = $value;
            $index += 1;
        }
        table
    }};
}

/// Each number of five bits, backwards.
static REVERSED: [u8; 32] = table!(32, |number| (number as u8).reverse_bits() >> 3);

/// For each byte: its half, its quarter and so on, in the bytes of a word from the highest down.
static HALVES: [u64; 256] = table!(256, |n| {
    let n = n as u8;
    u64::from_be_bytes([n >> 1, n >> 2, n >> 3, n >> 4, n >> 5, n >> 6, n >> 7, 0])
});

/// For each byte: a word that has all ones in byte `i` if bit `i` is set.
static BYTE_MASKS: [u64; 256] = table!(256, |bits| {
    let spread = (bits as u64 * (u64::MAX / 255)) & 0x8040_2010_0804_0201;
    ((spread + u64::MAX / 255 * 0x7F) >> 7 & (u64::MAX / 255)) * 255
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_division_gives_the_direct_bits() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let (range, bytes) = (rng.u32(1 << 31..) >> rng.u32(..14), rng.u64(..).to_le_bytes());
            // Damaged data can have a code beyond the range.
            let (interval, bits) = (
                Interval { range, code: rng.u32(..=range.saturating_add(range / 9)) },
                rng.u32(1..=26),
            );
            let [mut fast, mut slow] =
                [(); 2].map(|()| RangeDecoder { interval, bytes: &bytes, position: 0 });
            assert_eq!(fast.direct(bits), slow.direct_one_by_one(bits));
            fast.refill();
            slow.refill();
            assert_eq!((fast.interval, fast.position), (slow.interval, slow.position));
        }
    }
}
