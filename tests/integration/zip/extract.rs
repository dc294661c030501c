//! Reading archives, hostile ones too.

use std::fs;
use std::os::unix::fs::MetadataExt;

use rzcompress::Damage;

use super::{Built, archive, file, link};
use crate::gzip::streams::fixed_block_with_a;
use crate::support::{Sandbox, damage, data, unpacked};

fn with_archive(entries: &[Built]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(entries));
    sandbox
}

#[test]
fn every_method_from_a_file_and_from_a_pipe() {
    let text = data::text(5000, 1);
    let gzip = crate::gzip::theirs(&text, 6);
    // A match of 60,003 bytes, then one from 49,153 back.
    let mut long = fixed_block_with_a();
    long.code(0xC5, 8).put(60_000, 16).code(0, 5).code(1, 7).code(31, 5).put(0, 14).code(0, 7);
    let entries = [
        file("stored", &text),
        Built { method: 8, stored: gzip[10..gzip.len() - 8].into(), ..file("deflate", &text) },
        Built { method: 12, stored: crate::bzip2::theirs(&text, 1), ..file("bzip2", &text) },
        Built { method: 9, stored: long.bytes, ..file("deflate64", &[b'a'; 60_007]) },
    ];
    let (sandbox, all) = (with_archive(&entries), [text.repeat(3), vec![b'a'; 60_007]].concat());
    assert!(
        sandbox.ok("rz -t a.zip && rz -dc a.zip") == all && sandbox.ok("cat a.zip | rz -d") == all
    );
    assert!(sandbox.ok("rz -d a.zip && cat stored deflate bzip2 deflate64") == all);
    assert_eq!(sandbox.text("rz -l a.zip").lines().count(), 6);
    assert!(sandbox.path("a.zip").exists());
}

#[test]
fn data_may_stand_before_the_archive_and_a_comment_after_it() {
    let mut bytes = [&b"#!/bin/sh\nexit\n"[..], &archive(&[file("a", b"data")])].concat();
    bytes.splice(bytes.len() - 2.., *b"\x07\0comment");
    assert_eq!(Sandbox::new().write("setup.sh", bytes).text("rz -d setup.sh && cat a"), "data");
}

#[test]
fn a_file_that_merely_holds_an_archive_is_not_one() {
    let bytes = [&[b'x'; 512][..], &archive(&[file("a", b"data")]), &[0; 1024]].concat();
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", &bytes).says("rz -d a.tar", 2, "unknown suffix");
    assert_eq!(sandbox.ok("rz -cdf a.tar"), bytes);
}

#[test]
fn the_encodings_of_names() {
    let dos = |name: &[u8]| Built { host: 0, ..file(name, b"") };
    let unicode_path =
        [&b"up\x07\0\x01"[..], &crc32fast::hash(b"4?").to_le_bytes(), "ж".as_bytes()].concat();
    let entries = [
        dos(b"1\x82"),
        Built { flags: 1 << 11, ..dos("2é".as_bytes()) },
        file("3é", b""),
        Built { extra: unicode_path, ..dos(b"4?") },
        dos(b"5\\b"),
    ];
    let sandbox = with_archive(&entries);
    sandbox.ok("rz -d a.zip && rm a.zip");
    assert_eq!(sandbox.files(), ["1é", "2é", "3é", "5/b", "ж"]);
}

#[test]
fn no_name_leads_out_of_the_target() {
    for name in ["../x", "a/../../x", "a/..", "..\\x", ""] {
        let sandbox = with_archive(&[file(name, b"x"), file("good", b"")]);
        sandbox.says("rz -d a.zip -o out", 1, "skipped");
        assert_eq!(sandbox.files(), ["a.zip", "out/good"], "{name}");
    }
}

