//! What `-x` and `--contents` make of sound archives, and of hostile ones.

use std::io;

use rzcompress::{Entry, EntryKind, Error, Interest, Options, Visitor, read_entries};

use super::*;
use crate::gzip::theirs;
use crate::support::Sandbox;

fn sample() -> Vec<u8> {
    archive(&[
        ("t/", DIRECTORY, ""),
        ("t/a.txt", FILE, "one\n"),
        ("t/hard", HARD_LINK, "t/a.txt"),
        ("t/soft", SYMLINK, "a.txt"),
        ("x", b'x', &pax(&["path=t/long \u{1b}name", "mtime=-5.5"])),
        ("ignored", FILE, "two\n"),
    ])
}

#[test]
fn any_format_is_extracted_from_a_file_or_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", sample());
    sandbox.ok("for e in Z gz bz2 zz; do rz a.tar -o a.tar.$e; done; rz -km rle a.tar");
    for name in ["a.tar", "a.tar.Z", "a.tar.gz", "a.tar.bz2", "a.tar.zz", "a.tar.rzc"] {
        for script in
            [format!("rz -x {name} -o out"), format!("mkdir out; cat {name} | (cd out; rz -x)")]
        {
            sandbox.ok(&format!("rm -rf out; {script}; test -f {name}"));
            let facts = sandbox
                .text("cd out/t; cat hard long*; readlink soft; stat -c '%h %Y' a.txt long*");
            assert_eq!(facts, "one\ntwo\na.txt\n2 1000000000\n1 -6\n", "{script}");
        }
    }
    sandbox.says("seq 999 | rz -g | rz -x -o nothing", 1, "-d decompresses it");
    assert!(!sandbox.path("nothing").exists());
}

#[test]
fn the_listing_is_that_of_tar() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", sample());
    assert_eq!(
        sandbox.text("rz --contents a.tar"),
        "t/\nt/a.txt\nt/hard\nt/soft\nt/long \\033name\n"
    );
    assert_eq!(
        sandbox.text("TZ=UTC rz -v --contents a.tar --include hard --include '*.txt'"),
        "-rw-r--r-- 0/0               4 2001-09-09 01:46 t/a.txt\n\
         hrw-r--r-- 0/0               0 2001-09-09 01:46 t/hard link to t/a.txt\n"
    );
}

#[test]
fn entries_are_chosen_by_patterns() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tgz", theirs(&sample(), 6));
    assert_eq!(sandbox.text("rz -xc a.tgz --exclude hard"), "one\ntwo\n");
    sandbox.says("rz -x a.tgz --include nothing -o out", 1, "matches nothing");
    // The data of a hard link stands under another name.
    assert_eq!(
        sandbox.text("rz -x a.tgz --include hard -o out; ls out/t; cat out/t/hard"),
        "hard\none\n"
    );
    sandbox.says("cat a.tgz | rz -x --include hard -o piped", 1, "include that too");
}

#[test]
fn nothing_is_written_or_linked_outside() {
    let attacks: [&[_]; _] = [
        &[("../outside/f", FILE, "x")],
        &[("up", SYMLINK, "../outside"), ("up/f", FILE, "x")],
        &[("f", SYMLINK, "../outside/f"), ("f", FILE, "x")],
        &[("f", HARD_LINK, "../outside/f"), ("f", FILE, "x")],
        &[("up", SYMLINK, "../outside"), ("f", HARD_LINK, "up/f")],
        &[("there/f", FILE, "x"), ("g", HARD_LINK, "there/f")],
        &[("x", b'x', &pax(&["path=a/../../outside/f"])), ("f", FILE, "x")],
        &[("disk", b'4', "")],
    ];
    for entries in attacks {
        let sandbox = Sandbox::new();
        sandbox
            .write("outside/f", "mine")
            .write("a.tar", archive(&[entries, &[("last", FILE, "x")]].concat()));
        sandbox.run("mkdir out; ln -s ../outside out/there; rz -xf a.tar -o out");
        assert_eq!(
            sandbox.text("ls outside; stat -c %h outside/f; cat outside/f out/last"),
            "f\n1\nminex"
        );
        assert!(!sandbox.path("out/disk").exists());
    }
}

