//! Sixteen floats as one value, for kernels that the compiler does not vectorise well by itself.
//!
//! Every operation is exact or rounds as IEEE 754 says, and sums have a fixed order, so all three
//! implementations give the same bits.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod x86;

use std::array;

use bytemuck::{Pod, cast};

use crate::cpu::InstructionSet;
use crate::cpu::zeroed::plain_old_data;

/// Sixteen floats in memory, within one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Floats(pub [f32; 16]);

plain_old_data!(Floats([f32; 16]));

pub trait Lanes: Pod {
    #[inline(always)]
    fn of(floats: Floats) -> Self {
        cast(floats)
    }

    #[inline(always)]
    fn floats(self) -> Floats {
        cast(self)
    }

    fn splat(value: f32) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Each lane's bits as a number: a logarithm, roughly.
    fn bits_as_number(self) -> Self;
    /// The reverse, for numbers from 0 to 2^31.
    fn number_as_bits(self) -> Self;
    /// Adds to each lane the one before it, then to each of those sums the one two before, and so on
    /// for four and eight.
    fn running_sums<const N: usize>(all: &mut [Self; N]);
    /// The bits of the lane before this `index`, or 0 before the first, and those of its own.
    fn bits_around(self, index: usize) -> [u32; 2];
    /// One divided by the last lane, in all.
    fn reciprocal_of_last(self) -> Self;
    /// The number of lanes whose bits are at most `limit`, for bits below 2^31.
    fn count_bits_up_to(self, limit: u32) -> usize;
    /// The sum of each: first of lanes `i` and `i + 8`, then of neighbours, three times.
    fn sums(eight: [Self; 8]) -> [f32; 8];
}

/// Work that is compiled for each kind of lanes. All that it calls must be `#[inline(always)]`.
pub trait Kernel {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

/// Runs `kernel` on the widest lanes that this CPU has.
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    dispatch_up_to(InstructionSet::Avx512, kernel)
}

pub fn dispatch_up_to<K: Kernel>(set: InstructionSet, kernel: K) -> K::Output {
    match set.min(InstructionSet::best()) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the CPU has every instruction set up to its best one.
        InstructionSet::Avx512 => unsafe { x86::with_avx512(kernel) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the CPU has every instruction set up to its best one.
        InstructionSet::Avx2 => unsafe { x86::with_avx2(kernel) },
        _ => kernel.run::<Floats>(),
    }
}

impl Floats {
    #[inline(always)]
    pub fn add_scaled<L: Lanes>(&mut self, lanes: L, factor: f32) {
        *self = L::of(*self).add(lanes.mul(L::splat(factor))).floats();
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..16 {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }
}

impl Lanes for Floats {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; 16])
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn bits_as_number(self) -> Self {
        self.zip(self, |lane, _| lane.to_bits() as i32 as f32)
    }

    #[inline(always)]
    fn number_as_bits(self) -> Self {
        self.zip(self, |lane, _| f32::from_bits(lane as i32 as u32))
    }

    #[inline(always)]
    fn running_sums<const N: usize>(all: &mut [Self; N]) {
        for Self(lanes) in all {
            for step in [1, 2, 4, 8] {
                (step..16).rev().for_each(|lane| lanes[lane] += lanes[lane - step]);
            }
        }
    }

    #[inline(always)]
    fn bits_around(self, index: usize) -> [u32; 2] {
        [index.checked_sub(1).map_or(0, |before| self.0[before].to_bits()), self.0[index].to_bits()]
    }

    #[inline(always)]
    fn reciprocal_of_last(self) -> Self {
        Self::splat(1.0 / self.0[15])
    }

    #[inline(always)]
    fn count_bits_up_to(self, limit: u32) -> usize {
        self.0.iter().filter(|lane| lane.to_bits() <= limit).count()
    }

    #[inline(always)]
    fn sums(eight: [Self; 8]) -> [f32; 8] {
        eight.map(|Self(lanes)| {
            let [a, b, c, d, e, f, g, h] = array::from_fn(|lane| lanes[lane] + lanes[lane + 8]);
            ((a + b) + (c + d)) + ((e + f) + (g + h))
        })
    }
}
