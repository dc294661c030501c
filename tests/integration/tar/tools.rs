//! Against GNU tar and bsdtar.

use crate::support::Sandbox;

/// The tree `t`, with long names, links and a file of many holes. `s` has what old dialects can hold.
fn with_trees() -> Sandbox {
    let sandbox = Sandbox::new();
    let long = format!("t/{}/{}", "long".repeat(30), "name".repeat(50));
    sandbox.write(long, "x").write("t/résumé 1.txt", "é").write("t/none", "").write("s/a", "text");
    sandbox.ok(&format!(
        "ln s/a s/b; ln -s a s/c; cd t; mkdir empty; seq 99999 >a; ln a hard; ln -s /{} dangling; chmod 750 a
         for n in $(seq 40); do truncate -s $((n * 200))K sparse; echo $n >>sparse; done; truncate -s 9M sparse
         touch -d 2001-02-03 a empty",
        "x".repeat(120)
    ));
    sandbox
}

#[track_caller]
fn assert_extracted(sandbox: &Sandbox, tree: &str, how: &str) {
    let facts = |root| {
        sandbox.text(&format!("cd {root}; find {tree} -printf '%p %y %m %n %l %Ts\\n' | sort"))
    };
    assert_eq!(facts("out"), facts("."), "{how}");
    sandbox.ok(&format!("diff -r --no-dereference out/{tree} {tree} && rm -r out"));
}

#[test]
#[ignore = "needs GNU tar, bsdtar, xz and zstd"]
fn every_dialect_is_read() {
    let sandbox = with_trees();
    for (writer, tree) in [
        ("tar -cz", "t"),
        ("tar -cS --zstd", "t"),
        ("tar -cS --format=oldgnu", "t"),
        ("tar -cS --format=posix --sparse-version=0.0", "t"),
        ("tar -cS --format=posix --sparse-version=0.1", "t"),
        ("tar -cSj --format=posix --sparse-version=1.0", "t"),
        ("bsdtar -cJ", "t"),
        ("bsdtar -c --format=pax", "t"),
        ("tar -c --format=ustar", "s"),
        ("tar -c --format=v7", "s"),
    ] {
        sandbox.ok(&format!("export LC_ALL=C.UTF-8; {writer} -f a {tree}; rz -x a -o out"));
        assert_extracted(&sandbox, tree, writer);
        sandbox.ok("cat a | rz -x -o out");
        assert_extracted(&sandbox, tree, writer);
        assert_eq!(
            sandbox.text("rz -v --contents a"),
            sandbox.text("LC_ALL=C.UTF-8 tar -tvf a"),
            "{writer}"
        );
    }
}

#[test]
#[ignore = "needs GNU tar, bsdtar and gztool"]
fn they_read_ours() {
    let sandbox = with_trees();
    for name in ["a.tar", "a.tar.gz", "a.tgz", "a.tar.bz2", "a.tar.Z"] {
        sandbox.ok(&format!("rz -r -o {name} t"));
        for reader in ["tar", "bsdtar"] {
            sandbox.ok(&format!("mkdir out; LC_ALL=C.UTF-8 {reader} -xf {name} -C out"));
            assert_extracted(&sandbox, "t", name);
        }
    }
    // The table stands behind the end of gztool's layout.
    assert!(
        sandbox.ok("rz --index a.tar.gz; gztool -v0 -W -b 5000000 a.tar.gz")
            == sandbox.read("a.tar")[5_000_000..]
    );
}
