//! The table of entries in the index of a .tar.gz.

use crate::support::{Sandbox, data};

fn indexed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t/a", "first").write("t/big", data::text(9 << 20, 1)).write("t/z", "last");
    sandbox.ok("ln t/a t/zz; rz -1r --index -o a.tgz t");
    sandbox
}

/// With the start destroyed, only the table leads to an entry.
fn destroy_start(sandbox: &Sandbox) {
    let mut packed = sandbox.read("a.tgz");
    packed[200..300].fill(0xFF);
    assert_eq!(sandbox.write("a.tgz", packed).run("rz -t a.tgz").status, 1);
}

#[test]
fn an_entry_is_fetched_without_those_before_it() {
    for script in ["true", "rm a.tgz.gzi; rz --index a.tgz"] {
        let sandbox = indexed();
        sandbox.ok(script);
        assert_eq!(sandbox.text("rz -xc --include zz a.tgz"), "first");
        let listing = sandbox.text("rz -v --contents <a.tgz");
        destroy_start(&sandbox);
        assert_eq!(sandbox.text("rz -v --contents a.tgz"), listing);
        assert_eq!(sandbox.text("rz -x --include z a.tgz -o out; cat out/t/*"), "last");
        assert_eq!(sandbox.run("rz -x --include big a.tgz -o out || ls out/t").stdout, b"z\n");
    }
}

#[test]
fn a_stale_or_damaged_table_is_not_believed() {
    let sandbox = indexed();
    let index = sandbox.read("a.tgz.gzi");
    let start = index.windows(16).position(|tag| tag == b"rzcompress table").unwrap();
    for at in start..index.len() {
        let mut damaged = index.clone();
        damaged[at] ^= 2;
        assert_eq!(sandbox.write("a.tgz.gzi", damaged).text("rz -xc --include z a.tgz"), "last");
    }
    sandbox.write("a.tgz.gzi", index).write("t/z", "newer").ok("rm t/a; rz -f1r -o a.tgz t");
    sandbox.says("rz -xc --include z a.tgz >out", 0, "stale");
    assert_eq!(sandbox.text("cat out; rz --contents a.tgz 2>&-"), "newert/\nt/big\nt/z\nt/zz\n");
}

#[test]
fn an_unfinished_archive_gets_no_table() {
    let sandbox = indexed();
    sandbox.says("head -c -8 a.tgz >b.tgz; rz --index b.tgz", 2, "unfinished");
    sandbox.says("rz --contents b.tgz", 1, "truncated");
}

#[test]
fn the_golden_table_is_still_used() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tgz", include_bytes!("../../golden/table.tgz"));
    sandbox.write("a.tgz.gzi", include_bytes!("../../golden/table.tgz.gzi"));
    let listing = sandbox.text("rz -v --contents <a.tgz");
    destroy_start(&sandbox);
    assert_eq!(sandbox.text("rz -v --contents a.tgz"), listing);
    assert_eq!(sandbox.text("rz -xc --include last a.tgz"), "the last entry\n");
    assert_eq!(sandbox.text("rz -q --count-lines a.tgz"), "3000001\n");
}
