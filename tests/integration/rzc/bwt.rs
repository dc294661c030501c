//! `-m bwt`.

use std::path::Path;

use rzcompress::{Error, Method, Options, decompress};

use super::forged;
use crate::support::{data, level, packed, threads, try_unpack, unpacked};

fn bwt(data: &[u8], number: u8) -> Vec<u8> {
    let stream = packed(data, &Options::new(Method::Bwt).level(level(number)));
    assert!(unpacked(&stream) == data, "level {number}, {} bytes", data.len());
    stream
}

/// The flags and the filter of the first segment.
fn first_segment(stream: &[u8]) -> [u8; 2] {
    assert_eq!(stream[8], 26);
    [stream[23], stream[24]]
}

fn golden(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{name}.rzc")))
        .unwrap()
}

/// Each with the flags and the filter that it is there for, and the size of its data.
const GOLDEN: [(&str, [u8; 2], usize); 8] = [
    ("bwt", [5, 0x00], 8_387),
    ("bwt-heavy", [6, 0x00], 8_387),
    ("bwt-calls", [2, 0x01], 17_002),
    ("bwt-columns", [6, 0x43], 17_400),
    ("bwt-differences", [6, 0x85], 17_400),
    ("bwt-reversed", [2, 0x02], 18_099),
    ("bwt-segments", [5, 0x00], 66_436),
    ("bwt-halves", [9, 0x00], 540_000),
];

/// The checksum of a block vouches for its data. Compressing that again must find the same filter.
#[test]
fn every_model_and_filter_has_a_golden_file() {
    for (name, segment, len) in GOLDEN {
        let (stream, data) = (golden(name), unpacked(&golden(name)));
        assert_eq!((first_segment(&stream), data.len()), (segment, len), "{name}");
        let number = if segment[0] % 4 == 2 { 9 } else { 6 };
        assert_eq!(first_segment(&bwt(&data, number))[1], segment[1], "{name}");
    }
}

#[test]
fn every_level_on_corner_cases_and_mixtures() {
    for number in [1, 6, 9] {
        data::corner_cases().iter().for_each(|data| _ = bwt(data, number));
    }
    (1..=9).for_each(|number| _ = bwt(&data::mixed(1_200_000, number.into()), number));
}

#[test]
fn text_of_any_size_is_smaller_than_with_bzip2() {
    let plain = unpacked(&golden("bwt"));
    for text in [&plain[..4000], &plain, &data::text(50_000, 1), &data::text(1 << 20, 1)] {
        assert!(
            bwt(text, 6).len() < packed(text, &Options::new(Method::Bzip2)).len(),
            "{}",
            text.len()
        );
    }
}

#[test]
fn a_repeated_file_costs_next_to_nothing_and_noise_is_stored() {
    let (text, noise) = (data::text(400_000, 1), data::noise(400_000, 1));
    assert_eq!(bwt(&noise, 6)[8], 0);
    let once = bwt(&[&noise[..], &text].concat(), 6).len();
    assert!(bwt(&[&noise[..], &text].concat().repeat(5), 6).len() < once + once / 50);
    assert!(bwt(&vec![7; 20 << 20], 9).len() < 200);
}

#[test]
fn blocks_and_halves_do_not_depend_on_the_threads() {
    for (len, number) in [(900_000, 1), (2_500_000, 1), (900_000, 9)] {
        let (data, options) = (data::text(len, 2), Options::new(Method::Bwt).level(level(number)));
        let stream = packed(&data, &options.clone().threads(threads(1)));
        assert_eq!(first_segment(&stream)[0] & 8 != 0, len < 1 << 20);
        assert!(packed(&data, &options.threads(threads(5))) == stream);
        let mut restored = Vec::new();
        decompress(&stream[..], &mut restored, &Options::default().threads(threads(5))).unwrap();
        assert!(restored == data);
    }
}

/// Nearly every other suffix is an LMS suffix, which fills the sorter's indices.
#[test]
#[ignore = "sorts 30 MB"]
fn two_threads_share_a_sorter_for_whole_blocks() {
    let mut data = data::text(30 << 20, 3);
    data.iter_mut().step_by(2).for_each(|byte| *byte |= 0x80);
    let stream = packed(&data, &Options::new(Method::Bwt).level(level(9)).threads(threads(2)));
    assert!(unpacked(&stream) == data);
}

#[test]
fn a_damaged_payload_is_only_damage() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, _, len) in GOLDEN {
        let stream = golden(name);
        for round in 0..60 {
            let mut payload = stream[23..stream.len() - 7].to_vec();
            let at = rng.usize(..if round % 2 == 0 { 12 } else { payload.len() });
            payload[at] = rng.u8(..);
            assert!(matches!(try_unpack(&forged(26, &payload, len)).1, Err(Error::Damaged { .. })));
        }
    }
}
