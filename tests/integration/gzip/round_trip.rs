//! Both directions against flate2.

use std::io::Read;

use rzcompress::{Damage, Method, Options, compress, decompress};

use super::{ours, read_by_them, theirs};
use crate::support::{
    Trickle, damage, data, level, packed, threads, try_unpack, unpacked, unpacked_alike,
};

#[test]
fn they_read_every_level() {
    let mut inputs = data::corner_cases();
    inputs.push(data::mixed(1_100_000, 1));
    for (data, number) in inputs.iter().flat_map(|data| (0..=12).map(move |number| (data, number)))
    {
        let stream = ours(data, number);
        assert!(
            read_by_them(&stream) == *data && unpacked(&stream) == *data,
            "level {number}, {} bytes",
            data.len()
        );
    }
}

#[test]
fn sizes_around_the_ends_of_chunks_and_stretches() {
    let data = data::mixed(600_000, 2);
    for boundary in [4096, 32_768, 65_535, 4 * 65_535, 8 * 65_535] {
        for (len, number) in (boundary - 2..boundary + 9).zip([1, 6, 9].into_iter().cycle()) {
            assert!(read_by_them(&ours(&data[..len], number)) == data[..len], "{len}");
        }
    }
}

#[test]
fn level_one_leaps_over_long_matches() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut data, mut fresh_len) = (data::noise(300, seed), 300);
        // Stretches of long copies and of text take turns, and the data ends inside a copy.
        for turn in 0..5 {
            let end = data.len() + rng.usize(60_000..120_000);
            while turn % 2 == 0 && data.len() < end {
                let start = data.len() - rng.usize(1..=data.len().min(32_768));
                data.extend((0..rng.usize(..3)).map(|_| rng.u8(..)));
                (start..start + rng.usize(4..400)).for_each(|index| data.push(data[index]));
            }
            let text = data::text(end.saturating_sub(data.len()), seed);
            fresh_len += text.len();
            data.extend(text);
        }
        let stream = ours(&data, 1);
        assert!(read_by_them(&stream) == data, "seed {seed}");
        assert!(stream.len() < fresh_len / 2 + (data.len() - fresh_len) / 4, "seed {seed}");
    }
}

#[test]
fn we_read_every_level() {
    for data in data::corner_cases().into_iter().chain([data::mixed(2 << 20, 3)]) {
        for number in [0, 1, 6, 9] {
            assert!(unpacked(&theirs(&data, number)) == data);
        }
    }
}

#[test]
fn threads_write_one_member() {
    let (data, mut restored) = (data::mixed(3 << 20, 4), Vec::new());
    let stream = packed(&data, &Options::new(Method::Gzip).threads(threads(4)));
    flate2::read::GzDecoder::new(&stream[..]).read_to_end(&mut restored).unwrap();
    assert!(restored == data);
}

