//! The program under the names of the POSIX tools.

use super::{text, with_files};

#[test]
fn compress_uncompress_and_zcat() {
    let sandbox = with_files(&["a"]);
    assert_eq!(sandbox.ok("compress -b 12 a && zcat a a.Z"), text().repeat(2));
    assert_eq!(sandbox.files(), ["a.Z"]);
    assert_eq!(sandbox.ok("uncompress a && compress a && compress -d a && cat a"), text());
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
fn compress_exits_2_only_for_a_file_that_would_grow() {
    let sandbox = with_files(&["a", "a.Z"]);
    sandbox.write("tiny", "x").says("compress tiny", 2, "compress: tiny:");
    sandbox.says("compress a", 1, "already exists");
    assert_eq!(sandbox.run("compress missing tiny").status, 1);
}

#[test]
fn bzip2_bunzip2_and_bzcat() {
    let sandbox = with_files(&["a", "b"]);
    assert_eq!(sandbox.ok("bzip2 -k a && bunzip2 -zs b && bzcat a.bz2 b.bz2"), text().repeat(2));
    assert_eq!([&sandbox.read("a.bz2")[..4], &sandbox.read("b.bz2")[..4]], [b"BZh9", b"BZh2"]);
    assert_eq!(&sandbox.ok("BZIP2=-3 bzip2 <a")[..4], b"BZh3");
    sandbox.ok("mv b.bz2 c.tbz2 && cp a.bz2 d && bunzip2 c.tbz2 d");
    assert_eq!(sandbox.files(), ["a", "a.bz2", "c.tar", "d.out"]);
}

#[test]
fn bzip2_exits_2_for_corrupt_input_and_1_for_the_rest() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("bzip2 -k a && head -c 100 a.bz2 >cut.bz2");
    sandbox.says("bzip2 -t cut.bz2", 2, "truncated");
    sandbox.says("bzcat a", 2, "plain text");
    sandbox.says("bzip2 a", 1, "already exists");
    sandbox.says("bzip2 a.bz2", 1, "already has");
    sandbox.says("bzip2 missing", 1, "No such file");
    sandbox.says("cat a.bz2 a | bzip2 -t", 0, "trailing garbage");
}

#[test]
fn each_tool_goes_by_its_own_suffixes() {
    let all = ["a.Z", "b.gz", "c.bz2", "d.BZ2", "e.bgz", "f.zz", "g.rzc"];
    for (job, taken) in [
        ("uncompress -r", "a"),
        ("gzip -dr", "ab"),
        ("pigz -dr", "abf"),
        ("bunzip2 -r", "c"),
        ("rz -dr", "abcdefg"),
    ] {
        let sandbox = with_files(&["p"]);
        sandbox.ok(&format!("for n in {}; do gzip <p >$n; done; rm p; {job} .", all.join(" ")));
        let plain = sandbox.files().into_iter().filter(|name| name.len() == 1);
        assert_eq!(plain.collect::<String>(), taken, "{job}");
    }
    let sandbox = with_files(&["a.z", "b.bgz", "c.BZ2", "d"]);
    sandbox.ok("compress a.z && gzip b.bgz d && bzip2 c.BZ2");
    sandbox.says("bunzip2 d", 1, "No such file");
    assert_eq!(sandbox.files(), ["a.z.Z", "b.bgz.gz", "c.BZ2.bz2", "d.gz"]);
}

#[test]
fn the_reading_names_of_pbzip2_read() {
    let sandbox = with_files(&["a"]);
    assert_eq!(sandbox.ok("pbzip2 a && pbzcat a.bz2 && pbunzip2 a.bz2 && cat a"), text().repeat(2));
}

#[test]
fn under_the_name_of_a_tool_that_we_do_not_replace_nothing_is_done() {
    let sandbox = crate::support::Sandbox::replacing(&["xz", "unzstd", "unzip", "rz-0.3"]);
    sandbox.write("a", text());
    for name in ["xz", "unzstd", "unzip"] {
        sandbox.says(&format!("{name} a"), 1, "does not stand in");
    }
    sandbox.ok("rz-0.3 a && test -e a.Z");
}
