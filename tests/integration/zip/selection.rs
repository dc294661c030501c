//! `--include`, `--exclude`, and archives that come out the same.

use crate::support::{Sandbox, data};

fn with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["t/a.txt", "t/b.log", "t/.git/c.txt", "t/src/d.txt", "t/src/e.log"] {
        sandbox.write(name, data::text(2000, 1));
    }
    sandbox
}

#[test]
fn patterns_choose_alike_for_packing_extracting_and_trees() {
    let cases = [
        ("--exclude .git --exclude '*.log'", "t/a.txt t/src/d.txt"),
        ("--include '*.txt' --exclude src/", "t/.git/c.txt t/a.txt"),
        ("--include t/src --include 'a.*'", "t/a.txt t/src/d.txt t/src/e.log"),
        ("--include 't/*.log'", "t/b.log"),
        ("--include 't/**/*.log'", "t/b.log t/src/e.log"),
    ];
    for (flags, expected) in cases {
        let sandbox = with_tree();
        sandbox.ok(&format!("rz -r -o all.zip t && rz -r {flags} -o some.zip t && rz -d some.zip -o packed && rz -d {flags} all.zip -o taken && rz -r {flags} t"));
        let files = sandbox.files();
        let under = |before, after| {
            files
                .iter()
                .filter_map(|name| name.strip_prefix(before)?.strip_suffix(after))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(
            [under("packed/", ""), under("taken/", ""), under("", ".Z")],
            [expected; 3],
            "{flags}"
        );
    }
}

#[test]
fn an_include_that_matches_nothing_is_an_error() {
    let sandbox = with_tree();
    sandbox.ok("rz -r -o all.zip t");
    for action in ["-t all.zip", "-l all.zip", "-d all.zip -o out", "-r -o new.zip t", "-rk t"] {
        sandbox.says(
            &format!("rz --include a.txt --include nothing {action}"),
            1,
            "nothing: matches nothing",
        );
    }
    assert!(!sandbox.path("new.zip").exists());
    sandbox.says("rz -d --exclude a.txt <all.zip", 1, "need a named file");
    sandbox.ok("rz --ex -c t/a.txt && rz --e -c t/a.txt");
}

#[test]
fn one_entry_is_taken_without_reading_the_others() {
    let sandbox = with_tree();
    let mut archive = sandbox.ok("rz -m zip -c t/a.txt t/b.log");
    archive[..500].fill(b'?');
    assert!(
        sandbox.write("a.zip", archive).ok("rz -dc --include b.log a.zip") == data::text(2000, 1)
    );
}

#[test]
fn the_same_tree_gives_the_same_archive() {
    let sandbox = with_tree();
    for pack in ["rz -n", "SOURCE_DATE_EPOCH=1700000001 rz"] {
        let first = sandbox.ok(&format!("TZ=UTC {pack} -m zip -rc t"));
        assert!(
            sandbox.ok(&format!("touch -t 200101010101 t t/*; TZ=XXX-9 {pack} -m zip -rc t"))
                == first
        );
        sandbox.ok("touch t t/*");
    }
    sandbox.says("SOURCE_DATE_EPOCH=soon rz -r -o a.zip t", 1, "SOURCE_DATE_EPOCH");
}
