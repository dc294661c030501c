//! What holds for every row of the method table.

use rzcompress::{Error, Format, Method, Options, compress, decompress};

use crate::support::{Trickle, data, packed, threads, try_unpack, unpacked};

#[test]
fn corner_cases_come_back() {
    for data in data::corner_cases() {
        for method in Method::all() {
            let restored = unpacked(&packed(&data, &Options::new(method)));
            assert!(restored == data, "{method}, {} bytes", data.len());
        }
    }
}

#[test]
fn bytes_depend_on_neither_threads_nor_read_sizes() {
    let data = data::mixed(9 << 20, 5);
    for method in Method::all() {
        // All .rzc methods go the same way, and a few of them stand for the slow ones.
        let is_whole =
            method.format() != Format::Rzc || matches!(method, Method::Rle | Method::LzwLru);
        let data = if is_whole { &data[..] } else { &data[..(1 << 20) + 1] };
        let expected = packed(data, &Options::new(method).threads(threads(1)));
        for (count, read_size) in [(2, 1 << 20), (64, 3000)] {
            let options = Options::new(method).threads(threads(count));
            let (mut actual, mut restored) = (Vec::new(), Vec::new());
            compress(Trickle::new(data, read_size), &mut actual, &options).unwrap();
            assert!(actual == expected, "{method}, {count} threads");
            decompress(Trickle::new(&actual, read_size), &mut restored, &options).unwrap();
            assert!(restored == data, "{method}, {count} threads");
        }
    }
}

#[test]
fn input_may_come_a_byte_at_a_time() {
    let data = data::mixed(40_000, 6);
    for method in Method::all() {
        let (options, mut actual, mut restored) = (Options::new(method), Vec::new(), Vec::new());
        let summary = compress(Trickle::new(&data, 1), &mut actual, &options).unwrap();
        assert!(actual == packed(&data, &options), "{method}");
        assert_eq!((summary.bytes_read, summary.bytes_written), (40_000, actual.len() as u64));
        let summary = decompress(Trickle::new(&actual, 1), &mut restored, &options).unwrap();
        assert!(restored == data, "{method}");
        assert_eq!((summary.bytes_read, summary.bytes_written), (actual.len() as u64, 40_000));
    }
}

#[test]
fn damage_is_blamed_on_the_input() {
    let mut rng = fastrand::Rng::with_seed(7);
    for method in Method::all() {
        let intact = packed(&data::mixed(12_000, 7), &Options::new(method));
        for _ in 0..300 {
            let mut damaged = intact.clone();
            for _ in 0..rng.usize(1..4) {
                damaged[rng.usize(..intact.len())] = rng.u8(..);
            }
            damaged.truncate(rng.usize(..2 * intact.len()));
            match try_unpack(&damaged).1 {
                Ok(_) | Err(Error::UnknownFormat { .. }) => {}
                Err(Error::Damaged { offset, .. }) => {
                    assert!(offset <= damaged.len() as u64, "{method}")
                }
                Err(error) => panic!("{method}: {error}"),
            }
        }
    }
}

#[test]
fn the_output_limit_is_exact() {
    let data = vec![0; 300_000];
    for method in Method::all() {
        let packed = packed(&data, &Options::new(method));
        let within =
            |limit| decompress(&packed[..], Vec::new(), &Options::default().max_output(limit));
        assert!(within(300_000).is_ok(), "{method}");
        assert!(matches!(within(299_999), Err(Error::OutputLimit(299_999))), "{method}");
    }
}

#[test]
fn names_lead_back_to_their_methods() {
    for method in Method::all() {
        assert_eq!(method.name().parse::<Method>().unwrap(), method);
    }
}
