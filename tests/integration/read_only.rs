//! The formats that are only read: zstd, xz, lzma, lzip and LZ4.

use std::io::{BufReader, Read, Write};
use std::process::Stdio;

use rzcompress::{Damage, Decoder, Error, Format, Method, Options, Warning, decompress};

use crate::support::{
    Sandbox, Trickle, damage, data, packed, pipe_through, try_unpack, unpacked, unpacked_alike,
};

/// Files that the formats' own tools have made of `plain`.
const SAMPLES: [(&str, Format); 9] = [
    ("a.zst", Format::Zstd),
    ("a.xz", Format::Xz),
    ("filters.xz", Format::Xz),
    ("a.lz", Format::Lzip),
    ("a.lz4", Format::Lz4),
    ("a.lzma", Format::Lzma),
    ("legacy.lz4", Format::Lz4),
    ("lzma.zip", Format::Zip),
    ("xz.zip", Format::Zip),
];
/// So many of the first have a checksum and an end of their own.
const CHECKED: usize = 5;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/golden/foreign/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_samples_decode_however_they_arrive() {
    for (name, format) in SAMPLES {
        let packed = sample(name);
        assert!(unpacked(&packed) == sample("plain"), "{name}");
        for (largest, options) in [(1, Options::default()), (99, Options::default().format(format))]
        {
            let (mut decoder, mut data) =
                (Decoder::new(Trickle::new(&packed, largest), &options).unwrap(), Vec::new());
            decoder.read_to_end(&mut data).unwrap();
            assert!(data == sample("plain") && decoder.format() == Some(format), "{name}");
        }
    }
}

#[test]
fn one_stream_takes_no_byte_of_the_next() {
    for (name, _) in &SAMPLES[..=CHECKED] {
        let (twice, mut rest) = (sample(name).repeat(2), Vec::new());
        let mut input = BufReader::with_capacity(7, &twice[..]);
        Decoder::one_stream(&mut input, &Options::default())
            .unwrap()
            .read_to_end(&mut Vec::new())
            .unwrap();
        input.read_to_end(&mut rest).unwrap();
        assert!(rest == sample(name), "{name}");
    }
}

#[test]
fn no_flipped_bit_or_cut_passes_for_whole() {
    let (plain, mut rng) = (sample("plain"), fastrand::Rng::with_seed(1));
    for (name, _) in &SAMPLES[..CHECKED] {
        let good = sample(name);
        for at in (0..good.len()).filter(|&at| at < 40 || at + 60 > good.len() || at % 23 == 0) {
            let mut bad = good.clone();
            bad[at] ^= 1 << rng.u32(..8);
            let (data, result) = unpacked_alike(&bad);
            assert!(result.is_err() || data == plain, "{name} at {at}");
            assert!(try_unpack(&good[..at]).1.is_err(), "{name} cut at {at}");
        }
    }
}

#[test]
fn streams_join_with_their_padding_and_skippable_frames() {
    let skippable = b"\x5A\x2A\x4D\x18\x02\0\0\0hi".to_vec();
    let parts = [
        skippable.clone(),
        sample("a.lz4"),
        sample("a.xz"),
        vec![0; 8],
        sample("a.xz"),
        sample("legacy.lz4"),
        sample("a.zst"),
        skippable,
        sample("a.lz"),
    ];
    assert!(unpacked(&parts.concat()) == sample("plain").repeat(6));
}

#[test]
fn a_window_over_the_limit_or_a_dictionary_is_refused() {
    let frame = |header: &[u8]| [b"\x28\xB5\x2F\xFD", header, b"\x09\0\0x"].concat();
    assert_eq!(unpacked(&frame(&[0, 21 << 3])), b"x");
    assert_eq!(damage(&frame(&[0, 21 << 3 | 1])), (Damage::WindowTooLarge, 0));
    assert_eq!(damage(&frame(&[1, 0, 7])), (Damage::NeedsDictionary, 0));
    Sandbox::new().write("a.zst", frame(&[0, 21 << 3])).ok("ulimit -v 200000; rz -t a.zst");
}

#[test]
fn salvage_goes_on_at_the_next_frame_or_block() {
    let plain = sample("plain");
    for (name, _) in &SAMPLES[..CHECKED] {
        let salvaged = |packed: &[u8]| {
            let mut data = Vec::new();
            let summary = decompress(packed, &mut data, &Options::default().salvage()).unwrap();
            (data, summary.warnings)
        };
        let mut packed = sample(name).repeat(3);
        assert!(salvaged(&packed) == (plain.repeat(3), Vec::new()), "{name}");
        let at = sample(name).len() + 200;
        packed[at..at + 9].fill(0x55);
        let (data, warnings) = salvaged(&packed);
        let tail = if *name == "a.xz" { [&plain[4000..], &plain].concat() } else { plain.clone() };
        assert!(data.starts_with(&plain) && data.ends_with(&tail), "{name}");
        assert!(warnings.iter().any(|warning| matches!(warning, Warning::Lost { .. })), "{name}");
    }
}

