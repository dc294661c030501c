//! The range decoder of the hot loop on x86-64. `RangeDecoder` is its portable twin.
//!
//! It does not test for the end of its input, and one carry flag makes all the choices of a bit. A
//! level of a tree then takes 20 instructions, where the compiler needs 28.

#![allow(unsafe_code)]

use std::arch::asm;
use std::hint::assert_unchecked;

use super::range::{CHANCE_BITS, Chance, Coder, Decision, INERTIA, Interval, RangeDecoder};

#[derive(Clone, Copy)]
pub struct UncheckedDecoder {
    interval: Interval,
    next: *const u8,
    start: *const u8,
}

impl UncheckedDecoder {
    /// Goes on where `coder` stands.
    ///
    /// # Safety
    /// Its bytes must outlive the decoder, and the decoder's position must stay four bytes before
    /// their end.
    #[inline(always)]
    pub unsafe fn new(coder: &RangeDecoder) -> Self {
        let start = coder.bytes.as_ptr();
        Self { interval: coder.interval, next: start.wrapping_add(coder.position), start }
    }
}

impl Coder for UncheckedDecoder {
    #[inline(always)]
    fn interval(&mut self) -> &mut Interval {
        &mut self.interval
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.next.addr() - self.start.addr()
    }

    #[inline(always)]
    fn peek<const N: usize>(&self) -> [u8; N] {
        const { assert!(N <= 4) };
        // SAFETY: whoever has made the decoder keeps it four bytes before the end.
        unsafe { self.next.cast::<[u8; N]>().read() }
    }

    #[inline(always)]
    fn skip(&mut self, count: u32) {
        self.next = self.next.wrapping_add(count as usize);
    }

    #[inline(always)]
    fn decide<const N: usize>(
        &mut self,
        mut chance: usize,
        node: usize,
        pairs: [[usize; 2]; N],
    ) -> Decision<N> {
        let (mut chosen, mut child) = (pairs.map(|[zero, _]| zero), 2 * node);
        macro_rules! decide {
            ($($choice:literal)*, $($operands:tt)*) => {
                // SAFETY: these instructions only compute in registers, and every x86-64 CPU has them.
                unsafe {
                    asm!(
                        "mov {rest:e}, {range:e}
                        shr {range:e}, {chance_bits}
                        imul {range:e}, {chance:e}
                        sub {rest:e}, {range:e}
                        mov {old:e}, {code:e}
                        // The carry is set for a 0.
                        sub {code:e}, {range:e}
                        cmovae {range:e}, {rest:e}
                        cmovb {code:e}, {old:e}",
                        $($choice,)*
                        "lea {old:e}, [{chance} - {rise}]
                        cmovae {old:e}, {chance:e}
                        sbb {child}, -1
                        sar {old:e}, {inertia}
                        sub {chance:e}, {old:e}",
                        range = inout(reg) self.interval.range, code = inout(reg) self.interval.code,
                        chance = inout(reg) chance, child = inout(reg) child, rest = out(reg) _, old = out(reg) _,
                        chance_bits = const CHANCE_BITS, inertia = const INERTIA, rise = const (1 << CHANCE_BITS) - (1 << INERTIA) + 1,
                        $($operands)* options(pure, nomem, nostack),
                    )
                }
            };
        }
        match (&mut chosen[..], &pairs[..]) {
            ([], _) => decide!(,),
            ([a], [[_, one]]) => {
                decide!("cmovae {a}, {one}", a = inout(reg) *a, one = in(reg) *one,)
            }
            ([a, b], [[_, one], [_, other]]) => {
                decide!("cmovae {a}, {one}" "cmovae {b}, {other}", a = inout(reg) *a, one = in(reg) *one, b = inout(reg) *b, other = in(reg) *other,)
            }
            _ => unreachable!("no caller has more pairs"),
        }
        // SAFETY: the subtraction has added 0 or 1. Knowing that spares the bounds checks.
        unsafe { assert_unchecked(child <= 2 * node + 1) };
        Decision { chance: chance as Chance, node: child, chosen }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::lzma::range::EVEN;

    fn mixture(coder: &mut impl Coder) -> (Vec<usize>, [Chance; 1024], Interval, usize) {
        let (mut chances, mut values) = ([EVEN; 1024], Vec::new());
        for round in 0..1000 {
            values.push(coder.tree::<8>(&mut chances));
            values.push(coder.predicted_byte(&mut chances, round as u8).into());
            values.push(
                coder.reverse_tree(chances.first_chunk_mut().unwrap(), 1 + round % 5) as usize
            );
        }
        (values, chances, *coder.interval(), coder.position())
    }

    #[test]
    fn it_decodes_what_the_portable_decoder_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for mask in [0xFF, 0x11, 0] {
            // No bit takes more than a byte.
            let bytes: Vec<u8> = (0..22_000).map(|_| rng.u8(..) & mask).collect();
            let mut twin = RangeDecoder {
                interval: Interval::start([0, mask / 2, 2, 3, 4]).unwrap(),
                bytes: &bytes,
                position: 0,
            };
            // SAFETY: there are more bytes than bits to decode.
            let mut fast = unsafe { UncheckedDecoder::new(&twin) };
            assert!(mixture(&mut fast) == mixture(&mut twin));
        }
    }
}
