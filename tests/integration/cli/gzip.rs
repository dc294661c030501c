//! The command line for gzip files, and under gzip's names.

use std::fs;
use std::os::unix::fs::MetadataExt;

use flate2::{Compression, GzBuilder};

use super::{text, with_files};
use crate::gzip::{read_by_them, theirs};
use crate::support::{Sandbox, data};

fn named(name: &str) -> Vec<u8> {
    GzBuilder::new()
        .filename(name)
        .mtime(1_000_000)
        .write(Vec::new(), Compression::fast())
        .finish()
        .unwrap()
}

#[test]
fn the_ways_to_ask_for_gzip() {
    let sandbox = with_files(&["a"]);
    let best = sandbox.ok("rz -g9 <a");
    assert_eq!(read_by_them(&best), text());
    for script in [
        "rz -m lzw -g -9",
        "rz -m deflate --level 9",
        "compress -g -b 9",
        "compress -m gzip -b9",
        "GZIP=-9 gzip",
    ] {
        assert_eq!(sandbox.ok(&format!("cat a | {script}")), best, "{script}");
    }
    assert_eq!(sandbox.ok("rz -9 -n a -o b.gz && cat b.gz"), best);
    assert_eq!(sandbox.ok("rz -g -m lzw <a")[1], 0x9D);
    assert_eq!(sandbox.ok("rz -g -12 <a"), sandbox.ok("rz -g --level 12 <a"));
    sandbox.says("rz -g --table reset a", 1, "does not apply to gzip");
    sandbox.says("GZIP=-r gzip a", 1, "GZIP");
}

#[test]
fn a_stored_name_stays_in_the_directory() {
    for (stored, expected) in [("../../x", "d/x"), ("/tmp/y", "d/y"), ("..", "d/a"), ("", "d/a")] {
        let sandbox = with_files(&[]);
        sandbox.write("d/a.gz", named(stored)).ok("gzip -dN d/a.gz");
        assert_eq!(sandbox.files(), [expected]);
        assert_eq!(fs::metadata(sandbox.path(expected)).unwrap().mtime(), 1_000_000);
    }
}

#[test]
fn a_stored_name_cannot_replace_its_own_file() {
    let sandbox = with_files(&[]);
    sandbox.write("a.gz", named("a.gz")).says("gzip -dNf a.gz", 1, "is also the output");
    assert_eq!(sandbox.read("a.gz"), named("a.gz"));
}

#[test]
fn trailing_garbage_keeps_the_input() {
    let sandbox = with_files(&[]);
    sandbox.write("a.gz", [&theirs(b"a", 6)[..], b"junk"].concat()).says(
        "gunzip a",
        2,
        "trailing garbage",
    );
    assert_eq!(sandbox.files(), ["a", "a.gz"]);
}

