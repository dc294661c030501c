//! The flags that choose, rename and join entries, and what takes the place of what.

use std::io::Write;
use std::os::unix::net::UnixListener;

use super::{DIRECTORY, FILE, HARD_LINK, SYMLINK, archive, header};
use crate::cli::terminal::terminal;
use crate::support::{Outcome, Sandbox};

fn with_build() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("build/src/a", "1").write("build/src/b c", "2").write("build/-", "3");
    sandbox
}

#[test]
fn tar_always_makes_an_archive() {
    let sandbox = with_build();
    assert_eq!(sandbox.text("rz --tar build/src/a | rz --contents"), "build/src/a\n");
    sandbox.ok("rz --tar build >plain; rz --tar -g build | rz -d | cmp - plain; rz --tar build -o a.tgz; rz -dc a.tgz | cmp - plain");
    sandbox.says("rz --tar", 1, "needs the files");
    sandbox.says("rz --tar -9 build", 1, "needs -g or -m");
    sandbox.says("rz --tar plain >>plain", 1, "is also the output");
    sandbox.says("rz --tar build -o a.zip", 1, "ZIP");
    sandbox.says("rz --tar new.tar build", 1, "to pack: rzcompress -r -o new.tar build");
}

#[test]
fn a_list_gives_the_names_of_a_release() {
    let sandbox = with_build();
    for name in ["r.tgz", "r.zip"] {
        let pack = format!("rz -f -C build --prefix ./v1 -o {name} --files-from -");
        let listed = |script: String| {
            sandbox.text(&format!("{script}; rz --contents {name} | LC_ALL=C sort"))
        };
        assert_eq!(listed(format!("printf -- '-\\nsrc\\n' | {pack}")), "./v1/-\n./v1/src/\n");
        assert_eq!(
            listed(format!("printf 'src\\0src/a\\0' | {pack} -r --null")),
            "./v1/src/\n./v1/src/a\n./v1/src/b c\n"
        );
        sandbox.says(&format!("printf 'src\\0' | {pack}"), 1, "add --null");
        sandbox.says(&format!("{pack} </dev/null"), 0, "the archive is empty");
    }
    sandbox.says("rz --tar --prefix ../up build", 1, "without ..");
    sandbox.says("rz --tar -C build -C src a", 1, "only once");
    sandbox.says("rz --tar -C nowhere a", 1, "nowhere: No such");
}

#[test]
fn exclusions_come_from_a_file_with_any_line_ends() {
    let sandbox = with_build();
    let _socket =
        UnixListener::bind(sandbox.write("skip", "\u{FEFF}a\r-\r\n\nb *\n").path("build/agent"));
    sandbox.says("rz --tar --exclude-from skip build -o a.tar", 0, "build/agent: is a socket");
    assert_eq!(sandbox.text("rz --contents a.tar"), "build/\nbuild/src/\n");
}

#[test]
fn older_abbreviations_keep_their_meaning() {
    let script = "seq 99 >f; rz --ta reset --pr 1 --ke --excl x f; rz --d --st f.Z | cmp - f; rz --o g --a f";
    Sandbox::new().ok(script);
}

#[test]
fn a_tree_of_any_depth_is_packed() {
    let (sandbox, path) =
        (Sandbox::new(), format!("{}f", format!("{}/", "d".repeat(99)).repeat(200)));
    sandbox.write("a.tar", archive(&[("L", b'L', &path), ("f", FILE, "deep")]));
    assert_eq!(
        sandbox
            .text("rz -x a.tar -o t; rz --tar t | rz -xc; rz -r t -o t.zip; rz -xc t.zip; rm -r t"),
        "deepdeep"
    );
}

#[test]
fn leading_parts_are_stripped_from_names_and_from_hard_links() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.tar",
        archive(&[
            ("./v/", DIRECTORY, ""),
            ("./top", FILE, "t"),
            ("./v/a", FILE, "1"),
            ("./v/b", HARD_LINK, "./v/a"),
            ("./v/c", HARD_LINK, "./top"),
        ]),
    );
    sandbox.says("rz -x a.tar --strip-components 2 -C out", 0, "1 entry left out");
    assert_eq!(sandbox.text("cd out; ls; cat a b c"), "a\nb\nc\n11t");
}

#[test]
fn joined_archives_are_told_from_leftovers() {
    let (sandbox, first) = (Sandbox::new(), archive(&[("a", FILE, "1")]));
    let second = archive(&[("b", FILE, &"2".repeat(6656))]);
    sandbox.write("joined", [&first[..], &second].concat());
    sandbox.write("old", [&first[..], &second[..7168], &[b'x'; 1024]].concat());
    assert_eq!((sandbox.read("joined").len(), sandbox.read("old").len()), (10240, 10240));
    sandbox.says("rz -x joined -o out", 2, "--ignore-zeros");
    assert_eq!(
        sandbox.text(
            "rz --contents --ignore-zeros joined; rz --contents old; rz -g </dev/null | rz -x"
        ),
        "a\nb\na\n"
    );
}

