//! The codecs behind the container.

use rzcompress::{Error, Method, Options, WordSize};

use super::{forged, methods};
use crate::support::{data, packed, try_unpack, unpacked, width};

const TRIMS: [Method; 4] = [Method::TrimHigh, Method::TrimLow, Method::TrimInner, Method::TrimEnds];
const TABLES: [Method; 7] = [
    Method::LzwLru,
    Method::LzwAging,
    Method::LzwArith,
    Method::Lz78,
    Method::LzwPrev,
    Method::Lzmw,
    Method::Lzap,
];

/// The method's number and the payload of a stream of one block under 16 KiB.
fn only_block(stream: &[u8]) -> (u8, &[u8]) {
    (stream[8], &stream[23..][..1 + usize::from(u16::from_le_bytes([stream[13], stream[14]]))])
}

#[test]
fn sizes_around_the_end_of_a_block() {
    // Long repeats keep this quick for the methods with the largest blocks.
    let data = [data::mixed(40_000, 1), vec![0; 9 << 20]].concat();
    for method in methods() {
        let options = Options::new(method);
        let first_len = &packed(&data, &options)[10..13];
        let block_len = 1 + first_len.iter().rfold(0, |len, &byte| len << 8 | usize::from(byte));
        for len in [block_len - 1, block_len, block_len + 1] {
            assert!(unpacked(&packed(&data[..len], &options)) == data[..len], "{method}, {len}");
        }
    }
}

/// With the header's checks made true, damage reaches the codecs.
#[test]
fn no_payload_makes_a_decoder_panic_or_pass_its_size() {
    let (data, mut rng) =
        ([data::mixed(4000, 2), vec![0; 4000]].concat(), fastrand::Rng::with_seed(2));
    let narrow = TABLES.map(|method| Options::new(method).code_width(width(9)));
    for options in methods().map(Options::new).chain(narrow) {
        let stream = packed(&data, &options);
        let (id, intact) = only_block(&stream);
        for _ in 0..300 {
            let mut payload = intact[..intact.len().min(rng.usize(1..2 * intact.len()))].to_vec();
            let start = rng.usize(..payload.len()) >> rng.u8(..8);
            let end = payload.len().min(start + (1 << rng.u8(..12)));
            match rng.u8(..3) {
                0 => payload[start..end].fill(rng.choice([0, 0xFF]).unwrap()),
                _ => rng.fill(&mut payload[start..end]),
            }
            let (restored, result) =
                try_unpack(&forged(id, &payload, payload.len() + rng.usize(..20_000)));
            assert!(
                restored.is_empty() && matches!(result, Err(Error::Damaged { .. })),
                "{options:?}: {result:?}"
            );
        }
    }
}

/// A table of 256 entries evicts all the time: the entry about to be used, the parent of the new
/// one, and on a run, where the only leaf is the phrase itself, nothing.
#[test]
fn small_tables_meet_every_corner_of_eviction() {
    let runs = (0..6).map(|seed| {
        [data::periodic(40_000, 1 + seed), data::two_letters(3000, seed as u64)].concat().repeat(2)
    });
    for data in data::corner_cases().into_iter().chain(runs) {
        for (method, bits) in
            TABLES.into_iter().flat_map(|method| [(method, 9), (method, 10), (method, 22)])
        {
            let stream = packed(&data, &Options::new(method).code_width(width(bits)));
            assert!(unpacked(&stream) == data, "{method}, {bits} bits, {} bytes", data.len());
        }
    }
}

#[test]
fn pruning_follows_a_change_that_a_frozen_table_cannot() {
    let data = [data::text(200_000, 3), data::text(400_000, 4)].concat();
    let size = |options: Options| packed(&data, &options.code_width(width(12))).len();
    let frozen = size(Options::default().table(rzcompress::TablePolicy::Freeze));
    let [lru, aging, arith] = [Method::LzwLru, Method::LzwAging, Method::LzwArith]
        .map(|method| size(Options::new(method)));
    assert!(aging < lru && arith < lru && lru < frozen * 9 / 10, "{frozen} {lru} {aging} {arith}");
}

#[test]
fn prefix_codes_and_arithmetic_come_close_to_the_entropy() {
    // Probabilities of 1/2, 1/4, 1/8 and 1/8: 1.75 bits a byte.
    let data: Vec<_> =
        data::noise(80_000, 5).iter().map(|byte| byte.trailing_zeros().min(3) as u8).collect();
    for method in [Method::Huffman, Method::ShannonFano, Method::Arith] {
        assert!((17_400..18_000).contains(&packed(&data, &Options::new(method)).len()), "{method}");
    }
    // The escape makes one code a bit longer.
    assert!(
        (17_400..19_000).contains(&packed(&data, &Options::new(Method::HuffmanAdaptive)).len())
    );
}

#[test]
fn every_word_size_on_runs_of_every_length() {
    let (mut bits, mut rng) = (crate::support::Bits::default(), fastrand::Rng::with_seed(6));
    for run in 0..1500 {
        let longest = 1 << rng.u8(..15);
        (0..rng.usize(1..=longest)).for_each(|_| _ = bits.put(run % 2, 1));
    }
    for (method, log) in TRIMS.into_iter().flat_map(|method| (3..=13).map(move |log| (method, log)))
    {
        let options = Options::new(method).word_size(WordSize::new(1 << log).unwrap());
        assert!(unpacked(&packed(&bits.bytes, &options)) == bits.bytes, "{options:?}");
    }
}

/// Eight copies of a word, so the payload has a byte for each bit of the word's code, and one more.
#[test]
fn trimmed_words_have_the_sizes_of_the_rules() {
    let cases: [(Method, u64, usize); 7] = [
        (Method::TrimHigh, 0x0000_0000_00AB_CDEF, 1 + 1 + 6 + 23),
        (Method::TrimHigh, u64::MAX, 1 + 1 + 6),
        (Method::TrimLow, 0xABCD_E0FF_FFFF_FFFF, 1 + 1 + 6 + 23),
        (Method::TrimInner, 0xAB00_0000_0000_00CD, 1 + 1 + 6 + 6 + 14),
        (Method::TrimEnds, 0x0000_00AB_0000_0000, 1 + 4 + 6 + 6 + 6),
        (Method::TrimEnds, 0x0000_00AB_CD00_0000, 1 + 4 + 6 + 14),
        (Method::TrimEnds, 0, 1 + 4 + 6),
    ];
    for (method, word, bits) in cases {
        let stream = packed(
            &word.to_be_bytes().repeat(8),
            &Options::new(method).word_size(WordSize::new(64).unwrap()),
        );
        assert_eq!(only_block(&stream).1.len(), 1 + bits, "{method}, {word:X}");
    }
}

#[test]
fn no_method_beats_auto_on_a_mixture() {
    const PART: usize = 1 << 20;
    let skewed: Vec<_> =
        data::noise(PART, 7).iter().map(|byte| byte.trailing_zeros() as u8).collect();
    let data = [data::text(PART, 7), skewed, data::noise(PART, 8)].concat();
    let auto = packed(&data, &Options::new(Method::Auto));
    assert!(unpacked(&auto) == data);
    for method in Method::all().filter(|&method| method != Method::Auto) {
        assert!(auto.len() <= packed(&data, &Options::new(method)).len(), "{method}");
    }
}
