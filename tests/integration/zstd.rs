//! Writing zstd, and seeking in it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::num::NonZeroUsize;

use rzcompress::{Decoder, Encoder, Level, Method, Options, SeekDecoder};

use crate::support::{Sandbox, data, packed, pipe_through, unpacked};

fn at_level(level: u8) -> Options {
    Options::new(Method::Zstd).level(Level::new(level).unwrap())
}

/// Inputs that are likely to reach the rare forms of blocks and tables.
fn samples() -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut samples = data::corner_cases();
    samples
        .extend((0..30).map(|seed| data::mixed(1 + (rng.usize(..600_000) >> rng.u8(..10)), seed)));
    // All weights of this code are equal, but for the last, which is not stored.
    samples.push((0..9000).map(|_| rng.u8(..).min(192)).collect());
    // A stored block with a match, whose distance the next block uses again.
    let noise = data::noise(140_000, 5);
    samples.push(
        [&noise[..9000], &noise[1000..1008], &noise[9000..], &noise[132_000..].repeat(3)].concat(),
    );
    samples
}

#[test]
fn every_level_gives_its_input_back() {
    for (number, sample) in samples().iter().enumerate() {
        for level in 1..=12 {
            assert!(unpacked(&packed(sample, &at_level(level))) == *sample, "{number} at {level}");
        }
    }
}

#[test]
#[ignore = "needs zstd"]
fn libzstd_reads_every_level() {
    let samples = [samples(), vec![data::mixed(7_000_000, 9)]].concat();
    for level in 1..=12 {
        let frames: Vec<_> =
            samples.iter().flat_map(|sample| packed(sample, &at_level(level))).collect();
        assert!(pipe_through("zstd -d --memory=8MB", &frames) == samples.concat(), "{level}");
    }
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_writes() {
    let plain = data::mixed(5_000_000, 1);
    let alone = packed(&plain, &at_level(3).threads(NonZeroUsize::MIN));
    let mut encoder =
        Encoder::new(Vec::new(), &at_level(3).threads(NonZeroUsize::new(3).unwrap())).unwrap();
    plain.chunks(77_777).for_each(|piece| encoder.write_all(piece).unwrap());
    assert!(encoder.finish().unwrap() == alone);
}

#[test]
fn a_flush_delivers_all_so_far_within_one_frame() {
    let (plain, mut encoder) =
        (data::text(300_000, 1), Encoder::new(Vec::new(), &at_level(3)).unwrap());
    for (number, piece) in (1..).zip(plain.chunks(100_000)) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
        let mut delivered = vec![0; number * piece.len()];
        Decoder::new(&encoder.get_ref()[..], &Options::default())
            .unwrap()
            .read_exact(&mut delivered)
            .unwrap();
        assert!(plain.starts_with(&delivered));
    }
    let (whole, mut restored) = (encoder.finish().unwrap(), Vec::new());
    Decoder::one_stream(&whole[..], &Options::default())
        .unwrap()
        .read_to_end(&mut restored)
        .unwrap();
    assert!(restored == plain);
}

#[test]
fn the_header_states_the_size_that_is_left_of_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("f", [&b"skipped\n"[..], &data::text(6_000_000, 1)].concat());
    let bytes = sandbox.ok("{ read line; rz -m zstd; } <f");
    assert_eq!((bytes[4], &bytes[6..10]), (0x84, &6_000_000u32.to_le_bytes()[..]));
    assert_eq!(unpacked(&bytes).len(), 6_000_000);
    sandbox.says("rz -m zstd --level 19 f", 1, "about as small as zstd -16");
}

