//! Sixteen tokens at a time, all in vector code.
//!
//! Each lane of 64 bits gets two tokens. A running sum of the widths tells where in a byte each
//! lane starts, and the lane is shifted there. The bits after its last whole byte go to the next
//! lane, and one instruction then packs the whole bytes together:
//!
//! ```text
//! 11 bits, then 14     aaaaaaaaaaa          bbbbbbbbbbbbbb
//! shifted              aaaaaaaa aaa         ...bbbbb bbbbbbbb b
//! whole bytes          aaaaaaaa             aaabbbbb bbbbbbbb      and b is carried
//! ```

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Codebook, FIRST_LENGTH_SYMBOL, LENGTH_ENTRIES, SYMBOL_OF_VALUE, Token};
use crate::bits::{BURST_BITS, BitWriter, Burst, Lsb};

/// For each length, the number of its symbol among the length symbols.
static LENGTH_INDICES: [__m512i; 4] = {
    let (mut indices, mut excess) = ([0u8; 256], 0);
    while excess < 256 {
        indices[excess] = (SYMBOL_OF_VALUE[256 + excess] as usize - FIRST_LENGTH_SYMBOL) as u8;
        excess += 1;
    }
    bytemuck::must_cast(indices)
};

/// The codes, small enough for registers: a permutation is much faster than a gather.
struct Tables {
    /// In 16 bits each, with a one after the code that marks its width.
    literals: [__m512i; 8],
    distances: [__m512i; 2],
    lengths: [__m512i; 2],
}

