//! Vector primitives, each with a portable twin. They need only SSE2 or NEON, which every
//! x86-64 or 64-bit ARM CPU has.
#![allow(unsafe_code)]

/// The `N` bytes at `position`, for one load.
#[inline(always)]
pub fn bytes_at<const N: usize>(data: &[u8], position: usize) -> [u8; N] {
    data[position..position + N].try_into().expect("N bytes")
}

/// Asks for the cache line of `items[index]`, without waiting for it. Any index will do.
#[inline(always)]
pub fn prefetch_at<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(all(target_arch = "x86_64", not(portable)))]
    // SAFETY: SSE is there, and a prefetch of any address changes nothing that a program can see.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(portable)))]
    // SAFETY: a prefetch of any address changes nothing that a program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

#[inline(always)]
pub fn prefetch<T>(item: &T) {
    prefetch_at(std::slice::from_ref(item), 0);
}

/// Hides where `word` comes from, so that the compiler keeps it in a register as a whole.
#[inline(always)]
pub fn opaque(#[allow(unused_mut)] mut word: u64) -> u64 {
    #[cfg(all(target_arch = "x86_64", not(portable)))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) word, options(pure, nomem, nostack, preserves_flags))
    };
    word
}

/// A mask with bit `i` set where `first[i] == second[i]`.
#[inline(always)]
pub fn equal_mask(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    #[cfg(all(target_arch = "x86_64", not(portable)))]
    {
        use std::arch::x86_64::*;
        // SAFETY: SSE2 is there, and each load covers the 16 bytes of its array.
        unsafe {
            let [first, second] =
                [first, second].map(|bytes| _mm_loadu_si128(bytes.as_ptr().cast()));
            _mm_movemask_epi8(_mm_cmpeq_epi8(first, second)) as u32
        }
    }
    #[cfg(all(target_arch = "aarch64", target_endian = "little", not(portable)))]
    {
        use std::arch::aarch64::*;
        // NEON cannot gather top bits, so each lane keeps the bit of its place, and they are added.
        const PLACES: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
        // SAFETY: NEON is there, and each load covers the 16 bytes of its array.
        unsafe {
            let [first, second, places] =
                [first, second, &PLACES].map(|bytes| vld1q_u8(bytes.as_ptr()));
            let bits = vandq_u8(vceqq_u8(first, second), places);
            vaddvq_u16(vreinterpretq_u16_u8(vzip1q_u8(bits, vextq_u8::<8>(bits, bits)))).into()
        }
    }
    #[cfg(any(
        portable,
        not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))
    ))]
    portable_equal_mask(first, second)
}

