//! bzip2, against the bzip2 crate and the tools.

use std::io::{Read, Write};

use bzip2::Compression;
use bzip2::read::{BzDecoder, MultiBzDecoder};
use bzip2::write::BzEncoder;
use rzcompress::{Damage, Method, Options, Warning, decompress};

use crate::support::{
    Sandbox, Trickle, damage, data, level, packed, pipe_through, threads, try_unpack, unpacked,
    unpacked_alike,
};

fn ours(data: &[u8], number: u8) -> Vec<u8> {
    packed(data, &Options::new(Method::Bzip2).level(level(number)))
}

pub fn theirs(data: &[u8], number: u32) -> Vec<u8> {
    let mut encoder = BzEncoder::new(Vec::new(), Compression::new(number));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

fn read_by_them(mut decoder: impl Read) -> Vec<u8> {
    let mut data = Vec::new();
    decoder.read_to_end(&mut data).unwrap();
    data
}

#[test]
fn both_directions() {
    let runs = (1..600).flat_map(|len| vec![len as u8; len]).collect();
    let extra = [
        runs,
        data::mixed(1_500_000, 1),
        b"aaaab".repeat(50_000),
        b"aaaa".to_vec(),
        data::periodic(99_981, 9),
    ];
    for data in data::corner_cases().into_iter().chain(extra) {
        for number in [1, 9] {
            // This decoder stops after one stream.
            assert!(
                read_by_them(BzDecoder::new(&ours(&data, number)[..])) == data,
                "{}",
                data.len()
            );
            assert!(unpacked(&theirs(&data, number.into())) == data, "{}", data.len());
        }
    }
}

#[test]
fn whole_blocks_that_are_hard_to_sort() {
    let (mut shorter, mut fibonacci) = (b"a".to_vec(), b"ab".to_vec());
    while fibonacci.len() < 900_000 {
        (shorter, fibonacci) = (fibonacci.clone(), [fibonacci, shorter].concat());
    }
    // With its count this byte stays one run, however long.
    let wide_valleys = [&vec![251; 40_000][..], &[255], &vec![251; 40_000], &[254]].concat();
    let most_valleys = [b"ab".repeat(450_000), b"c".to_vec()].concat();
    for data in [fibonacci, wide_valleys, most_valleys, data::noise(300_001, 3).repeat(3)] {
        assert!(read_by_them(BzDecoder::new(&ours(&data, 9)[..])) == data);
    }
}

#[test]
fn runs_at_the_end_of_a_block() {
    for lead in 99_972..99_984 {
        let data = [data::periodic(lead, 7), vec![9; 300], b"tail".to_vec()].concat();
        assert!(read_by_them(BzDecoder::new(&ours(&data, 1)[..])) == data, "{lead}");
    }
}

/// The writer reads half a block at a time, and 255 bytes more.
#[test]
fn runs_and_ends_at_the_seams_of_regions() {
    for lead in (49_730..50_000).step_by(3).chain(99_975..99_985) {
        for run_len in [4, 255, 258] {
            let data = [data::periodic(lead, 7), vec![9; run_len]].concat();
            assert!(read_by_them(BzDecoder::new(&ours(&data, 1)[..])) == data, "{lead}");
        }
    }
}

/// Long enough that many threads read regions.
#[test]
fn threads_decode_alike_however_many_blocks_a_region_has() {
    let (noise, gzip) = (data::noise(1_300_000, 6), packed(b"gzip", &Options::new(Method::Gzip)));
    let (long_blocks, short_blocks) = (theirs(&noise, 6), theirs(b"short", 1).repeat(15_000));
    let stream = [&long_blocks[..], &short_blocks, &gzip, &long_blocks].concat();
    let data = [&noise[..], &b"short".repeat(15_000), b"gzip", &noise].concat();
    assert!(unpacked_alike(&stream) == (data.clone(), Ok(stream.len() as u64)));
    assert!(unpacked_alike(&[&stream[..], &noise].concat()).0 == data);

    let unended = &long_blocks[..long_blocks.len() - 1000];
    for broken in [unended, &[unended, &[0xFF; 4 << 20]].concat(), &[unended, &stream].concat()] {
        let (restored, result) = unpacked_alike(broken);
        assert!(result.is_err() && restored.starts_with(&noise[..1_100_000]));
    }
}

#[test]
fn the_block_magic_may_occur_inside_a_block() {
    // With just these bytes in use, the map of them spells the magic.
    let bytes: Vec<u8> = (0..48).filter(|bit| 0x3141_5926_5359u64 >> (47 - bit) & 1 == 1).collect();
    let mut data: Vec<_> = data::noise(450_000, 2)
        .iter()
        .map(|&index| bytes[usize::from(index) % bytes.len()])
        .collect();
    data.dedup();
    let stream = theirs(&data, 1);
    let magics = stream
        .array_windows()
        .flat_map(|&eight| (0..8).map(move |shift| u64::from_be_bytes(eight) << shift >> 16));
    assert_eq!(magics.filter(|&bits| bits == 0x3141_5926_5359).count(), 2 * 5);
    for count in [1, 4] {
        let mut restored = Vec::new();
        decompress(
            Trickle::new(&stream.repeat(2), 5000),
            &mut restored,
            &Options::default().threads(threads(count)),
        )
        .unwrap();
        assert!(restored == data.repeat(2));
    }
}

#[test]
fn what_follows_a_stream() {
    let streams = [theirs(b"one", 1), ours(b"", 5), ours(b"two", 9)].concat();
    assert_eq!(read_by_them(MultiBzDecoder::new(&streams[..])), b"onetwo");
    let gzip = packed(b"three", &Options::new(Method::Gzip));
    assert_eq!(unpacked(&[&streams[..], &gzip, &streams, &[0; 99]].concat()), b"onetwothreeonetwo");
    let (data, summary) = try_unpack(&[&streams[..], b"x", &streams].concat());
    let is_warned = matches!(summary.unwrap().warnings[..], [Warning::TrailingGarbage { offset, .. }] if offset == streams.len() as u64);
    assert!(data == b"onetwo" && is_warned);
}

#[test]
fn every_cut_and_every_flipped_bit_is_reported_or_harmless() {
    let data = data::text(400, 3);
    let intact = theirs(&data, 1);
    for len in 1..intact.len() {
        assert_eq!(damage(&intact[..len]), (Damage::Truncated, len as u64));
    }
    for bit in 0..8 * intact.len() {
        let mut stream = intact.clone();
        stream[bit / 8] ^= 1 << (bit % 8);
        let (restored, result) = try_unpack(&stream);
        assert!(result.is_err() || restored == data, "{bit}");
    }
}

#[test]
fn both_checksums_and_the_block_size_are_checked() {
    let intact = theirs(&data::text(150_000, 4), 2);
    for (offset, flip, cause) in [
        (10, 1, Damage::Checksum),
        (intact.len() - 2, 1, Damage::Checksum),
        (3, 3, Damage::Length),
        (14, 0x80, Damage::Randomised),
    ] {
        let mut stream = intact.clone();
        stream[offset] ^= flip;
        assert_eq!(damage(&stream).0, cause);
    }
}

#[test]
#[ignore = "needs bzip2, lbzip2, bsdcat, 7zz and GNU tar"]
fn the_tools_agree() {
    let data = data::mixed(2_500_000, 5);
    let stream = ours(&data, 9);
    for reader in ["bzip2 -d", "lbzip2 -d", "bsdcat", "7zz e -si -so -tbzip2"] {
        assert!(pipe_through(reader, &stream) == data, "{reader}");
    }
    for writer in ["bzip2 -3", "lbzip2", "7zz a -si -so -tbzip2 x"] {
        assert!(unpacked(&pipe_through(writer, &data)) == data, "{writer}");
    }
    Sandbox::replacing(&["bzip2"])
        .write("tree/a", data)
        .ok("tar -cjf a.tbz tree && mkdir b && tar -xjf a.tbz -C b && diff -r tree b/tree");
}