#[test]
fn no_link_leads_out_of_the_target() {
    let directory = |name| Built { mode: 0o040777, ..file(name, b"") };
    let entries = [
        link("new", ".."),
        file("new/x", b"x"),
        link("up", ".."),
        link("up/y", "y"),
        file("old/x", b"x"),
        directory("old/d/"),
        file("over", b"x"),
    ];
    let sandbox = with_archive(&entries);
    sandbox
        .write("precious", "kept")
        .ok("mkdir out && ln -s .. out/old && ln -s ../precious out/over");
    assert_eq!(sandbox.run("rz -df a.zip -o out").status, 1);
    assert_eq!(sandbox.files(), ["a.zip", "out/new", "out/old", "out/over", "out/up", "precious"]);
    assert_eq!((sandbox.read("precious"), sandbox.path("d").exists()), (b"kept".to_vec(), false));
}

#[test]
fn nothing_is_overwritten_without_force_and_the_archive_never() {
    let sandbox = with_archive(&[file("a", b"new")]);
    sandbox.write("a", "old").says("rz -d a.zip", 2, "already exists");
    assert_eq!(sandbox.text("cat a && rz -df a.zip && cat a"), "oldnew");
    with_archive(&[file("a.zip", b"")]).says("rz -df a.zip", 1, "would replace the archive");
}

#[test]
fn setuid_bits_are_dropped() {
    let sandbox = with_archive(&[Built { mode: 0o106755, ..file("a", b"") }]);
    sandbox.ok("rz -d a.zip");
    assert_eq!(fs::metadata(sandbox.path("a")).unwrap().mode(), 0o100755);
}

#[test]
fn a_bad_entry_is_named_and_the_rest_is_extracted() {
    let long = crate::gzip::theirs(&[0; 100_000], 6);
    for (bad, words) in [
        (Built { flags: 1, ..file("bad", b"x") }, "a.zip: bad: unsupported: encrypted"),
        (Built { method: 98, ..file("bad", b"x") }, "a.zip: bad: unknown compression method 98"),
        (Built { crc: 1, ..file("bad", b"x") }, "checksum"),
        (Built { method: 8, stored: long[10..].into(), ..file("bad", b"x") }, "length"),
    ] {
        let sandbox = with_archive(&[bad, file("good", b"")]);
        sandbox.says("rz -d a.zip", 1, words);
        assert_eq!(sandbox.files(), ["a.zip", "good"]);
    }
}

#[test]
fn bombs_are_refused_before_anything_is_written() {
    let overlapping =
        with_archive(&[file("a", b"x"), Built { offset: Some(0), ..file("b", b"x") }]);
    overlapping.says("rz -d a.zip", 1, "overlapping");
    let large = with_archive(&[file("a", &[0; 600]), file("b", &[0; 600])]);
    large.says("rz -d --max-output 1K a.zip", 1, "limit");
    assert_eq!([overlapping.files(), large.files()], [["a.zip"]; 2]);
}

#[test]
fn a_cut_archive_is_an_error() {
    let bytes = archive(&[file("a", b"data")]);
    (1..bytes.len())
        .for_each(|len| assert_eq!(damage(&bytes[..len]), (Damage::Truncated, len as u64)));
    Sandbox::new().write("a.zip", &bytes[..bytes.len() - 1]).says("rz -d a.zip", 1, "truncated");
    assert_eq!(unpacked(&archive(&[])), b"");
}

#[test]
fn a_damaged_directory_never_makes_it_panic() {
    let intact = archive(&[file("d/a", b"data"), link("l", "d")]);
    let sandbox = Sandbox::new();
    for offset in 0..intact.len() {
        let mut bytes = intact.clone();
        bytes[offset] = 0xFF;
        sandbox.write(format!("{offset}.zip"), bytes);
    }
    for flags in ["-lv", "-t", "-df -o out"] {
        let outcome =
            sandbox.run(&format!("for archive in *.zip; do rz {flags} $archive || true; done"));
        assert!(outcome.stderr.contains("corrupt") && !outcome.stderr.contains("panicked"));
    }
}

#[test]
fn the_name_of_the_target_directory_chooses_no_method() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "a").write("b", "b").ok("rz -o a.zip a b; rm a b; rz -d a.zip -o b.zip");
    assert_eq!(sandbox.files(), ["a.zip", "b.zip/a", "b.zip/b"]);
}
