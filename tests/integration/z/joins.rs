//! Streams that follow each other, and sound ones that only look so.

use std::io::Read;

use fastrand::Rng;
use rzcompress::{Decoder, Options, TablePolicy, Warning, decompress};

use super::oracle;
use crate::support::{
    Sandbox, Trickle, data, level, packed, try_unpack, unpacked, unpacked_alike, width,
};

/// A stream whose table is full and has codes of 16 bits, so that any bytes can follow it.
fn full_stream() -> (Vec<u8>, Vec<u8>) {
    let plain = data::noise(140_000, 1);
    (packed(&plain, &Options::default().table(TablePolicy::Freeze)), plain)
}

#[test]
fn seeded_joins_give_the_data_or_a_warning_and_salvage_gives_the_data() {
    let mut doubts = 0;
    for seed in 0..100 {
        let (mut rng, mut joined, mut plain) = (Rng::with_seed(seed), Vec::new(), Vec::new());
        for _ in 0..rng.usize(2..6) {
            let longest = rng.choice([1, 30, 400, 5000, 600_000]).unwrap();
            let part = match (rng.usize(..longest), rng.u8(..3)) {
                (len, 0) => data::mixed(len, seed),
                (len, 1) => data::noise(len, seed),
                (len, _) => data::text(len, seed),
            };
            let bits = rng.choice([9, 10, 12, 15, 16, 16, 16]).unwrap();
            let effort = level(if part.len() < 5000 { rng.u8(1..=9) } else { 1 });
            joined.extend(packed(&part, &Options::default().code_width(width(bits)).level(effort)));
            plain.extend(part);
        }
        let ((data, result), mut trickled) = (try_unpack(&joined), Vec::new());
        match result.unwrap().warnings[..] {
            [] => assert!(data == plain, "{seed}"),
            [Warning::PossibleJoin { .. }] => doubts += 1,
            ref other => panic!("{seed}: {other:?}"),
        }
        let reader = Trickle::new(&joined, rng.usize(1..3000));
        Decoder::new(reader, &Options::default()).unwrap().read_to_end(&mut trickled).unwrap();
        assert!(trickled == data && unpacked_alike(&joined).0 == data, "{seed}");
        let mut salvaged = Vec::new();
        decompress(&joined[..], &mut salvaged, &Options::default().salvage()).unwrap();
        assert!(salvaged == plain, "{seed}");
    }
    assert!(doubts < 30, "{doubts}");
}

#[test]
fn a_long_stream_behind_a_full_table_is_certain() {
    let (stream, plain) = full_stream();
    for second in [data::text(150, 1), vec![0; 9999], data::two_letters(9999, 1)] {
        for effort in [1, 6, 9] {
            let joined =
                [&stream[..], &packed(&second, &Options::default().level(level(effort)))].concat();
            assert!(unpacked(&joined) == [&plain[..], &second].concat());
        }
    }
}

#[test]
fn a_magic_among_the_codes_of_a_sound_stream_changes_nothing() {
    for rest in [vec![0; 4001], data::noise(41, 1), data::noise(4001, 2), data::text(4001, 3)] {
        let sound = [&full_stream().0[..], &[0x1F, 0x9D, 0x90], &rest].concat();
        let expected = oracle::decode(&sound).bytes;
        assert!(unpacked(&sound) == expected && unpacked_alike(&sound).0 == expected);
    }
}

#[test]
fn a_doubtful_join_names_salvage_and_keeps_the_input() {
    let ((stream, plain), sandbox) = (full_stream(), Sandbox::new());
    // With an even size, the short stream is also a row of valid codes.
    let joined = [stream, packed(b"abcd", &Options::default())].concat();
    sandbox.write("a.Z", &joined).says("rz -d a.Z", 2, "--salvage");
    assert!(sandbox.read("a") == oracle::decode(&joined).bytes);
    sandbox.says("rz -df --salvage a.Z", 2, "decoded as a new stream");
    assert!(sandbox.read("a") == [&plain[..], b"abcd"].concat());
}

#[test]
fn salvage_finds_the_stream_behind_one_that_is_cut() {
    let ((stream, plain), second) = (full_stream(), data::text(3000, 1));
    let joined = [&stream[..stream.len() - 1], &packed(&second, &Options::default())].concat();
    let mut salvaged = Vec::new();
    let summary = decompress(&joined[..], &mut salvaged, &Options::default().salvage()).unwrap();
    assert!(matches!(summary.warnings[..], [Warning::PossibleJoin { .. }]));
    assert!(plain.starts_with(salvaged.strip_suffix(&second[..]).unwrap()));
}

#[test]
fn several_inputs_make_one_stream_under_every_name() {
    let sandbox = Sandbox::replacing(&["compress", "zcat", "gzip", "bgzip"]);
    let (long, short) = (data::text(300_000, 1), data::text(50, 2));
    sandbox.write("d/long", &long).write("d/short", &short).write("empty", "");
    for job in [
        "rz -c d/long d/short",
        "rz -rc -b12 d",
        "rz -c --table freeze empty d/long empty - <d/short",
        "cat d/long d/short | rz - -",
        "compress -c d/*",
        "zcat -z d/*",
        "gzip -m lzw -c d/*",
        "bgzip -m lzw -o out d/* && cat out",
    ] {
        assert!(oracle::decode(&sandbox.ok(job)).bytes == [&long[..], &short].concat(), "{job}");
    }
    let outcome = sandbox.run("rz -c d/short missing d/short");
    assert_eq!((outcome.status, oracle::decode(&outcome.stdout).bytes), (1, short.repeat(2)));
}
