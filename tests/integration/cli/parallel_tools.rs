//! Under the names of pigz, lbzip2, pbzip2 and bgzip.

use std::fs;
use std::os::unix::fs::MetadataExt;

use flate2::{Decompress, FlushDecompress};

use super::with_files;
use crate::support::{Sandbox, data, try_unpack};

const PIGZ: &[&str] = &[
    "pigz a",
    "pigz a; pigz a.gz",
    "pigz -k a; pigz a",
    "pigz -k a; pigz --force a",
    "pigz -d a",
    "pigz -d missing",
    "pigz missing a",
    "pigz d",
    "pigz -r d",
    "ln -s a l; pigz l",
    "ln -s a l; pigz -f l",
    "ln a h; pigz -f h",
    "mv a a.gz; pigz -d a.gz",
    "mv a a.tgz; pigz a.tgz",
    "mv a a.gz; pigz -z a.gz",
    "pigz -t a",
    "pigz -t b.gz g.gz",
    "pigz -dc a",
    "pigz -dcf a b.gz | cksum",
    "cat b.gz a | unpigz",
    "head -c 100 b.gz >t.gz; touch -r a t.gz; unpigz t.gz b.gz",
    "pigz -z a",
    "pigz -z a; unpigz a",
    "pigz --zlib <a | pigz -d | cksum",
    "pigz -K a d/f",
    "pigz -K a; unzip -p a.zip a | cksum; unpigz a.zip",
    "pigz -K -A name <a >x; unzip -Z1 x; rm x",
    "pigz -Kn a; unzip -Z1 a.zip",
    "pigz -K -C hello a; unzip -l a.zip | grep hello",
    "pigz -S .x a",
    "pigz -S .x -z a",
    "pigz -z -S .x a",
    "pigz -C hi -c a | head -c 15 | od -An -tx1",
    "pigz -m -c a | head -c 12 | od -An -tx1",
    "pigz -nc a | head -c 10 | od -An -tx1",
    "pigz -nM -c a | head -c 10 | od -An -tx1",
    "pigz -mN -c a | head -c 12 | od -An -tx1",
    "pigz <a | head -c 10 | od -An -tx1",
    "pigz -k11c d/f | head -c 10 | od -An -tx1",
    "pigz -9 --fast -c a | head -c 10 | od -An -tx1",
    "PIGZ=-9 GZIP=-n pigz -c a | head -c 10 | od -An -tx1",
    "PIGZ=a pigz",
    "pigz -0 -b 64 -p2 -FHO -I 5 -J5 -Y a",
    "pigz --processes 3 --blocksize 32 --independent --rsyncable --rle a",
    r#"pigz -ib32 -c a | od -An -tx1 -v | tr -d '\n' | grep -o '00 00 ff ff 00 00 00 ff ff' | wc -l"#,
    "pigz a; mv a.gz x.gz; touch -t 200202020202 x.gz; pigz -d x.gz",
    "pigz a; mv a.gz x.gz; touch -t 200202020202 x.gz; pigz -dM x.gz",
    "pigz a; mv a.gz x.gz; touch -t 200202020202 x.gz; pigz -dNm x.gz",
    "pigz -l b.gz | awk 'NR == 2 { print $2, $4 }'",
    "pigz -10 a",
    "pigz -b 8 a",
    "pigz -p 0 a",
    "pigz a -p",
    "pigz --nonsense a",
    "mv a ./-x; pigz -- -x",
    "pigz -V >/dev/null && pigz -h 2>/dev/null >&2",
];

const LBZIP2: &[&str] = &[
    "lbzip2 a",
    "lbzip2 a; lbzip2 a.bz2",
    "lbzip2 -k a; lbzip2 a",
    "lbzip2 -k a; lbzip2 -f a",
    "lbzip2 -n 2 -u -S -q -n1 a",
    "lbzip2 -d a",
    "lbzip2 -t a",
    "lbzip2 -t c.bz2",
    "lbzip2 missing a",
    "lbzip2 d",
    "ln -s a l; lbzip2 l",
    "ln a h; lbzip2 h",
    "ln a h; lbzip2 -k h",
    "head -c 100 c.bz2 >t.bz2; touch -r a t.bz2; lbzip2 -d t.bz2",
    "mv c.bz2 x; lbunzip2 x",
    "mv c.bz2 x.tz2; lbunzip2 x.tz2",
    "mv a a.tz2; lbzip2 a.tz2",
    "lbzcat c.bz2 c.bz2",
    "lbunzip2 -z a",
    "lbzip2 -sc a | head -c 4",
    "lbzip2 -19 -3c a | head -c 4",
    "LBZIP2=-2 lbzip2 <a | head -c 4",
    "BZIP2=-2 lbzip2 --best <a | head -c 4",
    "lbzip2 -n0 a",
    "lbzip2 --nonsense a",
];

