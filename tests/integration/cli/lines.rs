//! `--lines`, `--count-lines`, tails, and parts of whole records.

use super::excerpts::{FORMATS, in_every_format};
use super::indexes::without_seal;
use crate::gzip::theirs;
use crate::support::{Sandbox, data};

pub fn numbers(range: std::ops::RangeInclusive<u32>) -> String {
    range.map(|number| format!("{number}\n")).collect()
}

#[test]
fn lines_are_those_of_sed_and_tail_in_every_format() {
    let plain = [data::text(9 << 20, 1), b"\r\n\n\nno end".into()].concat();
    let (sandbox, count) = (in_every_format(&plain), plain.split(|&byte| byte == b'\n').count());
    let cases: [(String, String); _] = [
        ("--lines 1:1".into(), "head -n1 a".into()),
        ("--lines 7:0".into(), "true".into()),
        (format!("--lines {}:3", count / 2), format!("tail -n+{} a | head -n3", count / 2)),
        (format!("--lines {count}"), "tail -n1 a".into()),
        (format!("--lines {}", count + 1), "true".into()),
        ("--lines -0".into(), "true".into()),
        ("--lines -3".into(), "tail -n3 a".into()),
        (format!("--lines -{}:9", count * 2 / 3), format!("tail -n{} a | head -n9", count * 2 / 3)),
        (format!("--lines -{}", count + 5), "cat a".into()),
        ("--range -1K".into(), "tail -c1024 a".into()),
        ("--range -6M:5".into(), "tail -c6291456 a | head -c5".into()),
        ("--range -1G".into(), "cat a".into()),
        ("--count-lines".into(), "echo $(wc -l <a)".into()),
    ];
    for (flags, oracle) in cases {
        let wanted = sandbox.run(&oracle).stdout;
        for name in FORMATS {
            assert!(sandbox.ok(&format!("rz {flags} {name}")) == wanted, "{flags} {name}");
        }
        assert!(sandbox.ok(&format!("cat a.gz | rz {flags}")) == wanted, "{flags}");
    }
}

#[test]
fn short_data_has_the_tail_that_tail_gives() {
    let sandbox = Sandbox::new();
    for text in ["", "\n", "a", "a\n", "\n\n", "a\nb", "a\n\nb\n"] {
        sandbox.write("a", text).ok("rz -fgk a; rz -fm bgzf a -o a.bgz; rz --index a -fo i.gz");
        for count in 0..4 {
            let wanted = sandbox.text(&format!("tail -n{count} a")).repeat(3);
            assert_eq!(sandbox.text(&format!("rz --lines -{count} a.gz a.bgz i.gz")), wanted);
        }
    }
}

#[test]
fn a_tail_too_long_to_hold_is_decoded_again() {
    let sandbox = Sandbox::new();
    let plain = [b"first\n".into(), vec![b'x'; 40 << 20], b"\nlast\n".into()].concat();
    sandbox.write("a", &plain).ok("rz -gk1 a; rz -1 a -o a.bgz; rz -1 --index a -o i.gz");
    for source in ["a.gz", "a.bgz", "i.gz", "<a.gz"] {
        assert!(sandbox.ok(&format!("rz --lines -2 {source}")) == plain[6..], "{source}");
        assert!(
            sandbox.ok(&format!("rz --range -30M {source}")) == plain[plain.len() - (30 << 20)..]
        );
    }
    assert!(sandbox.ok("cat a.gz | rz --lines -2") == plain[6..]);
    assert_eq!(sandbox.text("cat a.gz | rz --lines -1 --max-output 5"), "last\n");
    sandbox.says("cat a.gz | rz --lines -2 --max-output 1M", 1, "limit");
    sandbox.says("rz --lines -2 --max-output 1M a.gz", 1, "limit");
}

#[test]
fn the_index_leads_to_a_line_past_any_damage() {
    let sandbox = Sandbox::new();
    let mut packed = theirs(numbers(1..=2_000_000).as_bytes(), 2);
    sandbox.write("a.gz", &packed).ok("rz --index a.gz");
    packed[500..600].fill(0xFF);
    sandbox.write("a.gz", packed).says("rz -t a.gz", 1, "corrupt");
    assert_eq!(sandbox.text("rz --lines 1500000:2 a.gz"), "1500000\n1500001\n");
    assert_eq!(sandbox.text("rz --lines -1000000:1 a.gz"), "1000001\n");
    assert_eq!(sandbox.text("rz --count-lines a.gz"), "2000000\n");
    sandbox.ok("rz --part 3/3 --record-lines 4 a.gz");
}

#[test]
fn a_wrong_line_number_is_never_believed() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", theirs(numbers(1..=1_000_000).as_bytes(), 2)).ok("rz --index a.gz");
    let sealed = sandbox.read("a.gzi");
    let unsealed = without_seal(&sealed);
    for mut index in [sealed, unsealed] {
        assert_eq!(sandbox.write("a.gzi", &index).text("rz --lines 999999:1 a.gz"), "999999\n");
        // The last point's line number stands before the two totals.
        *index.iter_mut().nth_back(16).unwrap() ^= 1;
        let outcome = sandbox.write("a.gzi", index).run("rz --lines 999999:1 a.gz");
        assert_eq!((outcome.status, &outcome.stdout[..]), (0, &b"999999\n"[..]));
        assert!(outcome.stderr.contains("stale or damaged"));
    }
}

