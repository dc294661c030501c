//! Archives that are cut or damaged, with and without `--salvage`.

use super::*;
use crate::gzip::theirs;
use crate::support::{Sandbox, data};

const COUNT: usize = 30;

/// Files in `t`, and the archive `a.tar` of them.
fn packed() -> Sandbox {
    let sandbox = Sandbox::new();
    for number in 0..COUNT {
        sandbox.write(format!("t/{number:02}"), data::text(30_000 + 9_001 * number, number as u64));
    }
    // Times would move the compressed bytes, and so the damage.
    sandbox.ok("chmod -R 755 t; rz -rn -o a.tar t");
    sandbox
}

/// How many files are in `out` under their own names. Each must be right.
fn whole_files(sandbox: &Sandbox) -> usize {
    let files = sandbox.files();
    let names = files
        .iter()
        .filter_map(|name| name.strip_prefix("out/"))
        .filter(|name| !name.ends_with(".damaged"));
    let count = names
        .inspect(|name| {
            assert!(sandbox.read(format!("out/{name}")) == sandbox.read(name), "{name}")
        })
        .count();
    sandbox.ok("rm -rf out");
    count
}

#[test]
fn a_file_that_is_cut_short_is_not_left() {
    let sandbox = packed();
    let tar = sandbox.read("a.tar");
    for len in [1_100, 40_000, tar.len() / 2, tar.len() - 20_000] {
        for bytes in [tar[..len].into(), theirs(&tar[..len], 1)] {
            sandbox.write("b", bytes).says("rz -x b -o out", 1, "is not complete");
            assert!(whole_files(&sandbox) < COUNT);
        }
    }
}

#[test]
fn the_checksum_behind_the_end_of_the_archive_is_verified() {
    let sandbox = packed();
    let mut packed = theirs(&sandbox.read("a.tar"), 1);
    *packed.iter_mut().nth_back(5).unwrap() ^= 1;
    sandbox.write("b", packed);
    for flags in ["-x -o out", "-xc --include 00", "--contents"] {
        sandbox.says(&format!("rz {flags} b"), 1, "checksum");
    }
}

#[test]
fn data_behind_the_end_is_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", archive(&[("f", FILE, "x")]).repeat(2));
    sandbox.says("rz -x a.tar", 2, "after the end of the tar archive");
}

#[test]
fn salvage_goes_on_at_the_next_header() {
    let sandbox = packed();
    sandbox.ok("rz -1 a.tar -o a.tbz; rz -1 a.tar -o a.bgz");
    for name in ["a.tbz", "a.bgz"] {
        let mut bytes = sandbox.read(name);
        let middle = bytes.len() / 2;
        bytes.drain(middle..middle + 77);
        let outcome = sandbox.write(name, bytes).run(&format!("rz -x --salvage {name} -o out"));
        let names_a_file =
            ["is damaged", "is unchecked"].iter().any(|words| outcome.stderr.contains(words));
        assert!(outcome.status == 2 && names_a_file, "{}", outcome.stderr);
        // A file that may be wrong is named, and every other one is right.
        for line in outcome
            .stderr
            .lines()
            .filter_map(|line| line.strip_suffix(": is unchecked, and may be wrong"))
        {
            sandbox.ok(&format!("rm out/{}", line.rsplit(' ').next().unwrap()));
        }
        assert!((COUNT - 3..COUNT).contains(&whole_files(&sandbox)), "{name}");
    }
    let mut bytes = sandbox.read("a.tar");
    bytes.splice(512..1024, [b'?'; 77]);
    sandbox.write("b.tar", bytes).says("rz -x b.tar -o out", 1, "--salvage goes on");
    sandbox.says("rz -x --salvage b.tar -o out", 2, "between t/ and t/01 are lost");
    assert_eq!(whole_files(&sandbox), COUNT - 1);
}

#[test]
fn a_test_checks_the_archive_inside_a_sound_stream() {
    let sandbox = Sandbox::replacing(&["gzip"]);
    sandbox.write("a.tar", archive(&[("a", FILE, &"x".repeat(3000)), ("b", FILE, "y")]));
    sandbox.ok("rz -gk a.tar && rz -t a.tar.gz && head -c 2000 a.tar | gzip >cut.tgz");
    sandbox.says("rz -t cut.tgz", 1, "the tar archive ends within an entry");
    sandbox.says("head -c 3584 a.tar | gzip >open.tgz && rz -t open.tgz", 0, "has no end marker");
    sandbox.ok("gzip -t cut.tgz && cp cut.tgz cut.gz && rz -t cut.gz && seq 999 | gzip >no.tgz && rz -t no.tgz");
}
