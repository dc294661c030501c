//! The library's `SeekDecoder`.

use std::fs::File;
use std::io::{Cursor, ErrorKind, Read, Seek, SeekFrom};

use rzcompress::{Format, Options, SeekDecoder};

use crate::support::{Sandbox, data};

fn open(sandbox: &Sandbox, name: &str, index: Option<&str>) -> SeekDecoder {
    let file = |name| File::open(sandbox.path(name)).unwrap();
    match index {
        Some(index) => SeekDecoder::with_index(file(name), file(index), &Options::default()),
        None => SeekDecoder::new(file(name), &Options::default()),
    }
    .unwrap()
}

#[test]
fn it_behaves_like_a_cursor_over_the_data() {
    let (sandbox, plain) = (Sandbox::new(), data::text(9 << 20, 1));
    sandbox
        .write("a", &plain)
        .ok("rz -k a; rz -m rle -k a; rz -gk1 --index a; rz -1 --index a -o b.bgz");
    sandbox.ok("head -c 5000000 a | rz -g1 >grown.gz; rz --index grown.gz; tail -c+5000001 a | rz -g1 >>grown.gz");
    let (mut rng, len) = (fastrand::Rng::with_seed(1), plain.len() as i64);
    for (name, index, is_used) in [
        ("a.Z", None, false),
        ("a.rzc", None, false),
        ("a.gz", None, false),
        ("a.gz", Some("a.gzi"), true),
        ("a.gz", Some("grown.gzi"), false),
        ("grown.gz", Some("grown.gzi"), true),
        ("b.bgz", None, false),
        ("b.bgz", Some("b.bgz.gzi"), true),
    ] {
        let (mut decoder, mut cursor) = (open(&sandbox, name, index), Cursor::new(&plain));
        for _ in 0..25 {
            let target = match rng.u8(..4) {
                0 => SeekFrom::Start(rng.u64(..10 << 20)),
                1 => SeekFrom::End(rng.i64(-len - 99_999..99_999)),
                2 => SeekFrom::End(rng.i64(-9..2)),
                _ => SeekFrom::Current(rng.i64(-300_000..2_000_000)),
            };
            assert_eq!(decoder.seek(target).ok(), cursor.seek(target).ok(), "{name}");
            let (count, mut ours, mut theirs) = (rng.u64(..400_000), Vec::new(), Vec::new());
            (&mut decoder).take(count).read_to_end(&mut ours).unwrap();
            (&mut cursor).take(count).read_to_end(&mut theirs).unwrap();
            assert!(ours == theirs, "{name} {target:?}");
        }
        assert_eq!(decoder.has_index(), is_used, "{name} {index:?}");
    }
}

#[test]
fn damage_is_an_error_where_it_is_read() {
    let (sandbox, plain) = (Sandbox::new(), data::text(9 << 20, 1));
    sandbox.write("a", &plain).ok("rz -g1 --index a");
    let mut packed = sandbox.read("a.gz");
    packed[500..600].fill(0xFF);
    let (mut decoder, mut bytes) =
        (open(sandbox.write("a.gz", packed), "a.gz", Some("a.gzi")), Vec::new());
    assert_eq!(decoder.read_to_end(&mut Vec::new()).unwrap_err().kind(), ErrorKind::InvalidData);
    decoder.seek(SeekFrom::End(-5)).unwrap();
    assert_eq!(decoder.read_to_end(&mut bytes).unwrap_err().kind(), ErrorKind::InvalidData);
    assert_eq!(bytes, plain[plain.len() - 5..]);
}

#[test]
fn what_cannot_seek_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 99999 | rz -m bgzf >a.gz");
    let new = |name, options| SeekDecoder::new(File::open(sandbox.path(name)).unwrap(), &options);
    assert_eq!(new("/dev/null", Options::default()).unwrap_err().kind(), ErrorKind::NotSeekable);
    assert_eq!(
        new("a.gz", Options::default().salvage()).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
    let mut pinned = new("a.gz", Options::default().format(Format::Bzip2)).unwrap();
    pinned.seek(SeekFrom::Start(200_000)).unwrap();
    assert_eq!(pinned.read(&mut [0]).unwrap_err().kind(), ErrorKind::InvalidData);
}

#[test]
fn after_damage_there_is_no_clean_end() {
    let (sandbox, plain) = (Sandbox::new(), data::text(300_000, 1));
    let mut bgzf = sandbox.write("a", &plain).ok("rz -m bgzf <a");
    let last_checksum = bgzf.len() - 28 - 8;
    bgzf[last_checksum] ^= 1;
    let mut decoder = open(sandbox.write("a.gz", bgzf), "a.gz", None);
    for _ in 0..3 {
        assert_eq!(
            decoder.read_to_end(&mut Vec::new()).unwrap_err().kind(),
            ErrorKind::InvalidData
        );
    }
    decoder.seek(SeekFrom::Start(400_000)).unwrap();
    assert!(decoder.read(&mut [0; 9]).is_err());
    let mut start = [0; 9];
    decoder.rewind().and_then(|()| decoder.read_exact(&mut start)).unwrap();
    assert_eq!(start, plain[..9]);
}