#[test]
fn an_index_without_line_numbers_still_finds_the_tail() {
    let sandbox = Sandbox::new();
    let mut packed = include_bytes!("../../golden/indexed.gz").to_vec();
    sandbox.write("a.gz", &packed).write("a.gzi", include_bytes!("../../golden/indexed.gzi"));
    assert_eq!(sandbox.text("rz --count-lines a.gz"), sandbox.text("echo $(rz -d <a.gz | wc -l)"));
    let wanted = sandbox.ok("rz -d <a.gz | tail -n2");
    packed[20..60].fill(0xFF);
    assert!(sandbox.write("a.gz", packed).ok("touch a.gzi; rz --lines -2 a.gz") == wanted);
}

#[test]
fn parts_keep_records_whole_and_repeat_the_header() {
    let reads: String =
        (0..150_000).map(|n| format!("@read{n}\nACGTACGTACGT\n+\n@FFFFFFFFFFF\n")).collect();
    for (header, flags) in [("", "--record-lines 4"), ("id\n", "--record-lines 4 --header")] {
        let sandbox = in_every_format(format!("{header}{reads}").as_bytes());
        for name in ["a.gz", "i.gz", "a.bgz", "a.Z", "-f a"] {
            let parts = [1, 2, 3, 4, 5, 6, 7]
                .map(|k| sandbox.text(&format!("rz --part {k}/7 {flags} {name}")));
            let bodies = parts.each_ref().map(|part| part.strip_prefix(header).unwrap());
            assert!(bodies.iter().all(|body| body.starts_with("@read")), "{flags} {name}");
            assert!(bodies.concat() == reads, "{flags} {name}");
        }
    }
    let sandbox = Sandbox::new();
    sandbox.ok("printf 'a,b\\n1,2\\n' | rz -g >a.gz; printf a,b | rz -g >b.gz; : | rz -g >c.gz");
    let parts = |name| {
        sandbox.text(&format!("for k in 1 2 3; do rz --header --part $k/3 {name}; echo :; done"))
    };
    assert_eq!(parts("a.gz"), "a,b\n:\na,b\n1,2\n:\na,b\n:\n");
    assert_eq!(parts("b.gz"), "a,b:\n".repeat(3));
    assert_eq!(parts("c.gz"), ":\n".repeat(3));
}

#[test]
fn several_counts_have_names_and_a_total() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir t; seq 3 | rz >t/a.Z; seq 4 | rz -g >t/b.gz; seq 5 >t/c");
    for operands in ["t/a.Z t/b.gz", "-r t"] {
        assert_eq!(
            sandbox.text(&format!("rz -q --count-lines {operands}")),
            "3 t/a.Z\n4 t/b.gz\n7 total\n"
        );
    }
    assert_eq!(sandbox.text("rz -f --count-lines t/c"), "5\n");
    sandbox.says("rz --count-lines t/c", 1, "plain text");
    sandbox.says("rz --count-lines t/a.Z >/dev/full", 1, "cannot write");
}

#[test]
fn the_index_can_be_elsewhere() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a", numbers(1..=999_999)).write("precious", "text");
    sandbox.ok("rz -g1 --index --index-file one logs/a; rz --index --index-file two logs/a.gz");
    sandbox.ok("cat logs/a.gz | rz --index --index-file three");
    assert_eq!(sandbox.files(), ["logs/a.gz", "one", "precious", "three", "two"]);
    for index in ["one", "two", "three"] {
        assert_eq!(
            sandbox.text(&format!("rz --lines 999998:1 --index-file {index} logs/a.gz")),
            "999998\n"
        );
    }
    sandbox.says("rz --lines -1 --index-file four logs/a.gz", 0, "four cannot be opened");
    sandbox.says("rz --index --index-file precious logs/a.gz", 2, "already exists");
    sandbox.says("rz -f --index --index-file logs/a.gz logs/a.gz", 1, "would replace its data");
    sandbox.says("rz --index --index-file one logs/a.gz logs/a.gz", 1, "for one file");
    sandbox.says("rz -g --index-file five precious", 1, "add --index");
    sandbox.says("rz -r --index --index-file one logs", 1, "for one file");
    sandbox.ok("rz -r --index --index-file six -o a.tgz logs precious; test ! -e a.tgz.gzi");
    assert_eq!(sandbox.text("rz -xc --index-file six a.tgz --include precious"), "text");
}

#[test]
fn wrong_values_are_refused() {
    let sandbox = Sandbox::new();
    for flags in
        ["--lines 0", "--lines 1K", "--lines 1:-1", "--lines=--1", "--part 1/2 --record-lines 0"]
    {
        sandbox.says(&format!("rz {flags}"), 1, "invalid value");
    }
    for flags in ["--header", "--record-lines 4"] {
        sandbox.says(&format!("rz {flags}"), 1, "--part");
        sandbox.says(&format!("rz {flags} --lines 5"), 1, "needs --part");
    }
}
