//! `--index`, and what an index that is there may and may not change.

use crate::gzip::theirs;
use crate::support::{Sandbox, data};

const LEN: usize = 13 << 20;

/// Without its seal, an index is like one of gztool's.
pub fn without_seal(index: &[u8]) -> Vec<u8> {
    let seal_len = usize::from(u16::from_be_bytes([index[58], index[59]]));
    [&index[..58], &[0, 0], &index[60 + seal_len..]].concat()
}

/// `a.gz` by another writer, with its index.
fn indexed() -> (Sandbox, Vec<u8>) {
    let (sandbox, plain) = (Sandbox::new(), data::text(LEN, 1));
    sandbox.write("a.gz", theirs(&plain, 2)).ok("rz --index a.gz");
    (sandbox, plain)
}

#[test]
fn an_index_is_the_same_however_it_is_made() {
    let (sandbox, plain) = indexed();
    let members: Vec<_> = plain.chunks(3_000_000).flat_map(|part| theirs(part, 1)).collect();
    sandbox
        .write("b.gz", members)
        .write("c", data::mixed(LEN, 2))
        .ok("rz -g c; rz --index b.gz c.gz");
    for name in ["a", "b", "c"] {
        let (first, whole) =
            (sandbox.read(format!("{name}.gzi")), sandbox.ok(&format!("rz -T1 -dc {name}.gz")));
        assert!(first[27] >= 3);
        for threads in [1, 2, 9] {
            assert!(
                sandbox.ok(&format!("rz -T{threads} --index {name}.gz; cat {name}.gzi")) == first
            );
            assert!(sandbox.ok(&format!("rz -T{threads} -dc {name}.gz")) == whole);
        }
    }
    let with_index = sandbox.text("rz -lv a.gz b.gz");
    assert_eq!(sandbox.text("rm *.gzi; rz -lv a.gz b.gz"), with_index);
}

#[test]
fn compression_writes_it_on_the_way() {
    let (sandbox, plain) = (Sandbox::new(), data::text(LEN, 1));
    sandbox.write("a", &plain).ok("chmod 600 a; cp a b; rz -g1 --index a; rz -1m bgzf --index b");
    assert_eq!(sandbox.files(), ["a.gz", "a.gzi", "b.gz", "b.gz.gzi"]);
    assert_eq!(sandbox.text("stat -c %a *i"), "600\n600\n");
    assert!(sandbox.ok("rz --range 12M a.gz b.gz") == plain[12 << 20..].repeat(2));
    sandbox.ok("cp b.gz.gzi i; rz -g --index b.gz; cmp i b.gz.gzi; rm i; rz -rg --index .");
    assert_eq!(sandbox.files().len(), 4);
}

#[test]
fn a_damaged_index_never_changes_a_byte() {
    let (sandbox, plain) = indexed();
    sandbox.ok("rz -dc a.gz | rz -1m bgzf >b.gz; rz --index b.gz");
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, index_name) in [("a.gz", "a.gzi"), ("b.gz", "b.gz.gzi")] {
        let (index, mut noticed) = (sandbox.read(index_name), 0);
        // The fields of the point or the member that the range starts from, and some others.
        let is_offset = |at: &usize| {
            let field = index[*at..][..8].try_into().unwrap();
            [u64::from_be_bytes(field), u64::from_le_bytes(field)]
                .iter()
                .any(|offset| (8 << 20..(8 << 20) + 200_000).contains(offset))
        };
        let entry = (8..index.len() - 8).find(is_offset).unwrap();
        let others = [7, 27, index.len() - 9, index.len() - 900];
        for at in (entry - 8..entry + 24).chain(others) {
            let mut damaged = index.clone();
            damaged[at] ^= 1 << rng.u8(..8);
            let start = if name == "a.gz" { 9 << 20 } else { 129 * 65_280 + 5 };
            let outcome =
                sandbox.write(index_name, damaged).run(&format!("rz --range {start}:99 {name}"));
            assert!(outcome.status == 0 && outcome.stdout == plain[start..][..99], "{name} {at}");
            noticed += usize::from(outcome.stderr.contains("stale or damaged"));
        }
        assert!(noticed >= 16, "{name} {noticed}");
        let outcome =
            sandbox.write(index_name, &index[..index.len() - 3]).run(&format!("rz -dc {name}"));
        assert!(outcome.status == 0 && outcome.stdout == plain);
    }
}

