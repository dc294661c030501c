//! Flaws and rarities in the directory.

use super::{Built, archive, file};
use crate::support::Sandbox;

fn find(bytes: &[u8], magic: &[u8; 4]) -> usize {
    bytes.array_windows().position(|four| four == magic).unwrap()
}

#[test]
fn no_flip_in_a_directory_silently_changes_what_is_extracted() {
    let good =
        archive(&[file("d/", b""), file("d/one", b"1"), file("d/two", b"2"), file("e", b"3")]);
    let sandbox = Sandbox::new();
    for at in find(&good, b"PK\x01\x02")..good.len() {
        let mut damaged = good.clone();
        damaged[at] ^= 0x40;
        let outcome = sandbox.write("a.zip", damaged).run("rm -rf out; rz -d a.zip -o out");
        let files = sandbox.files();
        if outcome.status == 0 {
            assert_eq!(files, ["a.zip", "out/d/one", "out/d/two", "out/e"], "{at}");
            assert_eq!(sandbox.text("cat out/d/one out/d/two out/e"), "123", "{at}");
        }
    }
}

#[test]
fn a_wrong_name_or_count_is_damage_in_a_file_or_a_pipe() {
    let (good, sandbox) = (archive(&[file("one", b"1"), file("two", b"2")]), Sandbox::new());
    for (at, words) in [(good.len() - 12, "number of entries"), (good.len() - 23, "name differs")] {
        let mut damaged = good.clone();
        damaged[at] ^= 1;
        sandbox.write("a.zip", damaged).says("rz -t a.zip", 1, words);
        sandbox.says("cat a.zip | rz -t", 1, words);
        sandbox.says("rz -df --salvage a.zip", 2, "directory is damaged");
        assert_eq!(sandbox.files(), ["a.zip", "one", "two"]);
    }
}

#[test]
fn an_entry_with_data_is_no_directory() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.zip", archive(&[Built { mode: 0o040644, ..file("a", b"1") }, file("b/", b"2")]));
    assert_eq!(sandbox.text("rz -d a.zip && cat a b"), "12");
}

#[test]
fn rarer_records_are_read() {
    let unicode_path = |of: &[u8], name: &str| {
        let crc = crc32fast::hash(of).to_le_bytes();
        [&[0x75, 0x70, 5 + name.len() as u8, 0, 1][..], &crc, name.as_bytes()].concat()
    };
    let extra = [unicode_path(b"other", "stale"), unicode_path(b"x", "é")].concat();
    let plain = archive(&[Built { extra, ..file("x", b"data") }]);
    let (start, end) = (find(&plain, b"PK\x01\x02") as u64, plain.len() as u64 - 22);
    let signature = b"PK\x05\x05\x02\0ab";
    let numbers = [44 + 8, 45 << 16 | 45].map(u64::to_le_bytes).concat();
    let wide = [
        &plain[..end as usize],
        signature,
        b"PK\x06\x06",
        &numbers,
        &[0; 4],
        &[1, 1, end - start + 8, start].map(u64::to_le_bytes).concat(),
        b"e\0\x02\0\0\0ab",
        b"PK\x06\x07\0\0\0\0",
        &(end + 8).to_le_bytes(),
        b"\x01\0\0\0PK\x05\x06\0\0\0\0",
        &[0xFF; 12],
        &[0; 2],
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", wide.concat());
    assert_eq!(sandbox.text("rz -d a.zip && cat é && rz -d <a.zip"), "datadata");
}

#[test]
fn an_overlong_comment_swallows_no_data() {
    let mut first = archive(&[file("a", b"1")]);
    *first.last_mut().unwrap() = 0x70;
    let sandbox = Sandbox::new();
    sandbox.write("a", [&first[..], b"note", &archive(&[file("b", b"2")])].concat());
    sandbox.says("rz -t <a", 2, "trailing garbage");
}

#[test]
fn of_two_entries_with_one_name_the_later_wins() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(&[file("n", b"old"), file("./n", b"newer")]));
    sandbox.says("rz -d a.zip", 0, "listed again");
    let listed_twice = [file("m", b"one"), Built { offset: Some(0), ..file("m", b"one") }];
    sandbox.write("b.zip", archive(&listed_twice));
    assert_eq!(sandbox.text("rz -d b.zip && cat n m"), "newerone");
}

#[test]
#[ignore = "needs Linux, for ulimit -v"]
fn a_deep_name_is_extracted_in_little_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(&[file("a/".repeat(32_000) + "f", b"x")]));
    // No path can name the file, so only `find` and `rm` reach it.
    let script = "trap 'rm -rf out' EXIT; (ulimit -v 131072; rz -T1 -d a.zip -o out); find out -type f -printf '%d %f %s'";
    assert_eq!(sandbox.text(script), "32001 f 1");
}