const PBZIP2: &[&str] = &[
    "pbzip2 a",
    "pbzip2 a; pbzip2 a.bz2",
    "pbzip2 -k a; pbzip2 a",
    "pbzip2 -k a; pbzip2 -f a",
    "pbzip2 -b15k -p2 -m500 -r -l -S1024 a",
    "pbzip2 -p1 -b9 -5c a | head -c 4",
    "pbzip2 -d a",
    "pbzip2 -t a",
    "pbzip2 -t c.bz2",
    "pbzip2 missing a",
    "pbzip2 d",
    "ln a h; pbzip2 h",
    "head -c 100 c.bz2 >t.bz2; touch -r a t.bz2; pbzip2 -d t.bz2",
    "mv c.bz2 x; pbzip2 -d x",
    "mv c.bz2 x.tbz2; pbzip2 --decompress x.tbz2",
    "cat c.bz2 a | pbzip2 -d --ignore-trailing-garbage=1",
    "pbzip2 -p 2 a",
];

const BGZIP: &[&str] = &[
    "bgzip a",
    "bgzip -l 0 -@ 2 a",
    "bgzip -l -1 --threads=0 -k a",
    "bgzip -l 10 a",
    "bgzip a; bgzip a.gz",
    "bgzip -k a; bgzip a",
    "bgzip -k a; bgzip -f a",
    "bgzip missing",
    "ln -s a l; bgzip l",
    "ln a h; bgzip h",
    "bgzip <a | tail -c 28 | od -An -tx1",
    "bgzip -d g.gz",
    "bgzip -d b.gz",
    "bgzip -d a",
    "mv g.gz g.x; bgzip -d g.x",
    "mv g.gz g.bgzf; bgzip -d g.bgzf",
    "bgzip -t g.gz",
    "bgzip -t a",
    "cat g.gz a | bgzip -t",
    "bgzip -i a && bgzip -b 70000 -s 50 a.gz; wc -c <a.gz.gzi; rm a.gz.gzi",
    "echo >a.gz.gzi; bgzip -i a; wc -c <a.gz.gzi; rm a.gz.gzi",
    "bgzip -ic a >x; wc -c <a.gz.gzi; rm a.gz.gzi",
    "bgzip -i <a >x; s=$?; rm x; exit $s",
    "cat a | bgzip -i -I i >x && bgzip -I i --offset 65279 --size 2 x; rm i",
    "bgzip -r g.gz",
    "bgzip -r g.gz; bgzip -r g.gz",
    "cat g.gz | bgzip -r -I i",
    "{ head -c 99 g.gz; sleep 0.2; tail -c +100 g.gz; } | bgzip -r -I i",
    "cat g.gz g.gz >x.gz; bgzip -r x.gz",
    "bgzip -r b.gz",
    "bgzip -r g.gz; bgzip -b 130560 g.gz | cksum",
    "bgzip -b 0 -s 4 <g.gz",
    "bgzip -d -s 4 g.gz",
];

/// The exit status, the output, and each file's name, kind and decoded content, after a scenario
/// that starts with the plain files `a` and `d/f`, and with `b.gz`, `c.bz2` and the BGZF `g.gz`.
fn observe(
    sandbox: &Sandbox,
    start: &Sandbox,
    scenario: &str,
) -> impl PartialEq + std::fmt::Debug + use<> {
    sandbox.ok(&format!("cp -pr {}/. .", start.path("").display()));
    let outcome = sandbox.run(&format!("set +e; {scenario}"));
    let describe = |name: String| {
        let (metadata, content) = (fs::metadata(sandbox.path(&name)).unwrap(), sandbox.read(&name));
        let kind = content.first().copied();
        let content = match try_unpack(&content) {
            (plain, Ok(_)) if !name.ends_with(".gz.gz") => plain,
            (_, Ok(_)) => Vec::new(),
            _ => content,
        };
        // bgzip 1.16 keeps neither.
        let attributes = (!scenario.contains("bgzip")).then(|| (metadata.mode(), metadata.mtime()));
        (name, kind, attributes, crc32fast::hash(&content))
    };
    let files: Vec<_> = sandbox.files().into_iter().map(describe).collect();
    (outcome.status, String::from_utf8_lossy(&outcome.stdout).into_owned(), files)
}