#[test]
fn a_stale_index_is_noticed() {
    let (sandbox, plain) = indexed();
    let other = data::text(LEN, 2);

    let sealed = sandbox.read("a.gzi");
    let unsealed = without_seal(&sealed);
    let appended = [theirs(&plain, 2), theirs(b"more", 2)].concat();
    for (packed, whole) in [(theirs(&other, 2), other), (appended, [&plain, &b"more"[..]].concat())]
    {
        for index in [&sealed, &unsealed] {
            sandbox.write("a.gz", &packed).write("a.gzi", index);
            for (flags, wanted) in [("--range 9M", &whole[9 << 20..]), ("-T2 -dc", &whole)] {
                let outcome = sandbox.run(&format!("rz {flags} a.gz"));
                assert!(outcome.status == 0 && outcome.stdout == wanted, "{flags}");
                // Our own index stays in use when its file grows.
                let is_stale = *index == unsealed || whole.len() == LEN;
                assert_eq!(outcome.stderr.contains("a.gzi is stale"), is_stale, "{flags}");
            }
            assert!(sandbox.text("rz -l a.gz 2>&1").contains(&whole.len().to_string()));
        }
    }
}

#[test]
fn a_damaged_file_gives_the_same_with_its_index() {
    let (sandbox, _) = indexed();
    let packed = sandbox.read("a.gz");
    for at in [packed.len() / 2, packed.len() - 100, packed.len() - 6] {
        let mut damaged = packed.clone();
        damaged[at] ^= 1;
        sandbox.write("a.gz", damaged);
        let [with, without] =
            ["rz -T2 -dc a.gz", "rz -T1 -dc a.gz"].map(|script| sandbox.run(script));
        assert_eq!((with.status, with.stderr), (1, without.stderr));
        assert!(with.stdout == without.stdout);
    }
}

#[test]
fn only_an_index_is_overwritten_and_only_gzip_is_indexed() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").write("a.gzi", "precious").ok("rz -gk a; rz -fk a");
    sandbox.says("rz --index a.gz", 2, "a.gzi already exists");
    sandbox.says("rz --index a.Z", 1, "only gzip");
    sandbox.says("rz --index a", 1, "plain text");
    sandbox.says("rz --index -m bzip2 a", 1, "does not apply");
    sandbox.says("rz -g --index <a", 1, "needs a named file");
    assert_eq!(sandbox.files(), ["a", "a.Z", "a.gz", "a.gzi"]);
    assert_eq!(sandbox.text("cat a.gzi; rm a.gzi; mkfifo a.gzi; rz --range 2 a.gz"), "preciousxt");
}

#[test]
#[ignore = "needs gztool and bgzip"]
fn they_read_ours_and_we_read_theirs() {
    let (sandbox, plain) = indexed();
    let members: Vec<_> = plain.chunks(700_000).flat_map(|part| theirs(part, 1)).collect();
    sandbox
        .write("b.gz", members)
        .write("c", &plain)
        .ok("rz --index b.gz; cp c d; rz -g1 --index c; rz -1m bgzf --index d");
    for start in [0, 100, 5_000_000, LEN - 99] {
        let wanted = &plain[start..][..99];
        for name in ["a.gz", "b.gz", "c.gz"] {
            assert!(
                sandbox.ok(&format!("gztool -v0 -W -b {start} -r 99 {name}")) == wanted,
                "{name} {start}"
            );
        }
        assert!(sandbox.ok(&format!("bgzip -b {start} -s 99 d.gz")) == wanted);
    }
    let lines: Vec<_> = plain.split_inclusive(|&byte| byte == b'\n').collect();
    let (far, rest) = (lines.len() - 9, lines[lines.len() - 10..].concat());
    for name in ["a.gz", "b.gz", "c.gz"] {
        assert!(sandbox.ok(&format!("gztool -v0 -W -L {far} {name}")) == rest, "{name}");
    }
    for flags in ["-z", "-x", "-s1"] {
        sandbox.ok(&format!("rm ?.gzi; gztool -v0 {flags} a.gz b.gz c.gz"));
        assert!(sandbox.ok("rz --range 11M a.gz b.gz c.gz") == plain[11 << 20..].repeat(3));
        assert!(sandbox.ok("rz -T3 -dc a.gz b.gz c.gz") == plain.repeat(3));
        assert!(
            sandbox.ok(&format!("rz --lines {far} a.gz b.gz c.gz")) == rest.repeat(3),
            "{flags}"
        );
    }
    sandbox.ok("mv d.gz.gzi ours; bgzip -r d.gz; cmp ours d.gz.gzi");
}

