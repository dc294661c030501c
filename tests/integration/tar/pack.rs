//! The archives that we write.

use crate::support::Sandbox;

#[test]
fn the_same_tree_gives_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir a b; (cd a; echo 1 >x; echo 2 >y; ln x z); (cd b; echo 2 >y; echo 1 >z; ln z x; touch -t 200102030405 x)");
    for command in ["rz -n", "SOURCE_DATE_EPOCH=99 rz"] {
        sandbox.ok(&format!("(cd a; {command} -fr -o ../a.tgz .); (cd b; TZ=EST5 {command} -T1 -fr -o ../b.tgz .); cmp a.tgz b.tgz"));
    }
    let listing = sandbox.text("TZ=UTC rz -v --contents a.tgz --include z");
    assert!(listing.ends_with(" 0/0               0 1970-01-01 00:01 z link to x\n"), "{listing}");
}

#[test]
fn one_file_is_only_compressed() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").write("b", "more");
    sandbox.says("rz a -o one.tar.gz", 0, "holds no tar archive");
    assert_eq!(sandbox.text("rz -dc one.tar.gz"), "text");
    assert_eq!(sandbox.text("rz b a -o two.tar.gz; rz --contents two.tar.gz"), "a\nb\n");
    sandbox.says("rz -r a -o x.tar.xz", 1, "");
    assert_eq!(sandbox.files(), ["a", "b", "one.tar.gz", "two.tar.gz"]);
}

#[test]
fn an_archive_never_packs_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("t/a", "text");
    for _ in 0..2 {
        assert_eq!(sandbox.text("rz -fr -o t/t.tar t 2>&-; rz --contents t/t.tar"), "t/\nt/a\n");
    }
}
