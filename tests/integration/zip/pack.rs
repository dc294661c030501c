//! Writing archives.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::support::{Sandbox, data};

fn with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("tree/small", "x")
        .write("tree/é/large", data::text(1_200_000, 1))
        .write("tree/noise", data::noise(700_000, 1));
    sandbox.ok("mkdir tree/empty && : >tree/nothing && ln -s small tree/link && chmod 751 tree/small tree/empty");
    sandbox.ok("touch -t 200102030405.07 tree/small tree/empty");
    sandbox
}

fn names(sandbox: &Sandbox, archive: &str) -> Vec<String> {
    sandbox
        .text(&format!("rz -lq {archive}"))
        .lines()
        .map(|line| line.split_whitespace().last().unwrap().into())
        .collect()
}

#[test]
fn a_tree_comes_back_with_its_modes_times_and_links() {
    for script in ["rz -r -o a.zip tree", "rz -rc -m zip tree | cat >a.zip"] {
        let sandbox = with_tree();
        sandbox.ok(&format!("{script} && rz -d a.zip -o out && diff -r tree out/tree"));
        for name in ["tree/small", "tree/empty", "tree/link", "tree/é"] {
            let attributes = |path| {
                fs::symlink_metadata(sandbox.path(path))
                    .map(|file| (file.mode(), file.mtime()))
                    .unwrap()
            };
            assert_eq!(attributes(format!("out/{name}")), attributes(name.into()), "{name}");
        }
        assert_eq!(sandbox.ok("rz -d <a.zip"), sandbox.ok("rz -dc a.zip"));
    }
}

#[test]
fn the_bytes_do_not_depend_on_threads_and_noise_is_stored() {
    let sandbox = with_tree();
    sandbox.ok("rz -T1 -r -o a.zip tree && rz -T5 -r -o b.zip tree && cmp a.zip b.zip");
    assert!(sandbox.text("rz -l a.zip").contains("700000              700000   0.0% tree/noise"));
}

#[test]
fn each_operand_gets_its_own_archive_and_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "a").write("d/b", "b").ok("rz -r -m zip a d/");
    assert_eq!(sandbox.files(), ["a", "a.zip", "d.zip", "d/b"]);
    assert_eq!(names(&sandbox, "d.zip"), ["d/", "d/b"]);
    sandbox.says("rz -m zip a", 2, "already exists");
    sandbox.says("rz -o c.zip d", 2, "is a directory");
    assert!(!sandbox.path("c.zip").exists());
}

#[test]
fn the_archive_never_packs_itself_and_names_stay_inside() {
    let sandbox = Sandbox::new();
    sandbox
        .write("d/a", "a")
        .write("b", "b")
        .ok("cd d && rz -r -o x.zip . && rz -rf -o x.zip . ./a ../b");
    assert_eq!(names(&sandbox, "d/x.zip"), ["a", "b"]);
    sandbox.ok("cd d && rm x.zip && rz -rc -m zip . >x.zip");
    assert_eq!(names(&sandbox, "d/x.zip"), ["a"]);
    sandbox.says("rz -f -o d/x.zip d/x.zip", 1, "is also the output");
}

const CHECKS: &str = "unzip -tqq a.zip && 7zz t a.zip && bsdtar -xOf a.zip | cksum && python3 -m zipfile -t a.zip && rz -t a.zip";

#[test]
#[ignore = "needs unzip, 7zz, bsdtar and python3"]
fn the_tools_accept_what_we_write() {
    for script in [
        "rz -r -o a.zip tree",
        "rz -rc -m zip tree >a.zip",
        "cat tree/é/large | rz -m zip >a.zip",
        "rz -o a.zip <tree/é/large",
    ] {
        assert!(!with_tree().text(&format!("{script} && {CHECKS}")).contains("corrupted"));
    }
    with_tree().ok("rz -r -o a.zip tree && LC_ALL=C.UTF-8 unzip -q a.zip -d out && diff -r tree out/tree && test -h out/tree/link");
}

#[test]
#[ignore = "needs zip, 7zz, bsdtar and python3"]
fn we_extract_what_the_tools_write() {
    let writers = [
        "zip -qr a.zip",
        "zip -qr -fz a.zip",
        "zip -qr -Z bzip2 a.zip",
        "7zz a -mm=Deflate64 a.zip",
        "bsdtar -acf a.zip",
        "python3 -m zipfile -c a.zip",
    ];
    for writer in writers {
        with_tree().ok(&format!(
            "export LC_ALL=C.UTF-8; {writer} tree && rz -d a.zip -o out && diff -r tree out/tree"
        ));
    }
    with_tree().ok("cat tree/é/large | zip -q - - | cat | rz -d | cmp - tree/é/large");
}

#[test]
#[ignore = "needs unzip and python3, and takes a while"]
fn zip64_for_many_entries_and_for_a_large_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d && cd d && seq 70000 | xargs touch && cd .. && rz -r -o a.zip d && unzip -tqq a.zip");
    assert_eq!(names(&sandbox, "a.zip").len(), 70_001);
    sandbox.ok("truncate -s 5G large && rz -1 -o b.zip large d/1 && rz -t b.zip");
    let script = r#"python3 -c 'import zipfile; print([entry.file_size for entry in zipfile.ZipFile("b.zip").infolist()])'"#;
    assert_eq!(sandbox.text(script), "[5368709120, 0]\n");
}