#[test]
fn a_hard_link_may_state_a_size_with_or_without_data() {
    for data in [&[b'x'; 1024][..], &[]] {
        let bytes = [
            &archive(&[("a", FILE, "1")])[..1024],
            &header("b", HARD_LINK, 600, "a", 0o644),
            data,
            &archive(&[("c", FILE, "2")]),
        ]
        .concat();
        assert_eq!(Sandbox::new().write("a.tar", bytes).text("rz -x a.tar; cat a b c"), "112");
    }
}

#[test]
fn only_the_old_links_that_stay_inside_are_followed() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p out/usr/lib outside; cd out; ln -s usr/lib lib; ln -s \"$(pwd -P)/lib\" far; ln -s ../outside up; ln -s new detour");
    sandbox.write(
        "good.tar",
        archive(&[("lib/", DIRECTORY, ""), ("lib/a", FILE, "1"), ("far/d/b", HARD_LINK, "lib/a")]),
    );
    assert_eq!(sandbox.text("rz -xf --keep-directory-symlink good.tar -C out; test -L out/lib; cd out/usr/lib; cat a d/b"), "11");
    for (link, name) in [("usr", "up/x"), ("usr", "new/x"), ("../outside", "detour/x")] {
        sandbox.write("bad.tar", archive(&[("new", SYMLINK, link), (name, FILE, "")]));
        sandbox.says("rz -xf --keep-directory-symlink bad.tar -C out", 1, "skipped");
        assert_eq!(sandbox.text("find . -name x"), "");
    }
}

#[test]
fn a_hard_link_gets_the_version_before_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.tar",
        archive(&[
            ("a", FILE, "1"),
            ("l1", HARD_LINK, "a"),
            ("a", FILE, "2"),
            ("l2", HARD_LINK, "a"),
            ("l3", HARD_LINK, "l1"),
        ]),
    );
    sandbox.write("out/a", "old").write("kept/a", "old");
    assert_eq!(
        sandbox.text("rz -x a.tar --include 'l*' -C out; cat out/*; rz -xc a.tar --include l2"),
        "old1212"
    );
    assert_eq!(sandbox.run("rz -x a.tar -C kept").status, 2);
    assert_eq!(sandbox.text("cat kept/*"), "old121");
}

#[test]
fn an_old_file_stays_unless_its_replacement_exists() {
    let sandbox = Sandbox::new();
    sandbox.write("out/f", "mine").write("out/d/f", "mine");
    sandbox.write(
        "a.tar",
        archive(&[("K", b'K', &"x".repeat(9000)), ("f", SYMLINK, "x"), ("d", FILE, "new")]),
    );
    assert_eq!(sandbox.run("rz -xf a.tar -C out").status, 1);
    assert_eq!((sandbox.files().len(), sandbox.text("cat out/f out/d/f")), (3, "minemine".into()));
}

#[test]
fn salvage_keeps_both_entries_of_a_name_around_damage() {
    let sandbox = Sandbox::new();
    let mut bytes = archive(&[("a", FILE, "1"), ("lost", FILE, ""), ("a", FILE, "2")]);
    bytes[1030] ^= 1;
    assert_eq!(sandbox.write("a.tar", bytes).run("rz -x --salvage a.tar").status, 2);
    assert_eq!(sandbox.text("cat a a.later"), "12");
}

#[test]
fn only_a_new_target_gets_the_mode_of_the_top_entry() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", [header("./", DIRECTORY, 0, "", 0o710), vec![0; 1024]].concat());
    assert_eq!(
        sandbox.text(
            "umask 022; mkdir old; rz -xf a.tar -C old; rz -x a.tar -C new; stat -c %a old new"
        ),
        "755\n710\n"
    );
}

#[test]
fn one_answer_holds_for_all_existing_files() {
    for (answer, status, data) in [("n\n", 2, "oldold"), ("y\n", 0, "12")] {
        let (sandbox, (mut keyboard, program)) = (Sandbox::new(), terminal());
        sandbox
            .write("a", "old")
            .write("b", "old")
            .write("x.tar", archive(&[("a", FILE, "1"), ("b", FILE, "2")]));
        keyboard.write_all(answer.as_bytes()).unwrap();
        let outcome =
            Outcome::from(sandbox.command("rz -x x.tar").stdin(program).output().unwrap());
        assert_eq!(outcome.stderr.matches("already exists").count(), 1);
        assert_eq!((outcome.status, &*sandbox.text("cat a b")), (status, data));
    }
}

#[test]
fn a_file_that_is_rewritten_while_it_is_read_gets_a_warning() {
    let script = "head -c 9000000 /dev/zero >f; touch -t 200101010000 f
                  { rz --tar f || echo $? >status; } | { head -c 99 >/dev/null; echo x 1<>f; cat >/dev/null; }; exit $(cat status)";
    Sandbox::new().says(script, 2, "f: changed while it was read");
}
