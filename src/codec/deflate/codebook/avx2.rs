//! Vector code looks up the codes of a batch of tokens and joins them in pairs. Then the pairs are
//! written one by one. With the two apart, no lookup waits for the place of an earlier write.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Codebook, Token};
use crate::bits::{BURST_BITS, BitWriter, Lsb};
use crate::cpu::simd::opaque;

/// The vectors of eight tokens in a batch.
const BATCH: usize = 8;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn write(book: &Codebook, tokens: &[Token], max_bits: usize, writer: &mut BitWriter<Lsb>) {
    let (batches, rest) = tokens.as_chunks::<{ 8 * BATCH }>();
    writer.burst(
        max_bits,
        #[inline(always)]
        |burst| {
            let [bits, widths] = &mut [[[0u64; 4]; BATCH]; 2];
            for batch in batches {
                let mut widest = _mm256_setzero_si256();
                for (index, eight) in batch.as_chunks::<8>().0.iter().enumerate() {
                    let joined = pairs(book, eight);
                    (bits[index], widths[index]) = (cast(joined.0), cast(joined.1));
                    widest = _mm256_max_epi32(widest, joined.1);
                }
                if _mm256_movemask_epi8(_mm256_cmpgt_epi64(
                    widest,
                    _mm256_set1_epi64x(BURST_BITS.into()),
                )) != 0
                {
                    std::hint::cold_path();
                    book.write_plainly(batch, burst);
                    continue;
                }
                for (&bits, &widths) in bits.iter().zip(&*widths) {
                    (0..4).for_each(|lane| burst.write(bits[lane], widths[lane] as u32));
                }
            }
            book.write_plainly(rest, burst);
        },
    );
}

/// The bits of each two neighbours, and their number.
#[inline]
#[target_feature(enable = "avx2")]
fn pairs(book: &Codebook, eight: &[Token; 8]) -> (__m256i, __m256i) {
    let low = |vector, mask| _mm256_and_si256(vector, _mm256_set1_epi32(mask));
    // Plain loads are faster than a gather. Without the hint, each token would come out of a vector.
    let (tokens, each): (__m256i, [Token; 8]) =
        (cast(*eight), cast(cast::<_, [u64; 4]>(*eight).map(opaque)));
    let firsts = cast(each.map(|token| book.firsts[token.first()]));
    let seconds = cast(each.map(|token| book.seconds[token.second()]));
    let offsets = _mm256_sllv_epi32(
        _mm256_srli_epi32::<19>(tokens),
        low(_mm256_srli_epi32::<16>(seconds), 0xFF),
    );
    let (first_bits, second_bits) =
        (low(firsts, 0xFF_FFFF), _mm256_or_si256(low(seconds, 0xFFFF), offsets));
    let first_widths = _mm256_srli_epi32::<24>(firsts);
    let widths = _mm256_add_epi32(first_widths, _mm256_srli_epi32::<24>(seconds));

    let even = |vector| _mm256_blend_epi32::<0xAA>(vector, _mm256_setzero_si256());
    let odd = |vector| _mm256_srli_epi64::<32>(vector);
    let join = |front, width, back| _mm256_or_si256(front, _mm256_sllv_epi64(back, width));
    let front = join(even(first_bits), even(first_widths), even(second_bits));
    let back = join(odd(first_bits), odd(first_widths), odd(second_bits));
    (join(front, even(widths), back), _mm256_add_epi64(even(widths), odd(widths)))
}