#[test]
fn higher_levels_are_smaller() {
    let data = [data::text(400_000, 5), data::mixed(400_000, 5)].concat();
    let sizes = [0, 1, 3, 6, 9, 10, 12].map(|number| ours(&data, number).len());
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn noise_hardly_grows() {
    let data = data::noise(2_000_000, 6);
    for number in [0, 1, 6, 12] {
        assert!(ours(&data, number).len() < 18 + 2_000_400, "level {number}");
    }
}

#[test]
fn each_kind_of_block_is_used() {
    let kind = |data: &[u8]| ours(data, 6)[10] >> 1 & 3;
    assert_eq!(
        [kind(&data::noise(1000, 7)), kind(b"hello"), kind(&data::text(5000, 7))],
        [0, 1, 2]
    );
}

#[test]
fn rsyncable_keeps_a_change_local() {
    let (data, options) = (data::text(1 << 20, 8), Options::new(Method::Gzip).rsyncable());
    let edited = [&data[..100_000], b"an insertion", &data[100_000..]].concat();
    let (before, mut after) = (packed(&data, &options), Vec::new());
    compress(Trickle::new(&edited, 5000), &mut after, &options).unwrap();
    assert!(read_by_them(&after) == edited);
    let common =
        before.iter().rev().zip(after.iter().rev()).skip(8).take_while(|(a, b)| a == b).count();
    assert!(common > before.len() * 3 / 4);
}

#[test]
fn bgzf_members_state_their_size_and_end_with_the_marker() {
    let data = [data::noise(200_000, 9), data::text(300_000, 9)].concat();
    for number in [0, 1, 6] {
        let stream = packed(&data, &Options::new(Method::Bgzf).level(level(number)));
        let (mut rest, mut members) = (&stream[..], Vec::new());
        while !rest.is_empty() {
            assert_eq!(rest[10..16], *b"\x06\0BC\x02\0");
            members.push(
                rest.split_off(..usize::from(u16::from_le_bytes([rest[16], rest[17]])) + 1)
                    .unwrap(),
            );
        }
        assert_eq!(members.last().unwrap()[16..], [0x1B, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
        assert!(members.into_iter().flat_map(read_by_them).eq(data.iter().copied()));
    }
}

#[test]
fn bgzf_mixes_with_other_members_and_its_errors_have_true_offsets() {
    let data = data::text(1_500_000, 10);
    let bgzf = packed(&data, &Options::new(Method::Bgzf));
    let (mixture, mut restored) = ([&bgzf[..], &theirs(&data, 1), &bgzf].concat(), Vec::new());
    decompress(&mixture[..], &mut restored, &Options::default().threads(threads(3))).unwrap();
    assert!(restored == data.repeat(3));

    let (mut damaged, last_crc) = (bgzf.clone(), bgzf.len() - 28 - 8);
    damaged[last_crc] ^= 1;
    assert_eq!(damage(&damaged), (Damage::Checksum, last_crc as u64));

    // To gzip the size is a comment, so a wrong one is no damage.
    let (mut lying, second) =
        (bgzf.clone(), usize::from(u16::from_le_bytes([bgzf[16], bgzf[17]])) + 1);
    lying[second + 16] ^= 0x55;
    assert!(unpacked(&lying) == data);
}

#[test]
fn damage_to_bgzf_reads_as_it_does_in_members_without_a_size() {
    let sized = packed(&data::mixed(300_000, 12), &Options::new(Method::Bgzf));
    let (mut ordinary, mut bodies, mut start) = (sized.clone(), Vec::new(), 0);
    while start < sized.len() {
        let end =
            start + usize::from(u16::from_le_bytes([sized[start + 16], sized[start + 17]])) + 1;
        ordinary[start + 12] = b'X';
        bodies.push(start + 18..end);
        start = end;
    }
    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..150 {
        let (body, flip) = (rng.choice(&bodies).unwrap().clone(), 1 << rng.u8(..8));
        let offset = rng.usize(body);
        let [paired, single] = [&sized, &ordinary].map(|stream| {
            let mut damaged = stream.clone();
            damaged[offset] ^= flip;
            let (data, result) = try_unpack(&damaged);
            (data, result.map(drop).map_err(|error| error.to_string()))
        });
        assert_eq!(paired.1, single.1, "{offset}");
        assert!(paired.0 == single.0, "{offset}");
    }
}

/// Long enough that threads decode from guessed block starts.
#[test]
fn threads_decode_alike_whatever_the_guesses_meet() {
    let (text, noise) = (data::text(5 << 20, 11), data::noise(1 << 20, 11));
    // Stored as they are, the inner stream's blocks look like the outer one's.
    let decoy = theirs(&text, 1);
    let (mixed, runs) = ([&text[..], &noise, &text].concat(), data::mixed(30 << 20, 11));
    let streams = [
        (&text, theirs(&text, 6)),
        (&mixed, theirs(&mixed, 1)),
        (&decoy, theirs(&decoy, 0)),
        (&runs, theirs(&runs, 2)),
        (&mixed, ours(&mixed, 1)),
        (&mixed, packed(&mixed, &Options::new(Method::Bgzf))),
    ];
    for (data, stream) in streams {
        let stream = [stream, theirs(b"next", 6)].concat();
        let mut damaged = stream.clone();
        damaged[stream.len() * 3 / 4..][..300].fill(0xFF);

        assert!(
            unpacked_alike(&stream) == ([&data[..], b"next"].concat(), Ok(stream.len() as u64))
        );
        for broken in [&damaged[..], &stream[..stream.len() - 1000]] {
            assert!(unpacked_alike(broken).1.is_err());
        }
    }
}

#[test]
fn long_repeats_cost_little_at_every_level() {
    for (period, number) in
        [1, 7].into_iter().flat_map(|period| (1..=12).map(move |number| (period, number)))
    {
        let data =
            [data::text(3000, 1), data::periodic(6 << 20, period), data::text(3000, 2)].concat();
        let stream = ours(&data, number);
        assert!(read_by_them(&stream) == data);
        // A match of 258 bytes takes two bits, and one more for this period's distance.
        assert!(
            stream.len() < 6000 + data.len() / if period == 1 { 900 } else { 600 },
            "level {number}"
        );
    }
}

#[test]
fn the_levels_that_parse_in_lanes_on_many_mixtures() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in 0..90 {
        // Only a short gzip stream gets a higher level than it asks for.
        let data = data::mixed(1 + (rng.usize(..700_000) >> rng.u8(..12)), seed);
        for method in [Method::Gzip, Method::Bgzf] {
            assert!(
                read_by_them(&packed(
                    &data,
                    &Options::new(method).level(level([1, 1, 1, 2, 4, 5, 6][seed as usize % 7]))
                )) == data,
                "{seed}"
            );
        }
    }
}

#[test]
fn text_or_a_repeat_within_noise_is_still_compressed() {
    let (text, twice) = (data::text(40_000, 1), data::noise(20_000, 2).repeat(2));
    let plain = [
        data::noise(300_001, 3),
        text.clone(),
        data::noise(700_003, 4),
        twice,
        data::noise(99_999, 5),
    ]
    .concat();
    for number in [1, 2, 6, 9] {
        let options = Options::new(Method::Gzip).level(level(number));
        let (whole, mut restored) = (packed(&plain, &options), Vec::new());
        std::io::Read::read_to_end(&mut flate2::read::GzDecoder::new(&whole[..]), &mut restored)
            .unwrap();
        assert!(restored == plain);
        let saved = plain.len() - whole.len();
        let least =
            if number == 1 { 20_000 } else { text.len() - packed(&text, &options).len() + 15_000 };
        assert!(saved > least, "level {number} saves {saved}");
    }
}