#[test]
#[ignore = "needs pigz, lbzip2, pbzip2, bgzip and unzip"]
fn we_behave_like_each_real_tool() {
    let start = Sandbox::new();
    start.write("a", data::text(150_000, 1)).write("d/f", "f");
    start
        .ok("head -c 900 a | tee b c >/dev/null; pigz b; lbzip2 c; pbzip2 -V 2>&1; bgzip <a >g.gz");
    start.ok("chmod 640 a && touch -t 200101010101 * d/f");
    let results = [PIGZ, LBZIP2, PBZIP2, BGZIP].concat().into_iter().map(|scenario| {
        (
            scenario,
            observe(&with_files(&[]), &start, scenario),
            observe(&Sandbox::new(), &start, scenario),
        )
    });
    let differences: Vec<_> = results
        .filter(|(_, ours, theirs)| ours != theirs)
        .map(|(scenario, ours, theirs)| format!("{scenario}\n{ours:?}\n{theirs:?}"))
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[ignore = "needs pigz"]
fn pigz_reads_each_kind_that_we_write_for_it() {
    let (ours, plain) = (with_files(&[]), data::mixed(2 << 20, 1));
    ours.write("a", &plain);
    for flags in ["-i", "-iR", "-z", "-zi -b32", "-K", "-Ki -C note", "-C note -1"] {
        let packed = ours.ok(&format!("pigz {flags} <a"));
        assert!(crate::support::pipe_through("pigz -d", &packed) == plain, "{flags}");
    }
}

#[test]
fn an_independent_block_needs_nothing_before_it() {
    let (sandbox, plain) = (with_files(&[]), data::text(100_000, 1));
    let packed = sandbox.write("a", &plain).ok("pigz -i -b 32 <a");
    let marks =
        (0..packed.len()).filter(|&at| packed[at..].starts_with(b"\0\0\xFF\xFF\0\0\0\xFF\xFF"));
    let rests = marks.map(|mark| {
        let mut rest = Vec::with_capacity(plain.len());
        Decompress::new(false)
            .decompress_vec(&packed[mark + 9..], &mut rest, FlushDecompress::Finish)
            .unwrap();
        rest
    });
    assert!(rests.eq([1, 2, 3].map(|block| &plain[block << 15..])));
}

#[test]
fn each_name_writes_its_format_and_has_its_help() {
    let sandbox = with_files(&["a"]);
    for (name, start, letter) in [
        ("pigz", &b"\x1F\x8B\x08\0"[..], "-K"),
        ("lbzip2", b"BZh9", "-n"),
        ("pbzip2", b"BZh9", "-p#"),
        ("bgzip", b"\x1F\x8B\x08\x04", "-@"),
    ] {
        assert!(sandbox.ok(&format!("{name} --no-verify <a")).starts_with(start), "{name}");
        assert!(sandbox.text(&format!("{name} -h")).contains(letter), "{name}");
    }
    sandbox.says("bgzip -g -I x a", 1, "not supported");
    sandbox.says("cp a b; rz -o x.zip a b; unpigz x.zip", 1, "several entries");
}

#[test]
fn a_named_index_replaces_no_link_and_no_data() {
    let sandbox = with_files(&["a", "real"]);
    sandbox.ok("mkfifo fifo; ln -s real link; cat fifo >got & bgzip -kfi -I fifo a; wait; bgzip -kfi -I link a; test -p fifo -a -s got -a -h link");
    assert_eq!(sandbox.read("real"), [0; 8]);
    for name in ["a", "a.gz"] {
        sandbox.says(&format!("bgzip -fi -I {name} a"), 1, "would replace its data");
    }
    sandbox.ok("zcat --index a.gz; test -s a.gz.gzi; zcat a.gz | cmp - a");
}

#[test]
fn like_pigz_2_8_we_keep_an_input_with_hard_links() {
    let sandbox = with_files(&["a"]);
    sandbox.says("ln a h; pigz h", 1, "has hard links");
    assert_eq!(sandbox.files(), ["a", "h", "h.gz"]);
}

#[test]
fn like_todays_bgzip_we_end_members_of_text_at_lines() {
    let (sandbox, plain) = (with_files(&[]), data::text(700_000, 1));
    sandbox.write("a", &plain).ok(
        "bgzip --binary <a >x; rz -m bgzf <a | cmp - x; bgzip <a >x; cat a | bgzip -@3 | cmp - x",
    );
    let (packed, mut members) = (sandbox.read("x"), Vec::new());
    let mut rest = &packed[..];
    while let Some(&[low, high]) = rest.get(16..18) {
        members.push(
            try_unpack(rest.split_off(..=usize::from(u16::from_le_bytes([low, high]))).unwrap()).0,
        );
    }
    assert!(members.len() == 12 && members.concat() == plain);
    assert!(members[..10].iter().all(|member| member.ends_with(b"\n")));
}

#[test]
fn the_output_of_bgzip_is_bgzf_that_overwrites_and_joins() {
    let sandbox = with_files(&["a", "b", "x.gz"]);
    sandbox.ok(
        "bgzip -o x.gz a && bgzip <a | cmp - x.gz && bgzip -o x.gz a b && bgzip -do y x.gz x.gz",
    );
    assert_eq!(sandbox.read("y"), super::text().repeat(4));
    sandbox.says("bgzip -o y a missing", 1, "No such file");
    sandbox.says("bgzip -o b a b", 1, "is also the output");
    assert_eq!((sandbox.read("y").len(), sandbox.files().len()), (4 * sandbox.read("b").len(), 4));
}
