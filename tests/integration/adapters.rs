//! The `Read` and `Write` adapters.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read, Write};

use rzcompress::{Decoder, Encoder, Error, Format, Method, Options, TablePolicy, Warning};

use crate::support::{Trickle, data, level, packed, threads, try_unpack, unpacked};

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

const FORMATS: [Method; 8] = [
    Method::Gzip,
    Method::Bgzf,
    Method::Zlib,
    Method::Zstd,
    Method::Zip,
    Method::Bzip2,
    Method::Bwt,
    Method::Rle,
];

/// A socket that is not ready at every other call, nor for reading while it is empty and open.
#[derive(Default)]
struct Socket {
    bytes: VecDeque<u8>,
    is_closed: bool,
    calls: usize,
    largest: usize,
}

impl Socket {
    fn ready_for(&mut self, len: usize) -> io::Result<usize> {
        self.calls += 1;
        if self.calls % 2 == 1 {
            Err(ErrorKind::WouldBlock.into())
        } else {
            Ok(len.min(self.largest))
        }
    }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.is_closed {
            return Err(ErrorKind::TimedOut.into());
        }
        let len = self.ready_for(buffer.len())?;
        self.bytes.read(&mut buffer[..len])
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.ready_for(bytes.len())?;
        self.bytes.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn persist<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result,
        }
    }
}

fn send(encoder: &mut Encoder<Socket>, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        bytes = &bytes[persist(|| encoder.write(bytes)).unwrap()..];
    }
}

/// All that the decoder gives before it needs more input or ends, and which of the two it was.
fn receive(decoder: &mut Decoder<Socket>) -> (Vec<u8>, Result<(), ErrorKind>) {
    let mut received = Vec::new();
    let result = persist(|| decoder.read_to_end(&mut received));
    (received, result.map(drop).map_err(|error| error.kind()))
}

#[test]
fn every_flushed_message_arrives_over_sockets_that_would_block() {
    let raw = Options::new(Method::Zlib).format(Format::Deflate);
    let with_levels = [1, 12].map(|number| Options::new(Method::Gzip).level(level(number)));
    for options in FORMATS.map(Options::new).into_iter().chain([raw]).chain(with_levels) {
        let mut encoder =
            Encoder::new(Socket { largest: 7000, ..Socket::default() }, &options).unwrap();
        let mut decoder =
            Decoder::new(Socket { largest: 999, ..Socket::default() }, &options).unwrap();
        for (round, len) in [0, 6, 1, 0, 300_000, 5, 70_000].into_iter().enumerate() {
            let message = data::mixed(len, round as u64);
            send(&mut encoder, &message);
            persist(|| encoder.flush()).unwrap();
            decoder.get_mut().bytes.append(&mut encoder.get_mut().bytes);
            assert!(
                receive(&mut decoder) == (message, Err(ErrorKind::TimedOut)),
                "{options:?} {round}"
            );
        }
        persist(|| encoder.try_finish()).unwrap();
        decoder.get_mut().bytes.append(&mut encoder.get_mut().bytes);
        decoder.get_mut().is_closed = true;
        assert_eq!((receive(&mut decoder), decoder.warnings()), ((vec![], Ok(())), &[][..]));
    }
}

#[test]
fn other_implementations_read_what_is_flushed() {
    let plain = data::text(400_000, 1);
    let flushed = |options: Options| {
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        for part in plain.chunks(70_001) {
            encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        }
        io::Cursor::new(encoder.finish().unwrap())
    };
    let readers: [Box<dyn Read>; 6] = [
        Box::new(flate2::read::GzDecoder::new(flushed(Options::new(Method::Gzip)))),
        Box::new(flate2::read::MultiGzDecoder::new(flushed(Options::new(Method::Bgzf)))),
        Box::new(flate2::read::ZlibDecoder::new(flushed(Options::new(Method::Zlib)))),
        Box::new(flate2::read::DeflateDecoder::new(flushed(
            Options::new(Method::Gzip).format(Format::Deflate),
        ))),
        Box::new(bzip2::read::MultiBzDecoder::new(flushed(Options::new(Method::Bzip2)))),
        Box::new(Decoder::new(flushed(Options::new(Method::Lzw)), &Options::default()).unwrap()),
    ];
    for reader in readers {
        assert!(io::read_to_string(reader).unwrap().as_bytes() == plain);
    }
}