#[test]
fn a_block_of_xz_that_is_gone_is_missed() {
    let mut packed = sample("a.xz");
    let header = packed[12..24].to_vec();
    let second = 24 + packed[24..].windows(12).position(|bytes| bytes == header).unwrap();
    packed.drain(12..second);
    assert_eq!(damage(&packed).0, Damage::BlockOrder);
    let summary = decompress(&packed[..], Vec::new(), &Options::default().salvage()).unwrap();
    assert!(summary.bytes_written == 7000 && !summary.warnings.is_empty());
}

#[test]
fn a_range_of_xz_reads_only_its_block() {
    let (sandbox, mut packed) =
        (Sandbox::new(), [sample("a.xz"), vec![0; 4], sample("a.xz")].concat());
    packed[200] ^= 1;
    sandbox.write("a.xz", packed).says("rz -t a.xz", 1, "corrupt");
    let twice = sample("plain").repeat(2);
    for start in [4000, 10_999, 11_000, 19_500] {
        assert!(sandbox.ok(&format!("rz --range {start} a.xz")) == twice[start..]);
    }
    assert!(sandbox.text("rz -l a.xz").contains(&twice.len().to_string()));
}

#[test]
fn they_are_converted_only_by_name_and_copied_under_other_names() {
    let sandbox = Sandbox::replacing(&["gzip"]);
    sandbox.write("t/a.txz", sample("a.xz")).write("t/b.zst", sample("a.zst"));
    assert!(
        sandbox.ok("gzip -cdf t/b.zst") == sample("a.zst")
            && sandbox.ok("rz -cdf t/b.zst") == sample("plain")
    );
    sandbox.ok("rz -q --convert -g -r t && test -f t/b.zst && rz -q --convert -g t/b.zst && test -f t/b.gz && rz -dr t");
    assert!(sandbox.read("t/a.tar") == sample("plain") && sandbox.read("t/b") == sample("plain"));
}

#[test]
#[ignore = "needs zstd, xz, lzip and lz4"]
fn what_their_own_tools_write_comes_back_on_any_threads() {
    let plain = [data::mixed(3 << 20, 1), data::text(2 << 20, 2), sample("plain")].concat();
    let writers = [
        "zstd",
        "zstd --fast=5",
        "zstd -17 --zstd=wlog=17",
        "zstd --zstd=wlog=10",
        "zstd --long=27",
        "xz -0 -T1",
        "xz -1 -T2 --block-size=700K",
        "xz -0 -T1 -C crc32 --block-size=500K",
        "xz --lzma2=preset=0,dict=4K,lc=0,lp=4,pb=0",
        "xz -0 --format=lzma",
        "lzip -0 -b 200k",
        "lz4 -B4 -BD",
        "lz4 -B5 -BX",
        "lz4 -l",
    ];
    let filtered = ["x86", "arm", "armthumb", "arm64", "powerpc", "sparc", "ia64"]
        .map(|cpu| format!("xz --{cpu}=start=4096 --lzma2=preset=0"));
    for writer in writers.into_iter().chain(filtered.iter().map(String::as_str)) {
        let mut packed = pipe_through(writer, &plain);
        assert!(unpacked_alike(&packed) == (plain.clone(), Ok(packed.len() as u64)), "{writer}");
        packed.truncate(packed.len() / 4 * 3);
        let (front, result) = unpacked_alike(&packed);
        assert!(result.is_err() && plain.starts_with(&front), "{writer}");
    }
}

#[test]
#[ignore = "needs zstd"]
fn short_frames_give_the_same_data_and_error_on_any_threads() {
    let (sandbox, plain) = (Sandbox::new(), data::mixed(3_000_000, 7));
    sandbox.write("a", &plain);
    let skippable = r"printf '\120\052\115\030\001\000\000\000x'";
    let sound = sandbox.ok(&format!("split -b 90000 --filter=\"zstd; {skippable}\" a"));
    assert!(sandbox.write("a.zst", &sound).ok("rz -dc -T3 a.zst") == plain);
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..20 {
        let (mut damaged, at) = (sound.clone(), rng.usize(..sound.len()));
        damaged[at] ^= 1 << rng.u8(..8);
        damaged.truncate(if round % 4 == 0 { at } else { sound.len() });
        sandbox.write("a.zst", damaged);
        let [one, many] = [1, 5].map(|threads| sandbox.run(&format!("rz -dc -T{threads} a.zst")));
        assert_eq!((one.status, one.stderr), (many.status, many.stderr), "{at}");
        assert!(one.stdout == many.stdout, "{at}");
    }
}

