//! zlib streams, and what only looks like one.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use rzcompress::{Damage, Method, Options, Warning, decompress};

use crate::support::{Sandbox, Trickle, damage, data, level, packed, try_unpack, unpacked};

fn theirs(plain: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn flate2_reads_ours_and_we_read_its() {
    let inputs = data::corner_cases().into_iter().chain([data::mixed(3 << 20, 1)]);
    for (plain, number) in inputs.zip([0, 1, 3, 6, 9].into_iter().cycle()) {
        let (ours, mut read) =
            (packed(&plain, &Options::new(Method::Zlib).level(level(number))), Vec::new());
        ZlibDecoder::new(&ours[..]).read_to_end(&mut read).unwrap();
        assert!(read == plain && unpacked(&theirs(&plain, number.into())) == plain);
    }
}

#[test]
fn a_stream_may_trickle_in_or_be_followed_by_another() {
    let (plain, mut read) = (data::text(3000, 1), Vec::new());
    decompress(Trickle::new(&theirs(&plain, 6).repeat(2), 9), &mut read, &Options::default())
        .unwrap();
    assert_eq!(read, plain.repeat(2));
}

#[test]
fn damage_is_told_as_such() {
    let mut stream = theirs(&data::text(3000, 1), 6);
    assert_eq!(damage(&stream[..900]), (Damage::Truncated, 900));
    *stream.last_mut().unwrap() ^= 1;
    assert_eq!(damage(&stream), (Damage::Checksum, stream.len() as u64 - 4));
}

#[test]
fn behind_another_format_it_is_garbage() {
    let (read, result) =
        try_unpack(&[packed(b"a", &Options::new(Method::Gzip)), theirs(b"b", 6)].concat());
    assert!(
        read == b"a" && matches!(result.unwrap().warnings[..], [Warning::TrailingGarbage { .. }])
    );
}

#[test]
fn text_that_starts_like_a_header_is_copied() {
    let (sandbox, mut all) = (Sandbox::new(), Vec::new());
    let bodies = [
        Vec::new(),
        b"2 + y^2\n".into(),
        b"K\x1B[0m\n".into(),
        data::text(40_000, 1),
        vec![b's'; 40_000],
    ];
    for start in ["x^", "HK", "hC", "8O", "(S", "XG", "H\r", "x\x01"] {
        for body in &bodies {
            all.push([start.as_bytes(), body].concat());
            sandbox.write(format!("{:02}", all.len()), all.last().unwrap());
        }
    }
    assert!(sandbox.ok("rz -cdf *") == all.concat());
    sandbox.says("rz -d <02", 1, "it is plain text");
    sandbox.ok("rz -m zlib 04 && rz 05 -o 05.zz && rz -cdf 05.zz | cmp - 05 && rz -d 04");
    assert_eq!(sandbox.read("04"), all[3]);
}

#[test]
fn a_flushed_message_is_decoded_before_more_is_read() {
    use std::io::{self, Read, Write};
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    for method in [0x78u16, 0x48] {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
        encoder.write_all(b"hello\n").and_then(|()| encoder.flush()).unwrap();
        let (mut stream, mut plain) = (encoder.get_ref().clone(), Vec::new());
        let header = (method << 8).next_multiple_of(31);
        stream[..2].copy_from_slice(&header.to_be_bytes());
        let reader = crate::support::Trickle::new(&stream, 1).chain(Broken);
        assert!(rzcompress::decompress(reader, &mut plain, &Options::default()).is_err());
        assert_eq!(plain, b"hello\n");
    }
}
