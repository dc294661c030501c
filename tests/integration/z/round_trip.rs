//! What we write, read by the oracle and by us.

use rzcompress::{Options, TablePolicy, compress, decompress};

use super::oracle;
use crate::support::{Trickle, data, level, packed, threads, unpacked, unpacked_alike, width};

pub const POLICIES: [TablePolicy; 3] =
    [TablePolicy::Flush, TablePolicy::Freeze, TablePolicy::Reset];

#[test]
fn every_width_policy_and_level() {
    for (bits, seed) in (9..=16).zip(0..) {
        let data = data::mixed(60_000 << (seed / 2), seed);
        for (policy, number) in
            POLICIES.into_iter().flat_map(|policy| [1, 6, 7, 8, 9].map(|n| (policy, n)))
        {
            let options =
                Options::default().code_width(width(bits)).table(policy).level(level(number));
            let stream = packed(&data, &options);
            let decoded = oracle::decode(&stream);
            assert!(decoded.bytes == data && unpacked(&stream) == data, "{options:?}");
            assert!(decoded.segments[0] >= 256, "libarchive cannot read {options:?}");
            assert!(!decoded.segments.contains(&0), "{options:?}");
        }
    }
}

#[test]
fn corner_cases_at_the_extremes() {
    for data in data::corner_cases() {
        for (bits, number) in [(9, 6), (9, 9), (16, 9)] {
            let stream =
                packed(&data, &Options::default().code_width(width(bits)).level(level(number)));
            assert!(oracle::decode(&stream).bytes == data && unpacked(&stream) == data);
        }
    }
}

#[test]
fn every_policy_on_any_threads_and_read_sizes() {
    let data = data::mixed((8 << 20) + 1, 11);
    for (policy, bits) in POLICIES.into_iter().zip([11, 13, 16]) {
        let options = |count| {
            Options::default().table(policy).code_width(width(bits)).threads(threads(count))
        };
        let (mut stream, mut restored) = (Vec::new(), Vec::new());
        compress(Trickle::new(&data, 70_000), &mut stream, &options(3)).unwrap();
        assert!(stream == packed(&data, &options(1)), "{policy:?}");
        decompress(Trickle::new(&stream, 999), &mut restored, &options(3)).unwrap();
        assert!(restored == data && oracle::decode(&stream).bytes == data, "{policy:?}");
    }
}

fn segments(data: &[u8], options: Options) -> Vec<usize> {
    oracle::decode(&packed(data, &options.code_width(width(12)))).segments
}

#[test]
fn freeze_never_clears_and_reset_always_does() {
    let frozen = segments(&data::mixed(5 << 20, 12), Options::default().table(TablePolicy::Freeze));
    assert_eq!(frozen.len(), 1);
    let reset = segments(&data::text(200_000, 12), Options::default().table(TablePolicy::Reset));
    assert!(reset.len() > 5 && reset[..reset.len() - 1].iter().all(|&codes| codes == 4096 - 256));
}

#[test]
fn flush_drops_a_table_that_was_learned_on_noise() {
    let (noise, text) = (data::noise(200_000, 13), data::text(600_000, 13));
    let size = |data: &[u8]| packed(data, &Options::default()).len();
    assert!(size(&[&noise[..], &text].concat()) < (size(&noise) + size(&text)) * 115 / 100);
}

#[test]
fn the_best_level_is_the_smallest() {
    let data = data::mixed(1 << 20, 14);
    let sizes =
        [6, 7, 9].map(|number| packed(&data, &Options::default().level(level(number))).len());
    assert!(sizes[2] < sizes[0].min(sizes[1]), "{sizes:?}");
}

/// The phrases of one segment add up to more than the decoder keeps whole.
#[test]
fn long_runs_in_one_segment() {
    let data =
        [vec![7; 8 << 20], data::periodic(4 << 20, 3), data::text(3 << 20, 15), vec![7; 1 << 20]]
            .concat();
    assert!(unpacked(&packed(&data, &Options::default().table(TablePolicy::Freeze))) == data);
}

#[test]
fn threads_decode_alike_whole_damaged_or_cut() {
    let (data, mut rng) =
        ([data::text(4 << 20, 1), data::mixed(3 << 20, 1)].concat(), fastrand::Rng::with_seed(1));
    for (policy, bits) in
        POLICIES.into_iter().flat_map(|policy| [9, 13, 16].map(|bits| (policy, bits)))
    {
        let mut stream = packed(&data, &Options::default().table(policy).code_width(width(bits)));
        assert!(unpacked_alike(&stream).0 == data);
        assert!(data.starts_with(&unpacked_alike(&stream[..rng.usize(1000..stream.len())]).0));
        let at = rng.usize(1000..stream.len() - 99);
        rng.fill(&mut stream[at..][..99]);
        assert!(unpacked_alike(&stream).0 != data);
    }
}

#[test]
fn tables_that_go_stale_fast_are_shared_out_without_a_change_of_bytes() {
    // Each stretch has an alphabet of its own.
    let stretch = |seed: u8| {
        data::noise(190_000, seed.into()).into_iter().map(move |byte| byte % 32 + seed % 8 * 32)
    };
    let plain: Vec<_> = (0..20).flat_map(stretch).collect();
    let [one, two, many] =
        [1, 2, 9].map(|count| packed(&plain, &Options::default().threads(threads(count))));
    assert!(one == two && one == many && unpacked(&one) == plain);
}

#[test]
fn a_table_that_lasts_gives_the_same_bytes_with_helpers() {
    // The first table is settled, and then goes stale. That cuts the rest of a single chunk.
    let plain = [data::text(1_200_000, 1), data::two_letters(2_500_001, 2)].concat();
    for (policy, bits) in
        [(TablePolicy::Flush, 16), (TablePolicy::Flush, 12), (TablePolicy::Freeze, 16)]
    {
        let options = |count| {
            Options::default().table(policy).code_width(width(bits)).threads(threads(count))
        };
        let (stream, mut trickled) = (packed(&plain, &options(1)), Vec::new());
        compress(Trickle::new(&plain, 70_000), &mut trickled, &options(5)).unwrap();
        assert!(stream == trickled && oracle::decode(&stream).bytes == plain, "{policy:?} {bits}");
    }
}
