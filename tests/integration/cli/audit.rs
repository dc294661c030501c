//! Damage, and files that were left out, never pass without a word.

use super::{text, with_files};
use crate::support::data;

#[test]
fn a_test_of_a_tree_takes_all_that_we_read_and_counts_the_rest() {
    let sandbox = with_files(&["a", "t/plain"]);
    sandbox.write("t/x.7z", b"7z\xBC\xAF\x27\x1C");
    sandbox.ok("for n in b.zip c.jar d.bam e.svgz; do rz -o t/$n a; done; gzip <a >t/initrd");
    sandbox.says("rz -tr t", 0, "2 of 7 files left untested");
    for name in ["b.zip", "c.jar", "d.bam", "e.svgz", "initrd"] {
        sandbox.says(
            &format!("rm -rf u; cp -r t u; head -c 999 t/{name} >u/{name}; rz -qtr u"),
            1,
            name,
        );
    }
    sandbox.says(": >t/d.bam; rz -qtr t", 1, "empty");
    sandbox.says("gzip -tr t && rz -dr t", 0, "3 of 7 files passed over");
}

#[test]
fn a_forced_cat_of_a_tree_copies_plain_files() {
    let sandbox = with_files(&["t/a.log", "t/a.log.1"]);
    sandbox.ok("gzip t/a.log.1");
    assert_eq!(sandbox.ok("zcat -rf t; rz -cdfr t"), text().repeat(4));
}

#[test]
fn an_archive_stored_in_another_format_is_not_taken_for_the_file() {
    let sandbox = with_files(&["a"]);
    let archive = sandbox.ok("rz -m zip <a");
    for (name, head) in
        [("x", &b"7z\xBC\xAF\x27\x1C"[..]), ("x.br", b"\x0B\x10\x80"), ("x.deb", b"!<arch>\n")]
    {
        sandbox.write(name, [head, &archive, b"trailer"].concat());
        sandbox.says(&format!("rz -dc {name}"), 1, "not in a format");
    }
}

#[test]
fn compressed_data_that_is_only_copied_gets_a_line() {
    let sandbox = with_files(&[]);
    sandbox.write("a", b"\x89LZO\0data").says("zcat -f a && rz -cdf a", 0, "copied as it is");
}

#[test]
fn bgzf_without_its_end_marker_is_kept_with_a_warning() {
    for len in [100, 300_000] {
        let sandbox = with_files(&[]);
        let whole = sandbox.write("p", data::text(len, 1)).ok("bgzip <p");
        sandbox.write("a.gz", &whole[..whole.len() - 28]);
        for job in [
            "-t",
            "-T1 -t <",
            "-l",
            "--part 2/2",
            "--range 1G",
            "-c -d --salvage",
            "--convert -m bzip2",
            "-d",
        ] {
            sandbox.says(&format!("rz {job} a.gz"), 2, "end marker is missing");
        }
        sandbox.says("bgzip -t a.gz", 2, "end marker is missing");
        sandbox.says("pigz -t a.gz", 2, "end marker is missing");
        sandbox
            .ok("cmp a p && zcat a.gz | cmp - p && gzip -t a.gz && bgzip <p | cat a.gz - | rz -t");
    }
}

#[test]
fn a_file_that_shrinks_while_it_is_packed_gets_a_warning() {
    let sandbox = with_files(&[]);
    let cut = "{ head -c 100; : >a; cat; } >out";
    let script = format!(
        "(rz -T2 -1m zip -c a && echo 0 >status || echo $? >status) | {cut}; exit $(cat status)"
    );
    sandbox.write("a", data::noise(30 << 20, 1)).says(&script, 2, "a: shrank");
}