#[test]
fn a_file_that_changes_its_size_is_never_misdescribed() {
    let script = |change| {
        format!(
            "{{ rz -T1 -c -m zstd f || echo $? >status; }} | {{ dd bs=1 count=9 2>/dev/null; {change}; cat; }} >f.zst; exit $(cat status)"
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("f", data::noise(9_000_000, 1)).write("status", "0");
    sandbox.says(&script("echo more >>f"), 0, "size changed");
    sandbox.ok("rz -dc f.zst | cmp - f");
    sandbox.says(&script("truncate -s 8000000 f"), 1, "shrank");
}

fn seekable() -> (Sandbox, Vec<u8>) {
    let (sandbox, plain) = (Sandbox::new(), data::text(14_000_000, 2));
    sandbox.write("f", &plain).ok("rz -1 -m zstd --index f");
    (sandbox, plain)
}

#[test]
fn a_seekable_file_is_read_in_verified_frames() {
    let (sandbox, plain) = seekable();
    let (mut bytes, lines): (_, Vec<_>) =
        (sandbox.read("f.zst"), plain.split_inclusive(|&byte| byte == b'\n').collect());
    assert!(sandbox.files() == ["f.zst"] && sandbox.ok("rz -dc f.zst") == plain);
    assert!(sandbox.ok("ln -s \"$(command -v rz)\" gzip; ./gzip -cdf f.zst") == bytes);
    // The first frame's last bytes are its checksum.
    let end = 4 + bytes[4..].windows(4).position(|magic| magic == &bytes[..4]).unwrap();
    bytes[end - 1] ^= 1;
    sandbox.write("f.zst", bytes);
    assert_eq!(sandbox.text("rz --count-lines f.zst"), format!("{}\n", lines.len() - 1));
    assert_eq!(sandbox.ok("rz --lines 100000:2 f.zst"), lines[99_999..100_001].concat());
    assert_eq!(sandbox.ok("rz --range 9000000:9 f.zst"), plain[9_000_000..][..9]);
    let first = sandbox.run("rz --lines 1:1 f.zst");
    assert!(first.status == 1 && first.stdout.is_empty() && first.stderr.contains("checksum"));

    let mut decoder =
        SeekDecoder::new(File::open(sandbox.path("f.zst")).unwrap(), &Options::default()).unwrap();
    let mut tail = Vec::new();
    decoder.seek(SeekFrom::End(-99)).and_then(|_| decoder.read_to_end(&mut tail)).unwrap();
    assert!(decoder.has_index() && tail == plain[plain.len() - 99..]);
}

#[test]
fn no_damage_to_the_tables_changes_the_data() {
    let (sandbox, plain) = seekable();
    let (bytes, line) = (sandbox.read("f.zst"), sandbox.ok("rz --lines 150000:1 f.zst"));
    for at in bytes.len() - 106..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        sandbox.write("g.zst", damaged);
        assert!(
            sandbox.run("rz --range 9000000:9 g.zst").stdout == plain[9_000_000..][..9],
            "{at}"
        );
        assert!(sandbox.run("rz --lines 150000:1 g.zst").stdout == line, "{at}");
    }
}

#[test]
fn the_first_layout_of_our_notes_stays_readable() {
    let sandbox = Sandbox::new();
    let mut bytes = include_bytes!("../golden/seekable.tzst").to_vec();
    // With its first frame damaged, only the notes can give these answers.
    bytes[20] ^= 1;
    sandbox.write("a.tzst", bytes);
    assert_eq!(
        sandbox.text("rz --contents a.tzst; rz -xc a.tzst --include last; rz --count-lines a.tzst"),
        "feeds\nlast\nend\n9000001\n"
    );
}

#[test]
fn converting_within_a_format_needs_a_reason() {
    let sandbox = Sandbox::new();
    sandbox
        .write("f", data::text(300_000, 1))
        .ok("rz -k -m zstd f; rz -kg1 f; cp f.gz fast; rz -1 -m bgzf f -o b.gz; cp b.gz blocks");
    sandbox.says("rz --index f.zst", 1, "--convert -m zstd --index");
    sandbox.ok("rz --convert -m zstd --index f.zst; rz --convert -f -m zstd -9 f.zst; rz -dc f.zst | cmp - f");
    sandbox.says("rz --index f.zst", 0, "already");
    sandbox.ok("rz --convert -g9 f.gz; cmp f.gz fast; rz --convert -fg9 f.gz b.gz; cp f.gz best; rz --convert -fg1 f.gz; cmp f.gz best; cmp b.gz blocks");
    assert!(sandbox.read("best").len() < sandbox.read("fast").len());
}

#[test]
#[ignore = "needs xz and zstd"]
fn an_open_log_gives_its_lines_so_far() {
    let sandbox = Sandbox::new();
    for tool in ["zstd --no-check", "xz -0"] {
        sandbox.ok(&format!("seq 300000 | {tool} | head -c -99 >log"));
        let outcome = sandbox.run("rz --count-lines log");
        let count: u32 = String::from_utf8(outcome.stdout).unwrap().trim().parse().unwrap();
        assert!(outcome.status == 2 && (1..300_000).contains(&count), "{tool}");
        sandbox.says("rz -t log", 1, "truncated");
    }
}