#[test]
fn a_finished_stream_is_not_held_back_while_its_source_stays_open() {
    for method in FORMATS.into_iter().chain([Method::Lzw]) {
        for (len, largest) in [(1, 1), (13, 3), (3000, 1), (3_000_000, usize::MAX)] {
            let plain = data::mixed(len, len as u64);
            let bytes = packed(&plain, &Options::new(method)).into();
            let mut decoder =
                Decoder::new(Socket { bytes, largest, ..Socket::default() }, &Options::default())
                    .unwrap();
            assert!(receive(&mut decoder) == (plain, Err(ErrorKind::TimedOut)), "{method} {len}");
            assert_eq!(decoder.format(), Some(method.format()));
        }
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads_or_the_writes() {
    let plain = data::mixed(9 << 20, 1);
    let frozen = Options::new(Method::Lzw).table(TablePolicy::Freeze);
    let quick = [Method::Lzw, Method::Gzip, Method::Bgzf, Method::Zip, Method::Bzip2, Method::Bwt]
        .map(|method| Options::new(method).level(level(1)));
    for options in quick.into_iter().chain([
        frozen,
        Options::new(Method::Gzip).rsyncable(),
        Options::new(Method::Rle),
    ]) {
        let expected = packed(&plain, &options);
        for (count, write_len) in [(1, 65_535), (3, 5 << 20)] {
            let options = options.clone().threads(threads(count));
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            plain.chunks(write_len).for_each(|part| encoder.write_all(part).unwrap());
            assert!(encoder.finish().unwrap() == expected, "{options:?}");
            let mut restored = Vec::new();
            let mut decoder = Decoder::new(&expected[..], &options).unwrap();
            // Threads help only a stream that has lasted.
            std::thread::sleep(std::time::Duration::from_millis(11));
            decoder.read_to_end(&mut restored).unwrap();
            assert!(restored == plain, "{options:?}");
        }
    }
}

#[test]
fn one_stream_leaves_the_rest_unread() {
    for method in FORMATS.into_iter().filter(|&method| method != Method::Bgzf) {
        for (len, capacity) in [(0, 1), (900, 1), (900, 8192), (4 << 20, 8 << 20)] {
            let plain = data::mixed(len, 1);
            let stream = packed(&plain, &Options::new(method));
            let all = [&stream[..], &stream, b"rest"].concat();
            let mut input = io::BufReader::with_capacity(capacity, &all[..]);
            for _ in 0..2 {
                let mut restored = Vec::new();
                Decoder::one_stream(&mut input, &Options::default())
                    .unwrap()
                    .read_to_end(&mut restored)
                    .unwrap();
                assert!(restored == plain, "{method} {len}");
            }
            assert_eq!(io::read_to_string(input).unwrap(), "rest", "{method} {len}");
        }
    }
}

#[test]
fn damaged_input_gives_what_the_plain_call_gives() {
    let (mut rng, plain) = (fastrand::Rng::with_seed(1), data::mixed(20_000, 1));
    for method in FORMATS.into_iter().chain([Method::Lzw]) {
        for round in 0..60 {
            let mut stream = packed(&plain, &Options::new(method));
            let at = rng.usize(4..stream.len());
            if round % 2 == 0 {
                stream[at] ^= 1 << rng.u8(..8)
            } else {
                stream.truncate(at)
            }
            let ((expected, result), mut restored) = (try_unpack(&stream), Vec::new());
            let mut decoder =
                Decoder::new(Trickle::new(&stream, 1 + round * 9), &Options::default()).unwrap();
            let error = decoder.read_to_end(&mut restored).err().map(|error| error.to_string());
            assert_eq!(error, result.err().map(|error| error.to_string()), "{method} {round}");
            assert!(restored == expected, "{method} {round}");
        }
    }
}

#[test]
fn a_pinned_format_is_the_only_one_read() {
    let [gzip, bzip2] =
        [Method::Gzip, Method::Bzip2].map(|method| packed(b"abc", &Options::new(method)));
    let only_gzip = Options::default().format(Format::Gzip);
    let error = io::read_to_string(Decoder::new(&bzip2[..], &only_gzip).unwrap()).unwrap_err();
    assert!(matches!(error.downcast(), Ok(Error::UnknownFormat { .. })));
    let both = [gzip, bzip2].concat();
    for options in [only_gzip.clone(), only_gzip.clone().salvage()] {
        let mut decoder = Decoder::new(&both[..], &options).unwrap();
        assert_eq!(
            (&*io::read_to_string(&mut decoder).unwrap(), decoder.warnings().len()),
            ("abc", 1)
        );
    }
    assert!(Encoder::new(Vec::new(), &only_gzip).is_err());
    assert!(Encoder::new(Vec::new(), &Options::new(Method::Gzip).name("a\0b")).is_err());
}

#[test]
fn a_bomb_comes_out_in_bounded_pieces() {
    for method in [Method::Lzw, Method::Gzip, Method::Zip] {
        let (mut stream, options) = (Vec::new(), Options::new(method));
        rzcompress::compress(io::repeat(0).take(100 << 20), &mut stream, &options).unwrap();
        let (mut decoder, mut total) = (Decoder::new(&stream[..], &options).unwrap(), 0);
        while let len @ 1.. = decoder.fill_buf().unwrap().len() {
            assert!(len <= 4 << 20, "{method}");
            decoder.consume(len);
            total += len;
        }
        assert_eq!(total, 100 << 20);
    }
}

#[test]
fn messages_name_no_tool() {
    let error = try_unpack(b"7z\xBC\xAF\x27\x1C").1.unwrap_err();
    assert!(error.to_string().ends_with("it is 7z data"));
}

#[test]
fn the_table_of_differences_from_flate2_holds() {
    use ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    let gzip = Options::new(Method::Gzip).format(Format::Gzip).strict();
    let (member, bgzf) =
        (packed(&data::text(9000, 1), &gzip), packed(b"text", &Options::new(Method::Bgzf)));
    let flipped = |at: usize| {
        let mut both = member.repeat(2);
        both[at] ^= 0x40;
        both
    };
    for (input, theirs, ours) in [
        (member.repeat(2), None, None),
        (Vec::new(), Some(UnexpectedEof), Some(InvalidData)),
        (member[..member.len() - 3].into(), Some(UnexpectedEof), Some(InvalidData)),
        (flipped(0), Some(InvalidInput), Some(InvalidData)),
        (flipped(member.len() - 6), Some(InvalidInput), Some(InvalidData)),
        (flipped(member.len()), Some(InvalidInput), Some(InvalidData)),
        ([&member[..], &[0; 100]].concat(), Some(InvalidInput), None),
        (bgzf[..bgzf.len() - 28].into(), None, Some(InvalidData)),
    ] {
        let kind = |reader: &mut dyn Read| {
            reader.read_to_end(&mut Vec::new()).err().map(|error| error.kind())
        };
        assert_eq!(kind(&mut flate2::read::MultiGzDecoder::new(&input[..])), theirs);
        assert_eq!(kind(&mut Decoder::new(&input[..], &gzip).unwrap()), ours);
    }
}

#[test]
fn a_pinned_format_takes_the_start_of_another_magic_for_garbage() {
    let gzip = Options::new(Method::Gzip).format(Format::Gzip);
    let run = |tail: &[u8]| {
        rzcompress::decompress(&[&packed(b"text", &gzip), tail].concat()[..], io::sink(), &gzip)
    };
    for tail in [&b"B"[..], b"BZh", b"PK", b"\x28\xB5"] {
        assert!(matches!(run(tail).unwrap().warnings[..], [Warning::TrailingGarbage { .. }]));
    }
    assert!(matches!(run(b"\x1F"), Err(Error::Damaged { .. })));
}
