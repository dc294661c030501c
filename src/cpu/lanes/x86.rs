//! The lanes of AVX2 and AVX-512.
//!
//! SAFETY, for every block here: the two types are private, and a kernel gets one only from the
//! function that requires its instructions. No block touches memory.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Kernel, Lanes};
use crate::cpu::zeroed::plain_old_data;

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Halves>()
}

#[target_feature(enable = "avx512f,avx512bw,avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Whole>()
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Halves(__m256, __m256);

plain_old_data!(Halves(__m256, __m256));

#[derive(Clone, Copy)]
#[repr(C)]
struct Whole(__m512);

plain_old_data!(Whole(__m512));

impl Lanes for Halves {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        unsafe { Self(_mm256_set1_ps(value), _mm256_set1_ps(value)) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        unsafe { Self(_mm256_add_ps(self.0, other.0), _mm256_add_ps(self.1, other.1)) }
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        unsafe { Self(_mm256_sub_ps(self.0, other.0), _mm256_sub_ps(self.1, other.1)) }
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        unsafe { Self(_mm256_mul_ps(self.0, other.0), _mm256_mul_ps(self.1, other.1)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        unsafe { Self(_mm256_min_ps(self.0, other.0), _mm256_min_ps(self.1, other.1)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        unsafe { Self(_mm256_max_ps(self.0, other.0), _mm256_max_ps(self.1, other.1)) }
    }

    #[inline(always)]
    fn bits_as_number(self) -> Self {
        unsafe { Self(_mm256_cvtepi32_ps(cast(self.0)), _mm256_cvtepi32_ps(cast(self.1))) }
    }

    #[inline(always)]
    fn number_as_bits(self) -> Self {
        unsafe { Self(cast(_mm256_cvttps_epi32(self.0)), cast(_mm256_cvttps_epi32(self.1))) }
    }

    #[inline(always)]
    fn running_sums<const N: usize>(all: &mut [Self; N]) {
        for sums in all {
            *sums = sums.add(sums.moved_up::<12>());
            *sums = sums.add(sums.moved_up::<8>());
            *sums = sums.add(sums.moved_up::<0>());
            sums.1 = unsafe { _mm256_add_ps(sums.1, sums.0) };
        }
    }

    #[inline(always)]
    fn bits_around(self, index: usize) -> [u32; 2] {
        unsafe {
            let indices = _mm256_sub_epi32(
                _mm256_set1_epi32(index as i32),
                _mm256_setr_epi32(1, 0, 0, 0, 0, 0, 0, 0),
            );
            let (low, high) = (
                _mm256_permutevar8x32_ps(self.0, indices),
                _mm256_permutevar8x32_ps(self.1, indices),
            );
            let picked = _mm256_blendv_ps(low, high, cast(_mm256_slli_epi32::<28>(indices)));
            cast::<_, [[u32; 2]; 4]>(_mm256_andnot_si256(
                _mm256_srai_epi32::<31>(indices),
                cast(picked),
            ))[0]
        }
    }

    #[inline(always)]
    fn reciprocal_of_last(self) -> Self {
        let last = unsafe {
            _mm256_permutevar8x32_ps(
                _mm256_div_ps(_mm256_set1_ps(1.0), self.1),
                _mm256_set1_epi32(7),
            )
        };
        Self(last, last)
    }

    #[inline(always)]
    fn count_bits_up_to(self, limit: u32) -> usize {
        unsafe {
            let [low, high] = cast(self);
            let bound = _mm256_set1_epi32(limit as i32 + 1);
            _mm256_movemask_epi8(_mm256_packs_epi32(
                _mm256_cmpgt_epi32(bound, low),
                _mm256_cmpgt_epi32(bound, high),
            ))
            .count_ones() as usize
                / 2
        }
    }

    #[inline(always)]
    fn sums(eight: [Self; 8]) -> [f32; 8] {
        unsafe {
            let mut folded = [_mm256_setzero_ps(); 8];
            for (sum, Self(low, high)) in folded.iter_mut().zip(eight) {
                *sum = _mm256_add_ps(low, high);
            }
            let [a, b, c, d, e, f, g, h] = folded;
            let front = _mm256_hadd_ps(_mm256_hadd_ps(a, b), _mm256_hadd_ps(c, d));
            let back = _mm256_hadd_ps(_mm256_hadd_ps(e, f), _mm256_hadd_ps(g, h));
            cast(_mm256_add_ps(
                _mm256_permute2f128_ps::<0x20>(front, back),
                _mm256_permute2f128_ps::<0x31>(front, back),
            ))
        }
    }
}

impl Halves {
    /// Shifts up by `4 − BYTES / 4` lanes, filling with zeros.
    #[inline(always)]
    fn moved_up<const BYTES: i32>(self) -> Self {
        let [low, high] = cast(self);
        unsafe {
            let below = [
                _mm256_permute2x128_si256::<0x08>(low, low),
                _mm256_permute2x128_si256::<0x21>(low, high),
            ];
            cast([
                _mm256_alignr_epi8::<BYTES>(low, below[0]),
                _mm256_alignr_epi8::<BYTES>(high, below[1]),
            ])
        }
    }
}

impl Whole {
    /// Adds to each lane the one that is 16 less `LANES` below it.
    #[inline(always)]
    fn add_below<const LANES: i32, const N: usize>(all: &mut [Self; N]) {
        for sums in all {
            *sums = sums.add(cast(unsafe {
                _mm512_alignr_epi32::<LANES>(cast(*sums), _mm512_setzero_si512())
            }));
        }
    }
}

impl Lanes for Whole {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        unsafe { Self(_mm512_set1_ps(value)) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        unsafe { Self(_mm512_add_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        unsafe { Self(_mm512_sub_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        unsafe { Self(_mm512_mul_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        unsafe { Self(_mm512_min_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        unsafe { Self(_mm512_max_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn bits_as_number(self) -> Self {
        unsafe { Self(_mm512_cvtepi32_ps(cast(self))) }
    }

    #[inline(always)]
    fn number_as_bits(self) -> Self {
        unsafe { cast(_mm512_cvttps_epi32(self.0)) }
    }

    #[inline(always)]
    fn running_sums<const N: usize>(all: &mut [Self; N]) {
        Self::add_below::<15, N>(all);
        Self::add_below::<14, N>(all);
        Self::add_below::<12, N>(all);
        Self::add_below::<8, N>(all);
    }

    #[inline(always)]
    fn bits_around(self, index: usize) -> [u32; 2] {
        unsafe {
            // An index of -1 picks from the zeros.
            let indices = _mm_sub_epi32(_mm_set1_epi32(index as i32), _mm_setr_epi32(1, 0, 0, 0));
            let picked = _mm512_permutex2var_ps(
                self.0,
                _mm512_zextsi128_si512(indices),
                _mm512_setzero_ps(),
            );
            cast::<_, [[u32; 2]; 8]>(picked)[0]
        }
    }

    #[inline(always)]
    fn reciprocal_of_last(self) -> Self {
        Self::splat(1.0 / self.floats().0[15])
    }

    #[inline(always)]
    fn count_bits_up_to(self, limit: u32) -> usize {
        unsafe {
            _mm512_cmple_epi32_mask(cast(self), _mm512_set1_epi32(limit as i32)).count_ones()
                as usize
        }
    }

    #[inline(always)]
    fn sums(eight: [Self; 8]) -> [f32; 8] {
        Halves::sums(cast(eight))
    }
}