#[inline(always)]
#[cfg_attr(not(test), allow(dead_code))]
fn portable_equal_mask(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    const LOW_SEVEN: u64 = u64::from_ne_bytes([0x7F; 8]);
    let difference = u128::from_le_bytes(*first) ^ u128::from_le_bytes(*second);
    let half = |difference: u64| {
        let top_bits = !(((difference & LOW_SEVEN) + LOW_SEVEN) | difference | LOW_SEVEN);
        // The multiplication gathers the eight top bits in the highest byte.
        (top_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    };
    half(difference as u64) | half((difference >> 64) as u64) << 8
}

/// Like [`equal_mask`], for words.
#[inline(always)]
pub fn equal_words(first: [u32; 4], second: [u32; 4]) -> u32 {
    #[cfg(all(target_arch = "x86_64", not(portable)))]
    // SAFETY: SSE2 is there.
    unsafe {
        use std::arch::x86_64::*;
        let equal = _mm_cmpeq_epi32(bytemuck::cast(first), bytemuck::cast(second));
        _mm_movemask_ps(_mm_castsi128_ps(equal)) as u32
    }
    #[cfg(any(portable, not(target_arch = "x86_64")))]
    portable_equal_words(first, second)
}

#[inline(always)]
#[cfg_attr(not(test), allow(dead_code))]
fn portable_equal_words(first: [u32; 4], second: [u32; 4]) -> u32 {
    (0..4).map(|index| u32::from(first[index] == second[index]) << index).sum()
}

/// What [`index_of`] gives for an item that is not there.
pub const NOT_FOUND: usize = u32::BITS as usize;

/// The index of the first of `items` that is `wanted`, or else [`NOT_FOUND`].
#[inline(always)]
pub fn index_of(items: &[u16; 16], wanted: u16) -> usize {
    #[cfg(all(target_arch = "x86_64", not(portable)))]
    // SAFETY: SSE2 is there.
    unsafe {
        use std::arch::x86_64::*;
        let equal = |half| _mm_cmpeq_epi16(half, _mm_set1_epi16(wanted as i16));
        let [front, back] = bytemuck::cast::<_, [__m128i; 2]>(*items).map(equal);
        _mm_movemask_epi8(_mm_packs_epi16(front, back)).trailing_zeros() as usize
    }
    #[cfg(any(portable, not(target_arch = "x86_64")))]
    portable_index_of(items, wanted)
}

#[inline(always)]
#[cfg_attr(not(test), allow(dead_code))]
fn portable_index_of(items: &[u16; 16], wanted: u16) -> usize {
    equal_mask(&items.map(|item| u8::from(item == wanted)), &[1; 16]).trailing_zeros() as usize
}

/// A mask with bit `i` set where `first[i] != second[i]`.
#[inline(always)]
pub fn difference_mask(first: &[u8; 32], second: &[u8; 32]) -> u32 {
    let (first, second) = (first.as_chunks().0, second.as_chunks().0);
    !(equal_mask(&first[0], &second[0]) | equal_mask(&first[1], &second[1]) << 16)
}

/// Where the first `LEN` equal bytes start.
#[inline(always)]
pub fn find_run<const LEN: usize>(bytes: &[u8]) -> Option<usize> {
    let mut position = 0;
    while let Some(ahead) = bytes[position..].get(..32 + LEN - 1) {
        let first = bytes_at(ahead, 0);
        let misses = (1..LEN)
            .fold(0, |misses, offset| misses | difference_mask(&first, &bytes_at(ahead, offset)));
        if misses != u32::MAX {
            return Some(position + misses.trailing_ones() as usize);
        }
        position += 32;
    }
    let found = bytes[position..].windows(LEN).position(|run| run[1..] == run[..LEN - 1]);
    found.map(|offset| position + offset)
}

/// How many of `bytes` equal the first, from the start.
#[inline(always)]
pub fn run_len(bytes: &[u8]) -> usize {
    let Some(&byte) = bytes.first() else { return 0 };
    let mut len = 0;
    while let Some(ahead) = bytes[len..].first_chunk() {
        let others = difference_mask(ahead, &[byte; 32]);
        if others != 0 {
            return len + others.trailing_zeros() as usize;
        }
        len += 32;
    }
    len + bytes[len..].iter().take_while(|&&next| next == byte).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_searches_agree_with_their_twins() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut value = || rng.u16(..32).rotate_right(2);
            let (items, wanted) = (std::array::from_fn(|_| value()), value());
            let expected = items.iter().position(|&item| item == wanted).unwrap_or(NOT_FOUND);
            assert_eq!(
                [index_of(&items, wanted), portable_index_of(&items, wanted)],
                [expected; 2]
            );
            let [first, second] =
                [(); 2].map(|()| [(); 4].map(|()| rng.u32(..2) << 31 | rng.u32(..2)));
            assert_eq!(equal_words(first, second), portable_equal_words(first, second));
        }
    }

    #[test]
    fn equal_mask_and_its_twin_agree() {
        for pattern in (0..1 << 16).step_by(7) {
            let first = std::array::from_fn(|i| (pattern as usize * (i + 1)) as u8);
            let second = std::array::from_fn(|i| {
                first[i] ^ if pattern >> i & 1 == 1 { 0 } else { [1, 0x80, 0xFF][i % 3] }
            });
            assert_eq!(equal_mask(&first, &second), pattern);
            assert_eq!(portable_equal_mask(&first, &second), pattern);
        }
    }
}
