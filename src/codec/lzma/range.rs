//! LZMA's range decoder. Each bit has an adaptive probability, which splits the range in two.

use std::hint::select_unpredictable;

/// The chance of a 0, in 2048ths.
pub type Chance = u16;
pub const EVEN: Chance = 1 << (CHANCE_BITS - 1);
const CHANCE_BITS: u32 = 11;
/// A chance moves by one part in 2 to this power.
const INERTIA: u32 = 5;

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
#[derive(Clone, Copy)]
pub struct Interval {
    range: u32,
    code: u32,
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
pub struct RangeDecoder<'a> {
    pub interval: Interval,
    pub bytes: &'a [u8],
    pub position: usize,
}

impl RangeDecoder<'_> {
    #[inline(always)]
    fn normalize(&mut self) {
        let Interval { range, code } = &mut self.interval;
        if *range < 1 << 24 {
            let byte = self.bytes.get(self.position).copied().unwrap_or(0);
            (*range, *code, self.position) =
                (*range << 8, *code << 8 | u32::from(byte), self.position + 1);
        }
    }

    /// A bit that the caller branches on.
    #[inline(always)]
    pub fn flag(&mut self, chance: &mut Chance) -> bool {
        let Interval { range, code } = &mut self.interval;
        let bound = (*range >> CHANCE_BITS) * u32::from(*chance);
        if *code < bound {
            *range = bound;
            *chance += (2 * EVEN - *chance) >> INERTIA;
            self.normalize();
            false
        } else {
            (*range, *code) = (*range - bound, *code - bound);
            *chance -= *chance >> INERTIA;
            self.normalize();
            true
        }
    }

    /// A bit without a branch on its value. `chance` is what `slot` holds.
    #[inline(always)]
    pub fn bit(&mut self, chance: u32, slot: &mut Chance) -> bool {
        let Interval { range, code } = &mut self.interval;
        let bound = (*range >> CHANCE_BITS) * chance;
        let bit = *code >= bound;
        *range = select_unpredictable(bit, range.wrapping_sub(bound), bound);
        *code = select_unpredictable(bit, code.wrapping_sub(bound), *code);
        // One formula serves both: the chance moves towards a target, rounded as the format wants.
        let target = select_unpredictable(bit, (1 << INERTIA) - 1, 1 << CHANCE_BITS);
        *slot = (chance as i32 + ((target - chance as i32) >> INERTIA)) as Chance;
        self.normalize();
        bit
    }

    /// A number of `BITS` bits, the highest first. Each bit's chance depends on those before it.
    #[inline(always)]
    pub fn tree<const BITS: u32>(&mut self, chances: &mut [Chance]) -> usize {
        #![expect(unused_assignments, reason = "the last level has no children")]
        let chances = &mut chances[..1 << BITS];
        let (mut node, mut chance) = (1, u32::from(chances[1]));
        unrolled!(level < BITS, {
            // Both children are loaded before it is known which is needed.
            let child = |bit| if level + 1 < BITS { chances[2 * node + bit] } else { 0 };
            let (zero, one) = (u32::from(child(0)), u32::from(child(1)));
            let bit = self.bit(chance, &mut chances[node]);
            chance = select_unpredictable(bit, one, zero);
            node = 2 * node + usize::from(bit);
        });
        node - (1 << BITS)
    }

    /// A byte whose bits have trees of their own for as long as they are those of the `predicted` one.
    #[inline(always)]
    pub fn predicted_byte(&mut self, chances: &mut [Chance; 4 * 256], predicted: u8) -> u8 {
        #![expect(unused_assignments, reason = "nothing follows the last bit")]
        // `agrees` is 256 until a bit differs, and then 0.
        let (mut agrees, mut node) = (256, 1);
        unrolled!(level < 8, {
            let expected = usize::from(predicted) << (level + 1) & agrees;
            let slot = &mut chances[(agrees + expected + node) % (4 * 256)];
            let bit = self.bit((*slot).into(), slot);
            agrees = select_unpredictable(bit, expected, agrees ^ expected);
            node = 2 * node + usize::from(bit);
        });
        node as u8
    }

    /// Like [`Self::tree`], for at most 5 bits, with the lowest first.
    #[inline(always)]
    pub fn reverse_tree(&mut self, chances: &mut [Chance], bits: u32) -> u32 {
        let mut value = 0;
        unrolled!(level < bits.min(5), {
            let slot = &mut chances[(1 << level) + value as usize];
            value |= u32::from(self.bit((*slot).into(), slot)) << level;
        });
        value
    }

    /// So many bits at even chances.
    #[inline(always)]
    pub fn direct(&mut self, bits: u32) -> u32 {
        let mut value = 0;
        for _ in 0..bits {
            let Interval { range, code } = &mut self.interval;
            *range >>= 1;
            let bit = *code >= *range;
            *code = select_unpredictable(bit, code.wrapping_sub(*range), *code);
            value = 2 * value + u32::from(bit);
            self.normalize();
        }
        value
    }
}