#[test]
fn the_window_can_be_limited() {
    for name in ["a.zst", "a.xz", "a.lz", "a.lzma", "lzma.zip", "xz.zip"] {
        let run = |limit| {
            decompress(&sample(name)[..], Vec::new(), &Options::default().max_window(limit))
        };
        assert!(
            matches!(run(1000), Err(Error::Damaged { cause: Damage::WindowTooLarge, .. })),
            "{name}"
        );
        assert_eq!(run(64 << 20).unwrap().bytes_written, sample("plain").len() as u64, "{name}");
    }
}

#[test]
fn the_padding_of_xz_comes_in_fours() {
    for len in 0..10 {
        let (data, result) = unpacked_alike(&[sample("a.xz"), vec![0; len]].concat());
        assert!(data == sample("plain") && result.is_ok() == (len % 4 == 0), "{len}");
    }
}

#[test]
fn a_legacy_frame_ends_only_where_it_can() {
    let (frame, len) = (sample("legacy.lz4"), sample("plain").len() as u32);
    assert_eq!(damage(&[&frame[..4], &[0; 5000]].concat()), (Damage::Length, 4));
    assert!(unpacked(&[&frame[..], &[0; 100]].concat()) == sample("plain"));
    let kernel = try_unpack(&[&frame[..], &len.to_le_bytes()].concat()).1.unwrap();
    assert!(matches!(kernel.warnings[..], [Warning::TrailingGarbage { .. }]));
    assert_eq!(damage(&[&frame[..], &(len - 1).to_le_bytes()].concat()).0, Damage::Truncated);
}

#[test]
fn what_is_not_read_is_named() {
    let mut lzma = sample("a.lzma");
    lzma[0] = 2 * 45 + 8;
    // One sequence, whose match reaches back one byte at the start of the frame.
    let patch = b"\x28\xB5\x2F\xFD\0\0\x3D\0\0\0\x01\x54\0\x02\0\x04";
    let cpio = format!("070701{:0104X}", 1);
    for (bytes, words) in [
        (&b"!<arch>\ndebian-binary   1"[..], "dpkg-deb"),
        (b"!<arch>\n/               0", "ar x"),
        (b"\xED\xAB\xEE\xDB\x03\0", "rpm2cpio"),
        (cpio.as_bytes(), "cpio -i"),
        (b"070701,12.5\n", "plain text"),
        (b"mozLz40\0\x01\0\0\0\x10a", "Firefox"),
        (b"LZ4Block\x25", "Spark"),
        (&lzma, "LZMA with more than 4 bits"),
        (patch, "--patch-from"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a", bytes).says("rz -dc a", 1, words);
        sandbox.says("rz -x a", 1, words);
    }
}

fn salvaged(packed: &[u8]) -> (Vec<u8>, Vec<Warning>) {
    let mut data = Vec::new();
    let summary = decompress(packed, &mut data, &Options::default().salvage()).unwrap();
    (data, summary.warnings)
}

#[test]
fn salvage_keeps_the_front_of_a_block_that_is_cut() {
    let plain = sample("plain");
    for name in ["a.xz", "a.lz4", "legacy.lz4"] {
        let (whole, mut kept) = (sample(name), 0);
        for len in (50..whole.len() * 9 / 10).step_by(13) {
            let (data, warnings) = salvaged(&whole[..len]);
            assert!(
                plain.starts_with(&data) && data.len() >= kept && !warnings.is_empty(),
                "{name} cut at {len}"
            );
            kept = data.len();
        }
        assert!(kept > plain.len() / 2, "{name}: {kept}");
    }
}

#[test]
fn on_intact_streams_salvage_gives_what_decompression_gives() {
    let ours = [
        Method::Lzw,
        Method::Gzip,
        Method::Bgzf,
        Method::Bzip2,
        Method::Zlib,
        Method::Zip,
        Method::Rle,
    ];
    let ours = ours.map(|method| packed(&data::text(3000, 1), &Options::new(method)));
    let streams: Vec<_> = ours.into_iter().chain(SAMPLES.map(|(name, _)| sample(name))).collect();
    let mut differences = Vec::new();
    for (first, second) in
        (0..streams.len()).flat_map(|first| (0..streams.len()).map(move |second| (first, second)))
    {
        let both = [&streams[first][..], &streams[second]].concat();
        if let (data, Ok(summary)) = try_unpack(&both)
            && summary.warnings.is_empty()
            && salvaged(&both) != (data, Vec::new())
        {
            differences.push((first, second));
        }
    }
    assert_eq!(differences, []);
}

#[test]
#[ignore = "needs zstd and lz4"]
fn a_range_ends_though_its_pipe_has_stalled() {
    let (sandbox, plain) = (Sandbox::new(), data::text(4 << 20, 1));
    for writer in ["zstd", "lz4 -B4", "rz -m huffman"] {
        let whole = pipe_through(writer, &plain);
        let half = &whole[..whole.len() / 2];
        let start = try_unpack(half).0.len() - 100;
        let mut command = sandbox.command(&format!("timeout 60 rz -T2 --range={start}:10"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        _ = pipe.write_all(half);
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stdout == plain[start..][..10], "{writer}");
    }
}
