//! `--convert`.

use std::fs;
use std::os::unix::fs::MetadataExt;

use super::{text, with_files};
use crate::gzip::read_by_them;
use crate::support::data;

#[test]
fn a_tree_is_converted_and_the_rest_left_alone() {
    let sandbox = with_files(&["t/a", "t/b", "t/c", "t/d.tar", "t/plain", "t/misnamed"]);
    sandbox.ok("cd t && chmod 640 a && touch -t 200101010101 a && rz a && bzip2 b && gzip c misnamed && mv misnamed.gz misnamed.Z");
    sandbox.ok("cd t && rz -m lzss d.tar && rz -m zip plain && ln -s a.Z link && head -c 99 a.Z >.rzcompress-killed");
    let attributes =
        |name| fs::metadata(sandbox.path(name)).map(|file| (file.mode(), file.mtime())).unwrap();
    let before = attributes("t/a.Z");
    let totals = sandbox.text("rz --convert -g -r t");
    assert!(
        totals.starts_with("4 converted, ") && totals.ends_with("; 4 left alone, 0 failed\n"),
        "{totals}"
    );
    let converted = ["t/a.gz", "t/b.gz", "t/c.gz", "t/d.tar.gz", "t/misnamed.gz"];
    assert!(converted.iter().all(|name| read_by_them(&sandbox.read(name)) == text()));
    assert_eq!((sandbox.files().len(), attributes("t/a.gz")), (9, before));
    assert!(sandbox.text("rz --convert -g -r t").starts_with("0 converted"));
}

#[test]
fn a_second_run_finishes_what_was_interrupted_but_overwrites_nothing() {
    let sandbox = with_files(&["a", "b"]);
    sandbox.ok("gzip -k a && rz a b && echo other | gzip >b.gz");
    sandbox.says("rz --convert -g a.Z b.Z", 2, "b.gz already exists");
    assert_eq!(sandbox.files(), ["a.gz", "b.Z", "b.gz"]);
}

#[test]
fn a_file_may_keep_its_name() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("gzip a && rz --convert -m bgzf a.gz");
    assert_eq!((&sandbox.read("a.gz")[12..14], sandbox.files().len()), (&b"BC"[..], 1));
    assert!(sandbox.text("rz --convert -m bgzf a.gz").starts_with("0 converted"));
}

#[test]
fn damaged_and_doubtful_files_stay() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("gzip a && head -c 99 a.gz >cut.gz && echo junk >>a.gz");
    sandbox.says("rz --convert cut.gz", 1, "truncated");
    sandbox.says("rz --convert a.gz", 2, "trailing garbage");
    sandbox.write("t/page.gz", "<html>").says("rz --convert -r t", 2, "HTML page");
    assert_eq!(sandbox.files(), ["a.gz", "cut.gz", "t/page.gz"]);
}

#[test]
fn a_file_stays_while_another_run_may_delete_its_replacement() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("gzip -k a && bzip2 a");
    let about_to_be_deleted = fs::File::open(sandbox.path("a.gz")).unwrap();
    about_to_be_deleted.lock().unwrap();
    sandbox.says("rz --convert -g a.bz2", 2, "another program");
    about_to_be_deleted.lock_shared().unwrap();
    sandbox.says("rz --convert -m bzip2 a.gz", 2, "another program");
    assert_eq!(sandbox.files(), ["a.bz2", "a.gz"]);
}

#[test]
fn two_runs_in_opposite_directions_leave_a_copy() {
    let sandbox = with_files(&[]);
    sandbox.write("p", data::text(1 << 20, 1)).ok("gzip -k p && bzip2 -k p");
    let mut conversions = 0;
    for start in ["p.gz p.bz2", "p.gz", "p.bz2"].repeat(5) {
        sandbox.ok(&format!("rm -rf t; mkdir t; cp {start} t"));
        let outcome = sandbox.run("rz --convert -gr t & rz --convert -m bzip2 -r t || true; wait");
        conversions += String::from_utf8_lossy(&outcome.stdout).matches("1 converted").count();
        sandbox.ok("for file in t/*; do rz -dc $file | cmp - p; done");
    }
    // Of a single file, the run that finds it in the other format has no rival.
    assert!(conversions >= 10, "{conversions}");
}

#[test]
fn a_larger_file_without_a_checksum_must_be_asked_for() {
    for flag in ["-f", "-m lzw"] {
        let sandbox = with_files(&["t/a"]);
        sandbox.says("bzip2 t/a && rz --convert -r t", 2, "no checksum");
        assert_eq!(sandbox.files(), ["t/a.bz2"]);
        sandbox.ok(&format!("rz --convert {flag} -r t"));
        assert_eq!(sandbox.files(), ["t/a.Z"]);
    }
}