#[test]
fn only_its_own_files_are_overwritten() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.tar", archive(&[("f", FILE, "old"), ("g", HARD_LINK, "f"), ("f", FILE, "new")]));
    assert_eq!(sandbox.text("rz -x a.tar; cat f g"), "newold");
    assert_eq!(sandbox.write("f", "mine").run("rz -x a.tar").status, 2);
    assert_eq!(sandbox.text("cat f; rz -xf a.tar; cat f"), "minenew");
    sandbox.write("a.tar", archive(&[("a.tar", FILE, "x")]));
    assert_ne!(sandbox.run("rz -xf a.tar").status, 0);
    assert_eq!(sandbox.text("rz --contents a.tar"), "a.tar\n");
}

#[test]
fn setuid_needs_same_owner() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "").ok("chmod 4750 f; rz -r -o a.tar f");
    assert_eq!(
        sandbox.text("rz -x a.tar -o a; rz -x --same-owner a.tar -o b; stat -c %a a/f b/f"),
        "750\n4750\n"
    );
}

#[test]
fn limits_are_refused_from_the_header() {
    let sandbox = Sandbox::new();
    let sparse = pax(&["GNU.sparse.major=1", "GNU.sparse.minor=0", "GNU.sparse.realsize=9"]);
    for bytes in [
        header("x", b'L', 257 << 10, "", 0),
        header("x", b'x', 9 << 20, "", 0),
        archive(&[("x", b'x', &sparse), ("f", FILE, &format!("2000000\n{}", "0\n".repeat(999)))]),
    ] {
        sandbox.write("a.tar", bytes).says("rz -x a.tar -o out", 1, "too long");
    }
    sandbox.write("a.tar", archive(&[("a", FILE, "1234"), ("b", FILE, "5678")]));
    sandbox.says("rz -x --max-output 7 a.tar -o out", 1, "limit");
    sandbox.ok("test ! -e out/b && rz -xf --max-output 8 a.tar -o out");
}

#[derive(Default)]
struct Seen(Vec<(String, EntryKind, Vec<u8>)>);

impl Visitor for Seen {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        let name = String::from_utf8(entry.name.clone()).map_err(io::Error::other)?;
        self.0.push((name, entry.kind, entry.link.clone()));
        Ok(if entry.name.ends_with(b".txt") { Interest::Read } else { Interest::Skip })
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.last_mut().unwrap().2.extend(bytes);
        Ok(())
    }
}

#[test]
fn the_library_shows_each_entry() {
    let mut seen = Seen::default();
    read_entries(&theirs(&sample(), 6)[..], &mut seen, &Options::default()).unwrap();
    let seen: Vec<_> =
        seen.0.iter().map(|(name, kind, bytes)| (&**name, *kind, &bytes[..])).collect();
    let wanted: [(_, _, &[u8]); _] = [
        ("t/", EntryKind::Directory, b""),
        ("t/a.txt", EntryKind::File, b"one\n"),
        ("t/hard", EntryKind::HardLink, b"t/a.txt"),
        ("t/soft", EntryKind::Symlink, b"a.txt"),
        ("t/long \u{1b}name", EntryKind::File, b""),
    ];
    assert_eq!(seen, wanted);
    let result = read_entries(&theirs(&[b'x'; 999], 6)[..], Seen::default(), &Options::default());
    assert!(matches!(result, Err(Error::NoArchive)));
}

#[test]
fn a_directory_that_only_its_slash_marks_has_no_data() {
    for kind in [0, FILE] {
        let files = archive(&[("src/a.c", FILE, "a"), ("src/b.c", FILE, "b")]);
        let sandbox = Sandbox::new();
        sandbox.write("a.tar", [super::header("src/", kind, 1024, "", 0o755), files].concat());
        assert_eq!(sandbox.text("rz -x a.tar && cat src/a.c src/b.c"), "ab");
    }
}
