//! `--range` and `--part`.

use super::with_files;
use crate::support::{Sandbox, data};

pub const FORMATS: [&str; 8] = ["a.Z", "a.gz", "i.gz", "a.bgz", "a.bz2", "a.zz", "a.rzc", "a.zip"];

/// The text `a` in every format. `i.gz` has an index.
pub fn in_every_format(plain: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a", plain);
    sandbox.ok("for e in Z gz bgz bz2 zz zip; do rz -1 a -o a.$e; done; rz -m huffman a -o a.rzc; rz -1 --index a -o i.gz");
    sandbox
}

#[test]
fn a_range_is_those_very_bytes_in_every_format() {
    let plain = data::text(5 << 20, 1);
    let (sandbox, len) = (in_every_format(&plain), plain.len());
    let spans = [
        (0, 0),
        (0, 1),
        (65_279, 2),
        (256 << 10, 9),
        (4_000_000, 1 << 20),
        (len - 1, 5),
        (len, 5),
        (len + 9, 5),
    ];
    for name in FORMATS {
        for (start, count) in spans {
            let wanted = &plain[start.min(len)..(start + count).min(len)];
            assert!(
                sandbox.ok(&format!("rz --range {start}:{count} {name}")) == wanted,
                "{name} {start}"
            );
        }
        assert!(sandbox.ok(&format!("rz -T5 --range 4500K {name}")) == plain[4500 << 10..]);
        assert!(
            sandbox.ok(&format!("cat {name} | rz --range 1MB:1K")) == plain[1_000_000..][..1024]
        );
        assert!(
            sandbox.ok(&format!("rz --range 9:9 --max-output 9 -fo out {name}; cat out"))
                == plain[9..18]
        );
        sandbox.says(&format!("rz --range 9:10 --max-output 9 {name}"), 1, "limit");
    }
    let across = sandbox.ok(&format!("cat a.rzc a.rzc a.bgz >all; rz --range {} all", 2 * len - 3));
    assert!(across == [&plain[len - 3..], &plain].concat());
}

#[test]
fn a_range_reads_no_further_than_it_must() {
    let sandbox = with_files(&[]);
    for flags in ["", "-g", "-m bgzf", "-m zlib", "-m bzip2 -1", "-m rle"] {
        let endless = format!("seq 1e12 2>&- | rz {flags} 2>&- | rz --range 2:4");
        assert_eq!(sandbox.text(&endless), "2\n3\n", "{flags}");
    }
}

#[test]
fn a_range_goes_straight_there_past_any_damage() {
    let plain = data::text(5 << 20, 1);
    let sandbox = in_every_format(&plain);
    for name in ["i.gz", "a.bgz", "a.rzc"] {
        let mut packed = sandbox.read(name);
        packed[500..600].fill(0xFF);
        sandbox.write(name, packed).says(&format!("rz -t {name}"), 1, "corrupt");
        assert!(sandbox.ok(&format!("rz --range 5000K {name}")) == plain[5000 << 10..], "{name}");
    }
}

#[test]
fn damage_in_the_block_of_a_range_is_an_error() {
    let sandbox = in_every_format(&data::noise(150_000, 1));
    for name in ["a.bgz", "a.bz2", "a.rzc"] {
        let mut packed = sandbox.read(name);
        packed[30_000] ^= 1;
        sandbox.write(name, packed).says(&format!("rz --range 5:5 {name}"), 1, "corrupt");
    }
}

#[test]
fn the_parts_are_the_same_lines_in_every_format() {
    let plain = [data::text(4_500_000, 1), vec![b'x'; 2 << 20], b"\nno end".into()].concat();
    let sandbox = in_every_format(&plain);
    let parts_of = |name| {
        (1..=7).map(|part| sandbox.ok(&format!("rz --part {part}/7 {name}"))).collect::<Vec<_>>()
    };
    let parts = parts_of("i.gz");
    assert!(parts.concat() == plain && parts[5].is_empty());
    assert!(parts[..5].iter().all(|part| part.ends_with(b"\n") && part.len() > 900_000));
    assert!(FORMATS.into_iter().all(|name| parts_of(name) == parts));
}

#[test]
fn what_cannot_be_done_is_refused() {
    let sandbox = with_files(&["a"]);
    sandbox.says("rz -g a; cat a.gz | rz --part 1/2", 1, "needs a file");
    for flags in ["--part 0/2", "--part 3/2", "--part 1", "--range 1:", "--range x"] {
        sandbox.says(&format!("rz {flags} a.gz"), 1, "invalid value");
    }
    for flags in ["--range 1 -t", "--range 1 --part 1/2", "--range 1 --salvage", "--index -d"] {
        sandbox.says(&format!("rz {flags} a.gz"), 1, "cannot be used with");
    }
    sandbox.ok("rz --p 1 --in a.gz --i b -t a.gz 2>&1 | grep -q 'b: matches nothing'");
}