/// Every scenario starts with the plain files `a` and `d/e/f`, and the compressed `b.gz` and `c.gz`.
const SCENARIOS: &[&str] = &[
    "gzip a",
    "gzip -k a; gzip a",
    "gzip -k a; gzip -f a",
    "gzip a --best --fast -qq -a -v",
    "gzip --to-stdout a | gzip --uncompress",
    "gzip --std --sil --rsync --sync a | gzip --dec",
    "gzip -c a a | gzip -d -",
    "gzip -c a | head -c 12 | od -An -tx1",
    "gzip -9 <a | head -c 10 | od -An -tx1",
    "cat a | gzip -1 | head -c 10 | od -An -tx1",
    "gzip -Nnc a | head -c 10 | od -An -tx1",
    "GZIP='-9 -n' gzip -c a | head -c 10 | od -An -tx1",
    "GZIP=-9 gzip -1c a | head -c 10 | od -An -tx1",
    "GZIP=-d gzip a",
    "GZIP='-9 -q' gzip -d a",
    "GZIP=-v gzip a",
    "GZIP='--silent --verb' gzip a",
    "GZIP=a gzip d/e/f",
    "gzip a && mv a.gz x.gz && touch -t 200202020202 x.gz && gzip -d x.gz",
    "gzip a && mv a.gz x.gz && touch -t 200202020202 x.gz && gzip -dN x.gz",
    "gzip -S .x a && gzip -dS .x a",
    "gzip -S '' a",
    "gzip b.gz",
    "gzip -f b.gz",
    "mv a a.tgz; gzip a.tgz",
    "mv a a.Z; gzip a.Z",
    "gzip -d a",
    "gzip -dq a",
    "gzip -d b",
    "gunzip b.gz c",
    "gunzip -k b.gz; gunzip b.gz",
    "mv b.gz b.TGZ; mv c.gz c_z; gzip -d b.TGZ c_z",
    "mv b.gz b-gz; mv c.gz c.Z; gzip -d b-gz c.Z",
    "gzip -d missing b.gz",
    "gzip d",
    "gzip d missing",
    "gzip -r .",
    "gzip -dr .",
    "gzip -rt .",
    "ln -s a l; gzip l",
    "ln -s a l; gzip -f l",
    "ln -s a l; gzip -c l | gzip -d",
    "ln a h; gzip h",
    "ln a h; gzip -f h",
    "chmod u+s a; gzip a",
    "chmod +t a; gzip a",
    "mkfifo p; gzip p; s=$?; rm p; exit $s",
    ": >e; touch -r a e; gzip e",
    ": >e.gz; gzip -d b.gz e.gz; s=$?; rm e.gz; exit $s",
    "mv a a.gz; gzip -d a.gz",
    "mv a a.gz; gzip -df a.gz",
    "gzip -t b.gz c.gz",
    "gzip -t a",
    "gzip -dc a",
    "gzip -cdf a b.gz",
    "gzip -cdfq </dev/null",
    "cat b.gz a | gzip -cdf",
    "cat b.gz c.gz | gzip -d",
    "cat b.gz a | gzip -d",
    "{ cat b.gz; head -c 999 /dev/zero; } | gzip -d",
    "head -c 100 b.gz >t.gz; touch -r a t.gz; gzip -d c.gz t.gz",
    "{ head -c -8 b.gz; echo 1234567; } | gzip -t",
    "gzip -l b.gz",
    "gzip -l b.gz c",
    "gzip -lq b.gz c.gz",
    "gzip -lv b.gz c.gz",
    "gzip -lvN c.gz",
    "gzip -l <b.gz",
    "gzip -l a",
    "gzip -dv b.gz 2>&1",
    "gzip -tv b.gz 2>&1",
    "gzip --nonsense a",
    "gzip -0 a",
    "gzip -V >/dev/null && gzip -h >/dev/null && gzip -L >/dev/null",
    "mv a ./-x; gzip -- -x",
];

/// The exit status, the output, and each file's name, mode, time and decoded content.
fn observe(sandbox: &Sandbox, scenario: &str) -> impl PartialEq + std::fmt::Debug + use<> {
    sandbox
        .write("a", &text()[..300])
        .write("d/e/f", "f")
        .write("b.gz", theirs(&text()[..900], 6))
        .write("c.gz", named("n"));
    sandbox.ok("chmod 640 a b.gz && touch -t 200101010101 a d/e/f b.gz c.gz");
    let outcome = sandbox.run(&format!("set +e; {scenario}"));
    let describe = |name: String| {
        let (metadata, mut content) =
            (fs::metadata(sandbox.path(&name)).unwrap(), sandbox.read(&name));
        if content.starts_with(b"\x1F\x8B") && name != "t.gz" {
            content = read_by_them(&content);
        }
        (name, metadata.mode(), metadata.mtime(), crc32fast::hash(&content))
    };
    let files: Vec<_> = sandbox.files().into_iter().map(describe).collect();
    (outcome.status, String::from_utf8_lossy(&outcome.stdout).into_owned(), files)
}

#[test]
#[ignore = "needs GNU gzip 1.12 or later"]
fn we_behave_like_the_system_gzip() {
    assert!(Sandbox::new().text("gzip -V").contains("Free Software Foundation"));
    let results = SCENARIOS.iter().map(|scenario| {
        (scenario, observe(&with_files(&[]), scenario), observe(&Sandbox::new(), scenario))
    });
    let differences: Vec<_> = results
        .filter(|(_, ours, theirs)| ours != theirs)
        .map(|result| format!("{result:?}"))
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn the_listed_size_includes_long_garbage_on_any_number_of_threads() {
    let (sandbox, noise) = (with_files(&[]), data::noise(3 << 20, 1));
    let file = [theirs(&noise[..1 << 20], 1), noise].concat();
    sandbox.write("a.gz", &file);
    for threads in [1, 2, 8] {
        let size = sandbox
            .ok(&format!("rz -lq -T{threads} a.gz | {{ read -r size _; echo $size; }} || true"));
        assert_eq!(size, format!("{}\n", file.len()).as_bytes());
    }
}