#[test]
fn an_index_of_release_0_2_is_still_used() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", include_bytes!("../../golden/indexed.gz"));
    sandbox.write("a.gzi", include_bytes!("../../golden/indexed.gzi"));
    // With the start destroyed, only the index leads to the end.
    let mut damaged = sandbox.read("a.gz");
    damaged[20..60].fill(0xFF);
    assert_eq!(
        sandbox.write("b.gz", damaged).text("cp a.gzi b.gzi; rz --range 9999997 b.gz"),
        "jj\n"
    );
    assert_eq!(sandbox.ok("rz --part 1/2 a.gz; rz --part 2/2 a.gz"), sandbox.ok("rz -d <a.gz"));
    sandbox.says("rz --part 2/2 b.gz", 1, "corrupt data");
}

#[test]
fn the_parts_of_a_damaged_file_never_all_succeed() {
    // In stored blocks, a flip changes one byte and nothing else.
    for level in [0, 2] {
        let sandbox = Sandbox::new();
        let packed = theirs(&data::text(LEN, 1), level);
        sandbox.write("a.gz", &packed).ok("rz --index a.gz");
        for at in [packed.len() / 9, packed.len() / 2, packed.len() - 999] {
            let mut damaged = packed.clone();
            damaged[at] ^= 4;
            sandbox.write("a.gz", damaged);
            let parts = [1, 2, 3, 4].map(|k| sandbox.run(&format!("rz --part {k}/4 a.gz")));
            assert!(parts.iter().any(|part| part.status == 1), "{level} {at}");
            assert!(parts.iter().all(|part| !part.stderr.contains("stale")), "{level} {at}");
        }
    }
}

#[test]
fn our_index_is_not_compressed_and_goes_with_its_file() {
    for job in ["-dr t", "-T1 -dr t", "-d t/*.gz", "-qd t/*", "--convert -m bzip2 -r t"] {
        let sandbox = Sandbox::new();
        sandbox.write("t/a", data::text(99_999, 1)).write("t/c.gzi", [0; 8]);
        sandbox.ok("cd t; cp a b; cp a c; rz -g --index a; rz -m bgzf --index b; rz -g c; mv c.gzi ..; rz -gr .");
        assert_eq!(
            sandbox.files(),
            ["c.gzi", "t/a.gz", "t/a.gzi", "t/b.gz", "t/b.gz.gzi", "t/c.gz"]
        );
        sandbox.ok(&format!(
            "rz -dk t/a.gz; rm t/a; test -e t/a.gzi; rz {job}; ! ls t/*.gz* 2>/dev/null"
        ));
        sandbox.ok("cp c.gzi x.gzi; echo x | rz -g >x.gz; rz -d x.gz; test -e x.gzi");
    }
}

#[test]
fn indexes_do_not_vanish_under_the_threads_that_convert_a_tree() {
    let sandbox = Sandbox::new();
    for number in 0..40 {
        sandbox.write(format!("t/{number}"), data::text(40_000, number));
    }
    sandbox.ok("rz -g --index t/*; rz -T8 --convert -m bzip2 -r t");
    assert!(sandbox.files().iter().all(|name| name.ends_with(".bz2")));
}