impl Tables {
    fn new(book: &Codebook) -> Self {
        let marked = |byte: usize| book.firsts[byte] as u16 | 1 << (book.firsts[byte] >> 24);
        let entries = |start: usize| {
            cast(std::array::from_fn::<_, 32, _>(|index| book.seconds[start + index]))
        };
        Self {
            literals: cast(std::array::from_fn::<_, 256, _>(marked)),
            distances: entries(256),
            lengths: entries(LENGTH_ENTRIES),
        }
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512vbmi,avx512vbmi2,bmi1,bmi2")]
pub fn write(book: &Codebook, tokens: &[Token], max_bits: usize, writer: &mut BitWriter<Lsb>) {
    let tables = Tables::new(book);
    let (batches, rest) = tokens.as_chunks::<16>();
    writer.burst(
        max_bits + 512,
        #[inline(always)]
        |burst| {
            for batch in batches {
                let (pairs, widths) = pairs(&tables, cast(*batch));
                if _mm512_cmpgt_epi64_mask(widths, _mm512_set1_epi64(BURST_BITS.into())) == 0 {
                    pack(pairs, widths, burst);
                } else {
                    std::hint::cold_path();
                    book.write_plainly(batch, burst);
                }
            }
            book.write_plainly(rest, burst);
        },
    );
}

/// The bits of each two neighbours, and their number.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512vbmi")]
fn pairs(tables: &Tables, tokens: __m512i) -> (__m512i, __m512i) {
    let splat = |value| _mm512_set1_epi32(value);
    let has_bit = |bit: i32| _mm512_test_epi32_mask(tokens, splat(1 << bit));
    // Both literals at once, in the two halves of each token.
    let bytes = _mm512_mask_blend_epi16(0xAAAA_AAAA, tokens, _mm512_slli_epi32::<7>(tokens));
    let quarter = |index: usize| {
        _mm512_permutex2var_epi16(tables.literals[2 * index], bytes, tables.literals[2 * index + 1])
    };
    let by_bit = |bit: i16, clear, set| {
        _mm512_mask_blend_epi16(
            _mm512_test_epi16_mask(bytes, _mm512_set1_epi16(1 << bit)),
            clear,
            set,
        )
    };
    let marked = by_bit(7, by_bit(6, quarter(0), quarter(1)), by_bit(6, quarter(2), quarter(3)));
    let unmarked = |code| {
        let width = _mm512_xor_si512(_mm512_lzcnt_epi32(code), splat(31));
        (_mm512_xor_si512(code, _mm512_sllv_epi32(splat(1), width)), width)
    };
    let literals = [
        unmarked(_mm512_and_si512(marked, splat(0xFFFF))),
        unmarked(_mm512_srli_epi32::<16>(marked)),
    ];

    // The code of a symbol, and as many of the `extra` bits as it takes.
    let coded = |[lower, upper]: [__m512i; 2], symbols, extra| {
        let entries = _mm512_permutex2var_epi32(lower, symbols, upper);
        let extra = _mm512_sllv_epi32(
            extra,
            _mm512_and_si512(_mm512_srli_epi32::<16>(entries), splat(0xFF)),
        );
        let width = _mm512_srli_epi32::<24>(entries);
        let extra = _mm512_andnot_si512(_mm512_sllv_epi32(splat(-1), width), extra);
        (_mm512_or_si512(_mm512_and_si512(entries, splat(0xFFFF)), extra), width)
    };
    let half = |index: usize| {
        _mm512_permutex2var_epi8(LENGTH_INDICES[2 * index], tokens, LENGTH_INDICES[2 * index + 1])
    };
    let length =
        coded(tables.lengths, _mm512_mask_blend_epi32(has_bit(7), half(0), half(1)), tokens);
    let distance =
        coded(tables.distances, _mm512_srli_epi32::<9>(tokens), _mm512_srli_epi32::<19>(tokens));

    let choose = |mask, literal: (_, _), other: (_, _)| {
        (
            _mm512_mask_blend_epi32(mask, literal.0, other.0),
            _mm512_mask_blend_epi32(mask, literal.1, other.1),
        )
    };
    let (first_bits, first_widths) = choose(has_bit(8), literals[0], length);
    let (second_bits, second_widths) = choose(has_bit(17), literals[1], distance);
    let widths = _mm512_add_epi32(first_widths, second_widths);

    let even = |vector| _mm512_maskz_mov_epi32(0x5555, vector);
    let odd = |vector| _mm512_srli_epi64::<32>(vector);
    let join = |front, width, back| _mm512_or_si512(front, _mm512_sllv_epi64(back, width));
    let front = join(even(first_bits), even(first_widths), even(second_bits));
    let back = join(odd(first_bits), odd(first_widths), odd(second_bits));
    (join(front, even(widths), back), _mm512_add_epi64(even(widths), odd(widths)))
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,bmi1,bmi2")]
fn pack(fields: __m512i, widths: __m512i, burst: &mut Burst<Lsb>) {
    let (zero, (carry, carry_width)) = (_mm512_setzero_si512(), burst.buffered());
    let sums = _mm512_add_epi64(widths, _mm512_alignr_epi64::<7>(widths, zero));
    let sums = _mm512_add_epi64(sums, _mm512_alignr_epi64::<6>(sums, zero));
    let sums = _mm512_add_epi64(sums, _mm512_alignr_epi64::<4>(sums, zero));
    let starts =
        _mm512_add_epi64(_mm512_sub_epi64(sums, widths), _mm512_set1_epi64(carry_width.into()));
    let shifts = _mm512_and_si512(starts, _mm512_set1_epi64(7));
    let fields = _mm512_sllv_epi64(fields, shifts);
    let whole_bits = _mm512_and_si512(_mm512_add_epi64(shifts, widths), _mm512_set1_epi64(!7));

    // A lane that fills no byte passes its incoming bits on to the next lane. Four pairs always
    // fill a byte.
    let (mut rests, passes) =
        (_mm512_srlv_epi64(fields, whole_bits), _mm512_cmpeq_epi64_mask(whole_bits, zero));
    rests = _mm512_mask_or_epi64(rests, passes, rests, _mm512_alignr_epi64::<7>(rests, zero));
    rests = _mm512_mask_or_epi64(
        rests,
        passes & passes << 1,
        rests,
        _mm512_alignr_epi64::<6>(rests, zero),
    );
    let fields = _mm512_or_si512(fields, _mm512_alignr_epi64::<7>(rests, zero));

    let are_whole =
        _mm512_movepi8_mask(_mm512_sllv_epi64(_mm512_set1_epi64(-1), whole_bits)) ^ u64::MAX;
    let last = |vector| cast::<__m512i, [u64; 8]>(vector)[7];
    // The carry comes in last, so that one batch need not wait for another.
    let bytes = _mm512_or_si512(
        _mm512_maskz_compress_epi8(are_whole, fields),
        _mm512_maskz_set1_epi64(1, carry as i64),
    );
    burst.replace_buffered(&cast(bytes), carry_width as usize + last(sums) as usize, last(rests));
}
