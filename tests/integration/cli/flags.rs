//! Flags, operands and messages.

use super::{text, with_files};
use crate::support::{data, unpacked};
use crate::z::streams::true_nine_bit;

#[test]
fn a_file_is_replaced_and_comes_back() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("rz a");
    assert_eq!(sandbox.files(), ["a.Z"]);
    sandbox.ok("rz -t a.Z && rz -d a.Z");
    assert_eq!((sandbox.files(), sandbox.read("a")), (vec!["a".into()], text()));
}

#[test]
fn filters_and_kept_inputs() {
    let sandbox = with_files(&["a", "-k"]);
    assert_eq!(sandbox.ok("rz <a | rz -d -"), text());
    assert_eq!(sandbox.ok("rz a --to-stdout | rz --uncompress"), text());
    sandbox.ok("rz --keep -- -k && rz a -o b && rz -o c <a && rz -d b -o d && rz a -o /dev/null");
    assert_eq!(sandbox.files(), ["-k", "-k.Z", "a", "b", "c", "d"]);
    assert_eq!((unpacked(&sandbox.read("c")), sandbox.read("d")), (text(), text()));
    assert_eq!(sandbox.ok("rz -dc b - b <c"), text().repeat(3));
}

#[test]
fn the_last_level_wins_and_flags_may_repeat() {
    let sandbox = with_files(&["a"]);
    let [fast, best] = ["rz -1 <a", "rz --best <a"].map(|script| sandbox.ok(script));
    assert_ne!(fast, best);
    assert_eq!(sandbox.ok("rz -9 --fast -cc -T1 -p2 a"), fast);
    assert_eq!(sandbox.ok("rz -9 -1 --lev 9 -m lzw --table flush --threads=0 <a"), best);
    assert_eq!(sandbox.ok("rz -b12 <a")[2], 0x80 | 12);
}

#[test]
fn usage_errors_exit_1_and_touch_nothing() {
    let sandbox = with_files(&["a"]);
    for (flags, words) in [
        ("-b 8", "9 to 16, not 8"),
        ("-b 17", "9 to 16, not 17"),
        ("--level 0", "1 to 9, not 0"),
        ("--kep", "'--keep'"),
        ("-m nonsense", "unknown method"),
        ("--table never", "freeze"),
        ("-S ''", "suffix"),
        ("-S /x", "suffix"),
        ("-o x a", "one input"),
        ("-m lzw,gzip", "only with --compare"),
        ("-c -o x", "cannot be used"),
        ("--max-output lots", "number of bytes"),
    ] {
        sandbox.says(&format!("rz {flags} a"), 1, words);
    }
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
fn help_and_version() {
    let sandbox = with_files(&[]);
    let help = sandbox.text("rz -h");
    assert!(help.contains("--decompress") && help.lines().count() <= 24, "{help}");
    assert!(help.lines().all(|line| line.len() <= 80), "{help}");
    assert!(help.contains("tar and ZIP archives"));
    assert!(
        ["Writes:", "Reads:", "Examples:"]
            .iter()
            .all(|part| sandbox.text("rz --help").contains(part))
    );
    assert_eq!(sandbox.text("rz -V"), concat!("rzcompress ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn verbose_and_list_give_the_sizes() {
    let sandbox = with_files(&[]);
    sandbox.write("a", [0; 1000]).write("b", [0; 1000]);
    sandbox.says("rz -v a", 0, "a: 1000 -> 54 bytes, 94.6% saved -- replaced with a.Z");
    let listing = sandbox.text("rz b && rz -l a.Z b.Z");
    let rows: Vec<Vec<_>> = listing.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["compressed", "uncompressed", "ratio", "uncompressed_name"]);
    assert_eq!(rows[1], ["54", "1000", "94.6%", "a"]);
    assert_eq!(rows[3], ["108", "2000", "94.6%", "(totals)"]);
}

#[test]
fn suffixes() {
    let sandbox = with_files(&["a", "b", "c", "plain"]);
    sandbox.ok("rz -S .lzw a && rz b c && mv b.Z b.TAZ && mv c.Z c.gz");
    sandbox.says("rz -S .lzw a.lzw", 0, "already has the .lzw suffix");
    sandbox.says("rz -d plain", 2, "plain: unknown suffix");
    sandbox.ok("rz -d -S .lzw a b.TAZ c.gz");
    assert_eq!(sandbox.files(), ["a", "b.tar", "c", "plain"]);
}

#[test]
fn names_need_not_be_utf8_and_are_shown_as_text() {
    let sandbox = with_files(&["a"]);
    let name = r#""$(printf 'x\377\033[0m')""#;
    sandbox.says(&format!("mv a {name} && rz -v {name}"), 0, r"replaced with x\xff\u{1b}[0m.Z");
    assert_eq!(sandbox.ok(&format!("rz -d {name}.Z && cat {name}")), text());
}

#[test]
fn a_file_that_would_grow_is_left_alone() {
    let sandbox = with_files(&[]);
    sandbox.write("a", "abc").write("noise", data::noise(5000, 1));
    sandbox.says("rz a", 2, "a: 3 bytes would become 7; unchanged, use -f");
    assert_eq!(sandbox.files(), ["a", "noise"]);
    assert!(sandbox.ok("rz -f a && rz <noise").len() > 5000);
    assert_eq!(sandbox.files(), ["a.Z", "noise"]);
}

#[test]
fn one_bad_operand_does_not_stop_the_rest_and_errors_outrank_warnings() {
    let sandbox = with_files(&["a", "directory/b"]);
    let outcome = sandbox.run("rz missing '' directory a");
    assert_eq!((outcome.status, outcome.stderr.lines().count()), (1, 3));
    assert_eq!(sandbox.files(), ["a.Z", "directory/b"]);
    sandbox.says("rz -q missing directory", 1, "rzcompress: missing: No such file or directory\n");
    sandbox.says("rz -v ''", 1, "rzcompress: : No such file or directory\n");
    sandbox.says("rz a.Z -o ''", 1, "expected a name; try");
}

#[test]
fn foreign_files_are_named_for_what_they_are() {
    let sandbox = with_files(&[]);
    for (content, words) in [
        (&b""[..], "it is empty"),
        (b"\xEF\xBB\xBF\n<!DOCTYPE HTML><title>404</title>", "HTML page"),
        (b"just words\n", "plain text"),
        (b"\x89LZO\0", "lzop"),
        (b"7z\xBC\xAF\x27\x1C", "7z"),
        (b"\x1F\xA0\0", "SCO LZH"),
        (b"\x1F\x9D\x90\xFF\xFF", "a.Z: corrupt data: undefined code at offset 3"),
    ] {
        sandbox.write("a.Z", content).says("rz -d a.Z", 1, words);
        assert_eq!(sandbox.files(), ["a.Z"]);
    }
}

#[test]
fn a_doubtful_decoding_keeps_its_input() {
    let sandbox = with_files(&[]);
    sandbox.write("a.Z", true_nine_bit()).says("rz -d a.Z", 2, "ncompress 4.2.4 to 5.0");
    assert_eq!(sandbox.files(), ["a", "a.Z"]);
}

#[test]
fn max_output_stops_a_bomb() {
    let sandbox = with_files(&["a"]);
    sandbox.says("rz a && rz -d --max-output 10K a.Z", 1, "limit of 10240 bytes");
    assert_eq!(sandbox.files(), ["a.Z"]);
}
