//! The `Read` and `Write` adapters.

use std::io::{self, ErrorKind, Read, Write};

use rzcompress::{Decoder, Encoder, Error, Method, Options};

use crate::support::{Trickle, data, level, packed, unpacked};

#[test]
fn they_give_the_bytes_of_the_plain_calls() {
    for (len, method) in [
        (0, Method::Lzw),
        (128 << 10, Method::Gzip),
        (2_000_000, Method::Bzip2),
        (900_000, Method::Rle),
    ] {
        let (data, options) = (data::mixed(len, 1), Options::new(method));
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        io::copy(&mut Trickle::new(&data, 50_000), &mut encoder).unwrap();
        let (stream, mut restored) = (encoder.finish().unwrap(), Vec::new());
        assert!(stream == packed(&data, &options));
        Decoder::new(Trickle::new(&stream, 9000), &options)
            .unwrap()
            .read_to_end(&mut restored)
            .unwrap();
        assert!(restored == data);
    }
}

#[test]
fn dropping_finishes_an_encoder_and_stops_a_decoder() {
    let (data, mut stream) = (vec![7; 20 << 20], Vec::new());
    Encoder::new(&mut stream, &Options::default()).unwrap().write_all(&data).unwrap();
    assert!(unpacked(&stream) == data);
    let mut head = [0; 3];
    Decoder::new(&stream[..], &Options::default()).unwrap().read_exact(&mut head).unwrap();
    assert_eq!(head, [7; 3]);
}

#[test]
fn errors_come_through_and_stay() {
    let stream = packed(b"some data", &Options::new(Method::Gzip));
    let mut decoder = Decoder::new(&stream[..stream.len() - 1], &Options::default()).unwrap();
    let error = decoder.read_to_end(&mut Vec::new()).unwrap_err();
    assert!(matches!(error.downcast(), Ok(Error::Damaged { .. })));
    assert_eq!(decoder.read(&mut [0]).unwrap_err().kind(), ErrorKind::InvalidData);

    let mut room = [0; 10];
    let mut encoder = Encoder::new(&mut room[..], &Options::new(Method::Gzip)).unwrap();
    assert!(encoder.write_all(&data::noise(20 << 20, 2)).is_err() && encoder.finish().is_err());
    assert!(Encoder::new(Vec::new(), &Options::new(Method::Rle).level(level(3))).is_err());
}

#[test]
fn after_a_failed_write_none_succeeds() {
    let mut room = [0; 1000];
    let mut encoder = Encoder::new(&mut room[..], &Options::new(Method::Rle)).unwrap();
    let noise = data::noise(1 << 20, 1);
    assert!((0..64).any(|_| encoder.write_all(&noise).is_err()));
    assert!(encoder.write(b"x").is_err() && encoder.write(b"").is_err());
    assert!(encoder.flush().is_err() && encoder.finish().is_err());
}

#[test]
fn they_are_debug_and_sync() {
    fn show(adapter: &(impl std::fmt::Debug + Send + Sync)) -> String {
        format!("{adapter:?}")
    }
    assert!(show(&Encoder::new(Vec::new(), &Options::default()).unwrap()).starts_with("Encoder"));
    assert!(show(&Decoder::new(io::empty(), &Options::default()).unwrap()).starts_with("Decoder"));
}
