//! A flag is obeyed or refused, and a name gets the format that it promises.

use super::{text, with_files};

#[test]
fn the_suffix_of_a_container_picks_its_format() {
    let sandbox = with_files(&["a"]);
    for (name, start) in [
        ("x.jar", &b"PK"[..]),
        ("x.WHL", b"PK"),
        ("x.svgz", b"\x1F\x8B"),
        ("x.bam", b"\x1F\x8B\x08\x04"),
    ] {
        assert!(sandbox.ok(&format!("rz -o {name} a && cat {name}")).starts_with(start), "{name}");
        assert_eq!(sandbox.ok(&format!("rz -dc {name}")), text());
    }
}

#[test]
fn digits_in_a_row_are_one_level() {
    let sandbox = with_files(&["a"]);
    for (flags, level) in [("-g12", 12), ("-11g", 11), ("-n10g", 10), ("-g0", 0), ("-T1 -2g", 2)] {
        sandbox.ok(&format!("rz {flags} <a >x; rz -g --level {level} <a | cmp - x"));
    }
    sandbox.says("rz -g19 a", 1, "not 19");
    sandbox.ok("rz -kS -12 a && rz -kS.10 a && rz -k --suffix -11 a && ls a-12 a.10 a-11");
}

#[test]
fn patterns_mean_what_they_do_in_the_shell() {
    let sandbox = with_files(&["d/9", "d/a", "d/^", "d/*", "d/]"]);
    for (pattern, taken) in [
        ("[^0-9]", "*]^a"),
        ("[!0-9]", "*]^a"),
        ("[[:digit:]^]", "9^"),
        ("[^][:alpha:]]", "*9^"),
        (r"\*", "*"),
    ] {
        let listing =
            sandbox.text(&format!("rz -fro z.zip d --include 'd/{pattern}'; rz -lq z.zip"));
        assert_eq!(
            listing.lines().filter_map(|line| line.chars().last()).collect::<String>(),
            taken
        );
    }
}

#[test]
fn a_flag_that_would_be_dropped_is_refused() {
    let sandbox = with_files(&["a"]);
    sandbox.says("gzip a; rz -g --part 1/2 a.gz -o p.gz", 1, "write plain data");
    sandbox.says("rz -m bzip2 --range 0 a.gz", 1, "write plain data");
    sandbox.says("rz --index -c a.gz", 1, "not to standard output");
    sandbox.says("rz --link-as bin a.gz", 1, "takes no files");
    assert_eq!(sandbox.files(), ["a.gz"]);
}

#[test]
fn an_output_whose_name_promises_another_format_gets_a_line() {
    let sandbox = with_files(&["a"]);
    sandbox.says("rz <a >x.tar.gz", 0, "x.tar.gz: gets .Z data, whatever its name says; -g");
    sandbox.says("rz -gc a a >x.tbz2", 0, "-m bzip2");
    sandbox.says("rz <a >x.xz", 0, "does not write xz");
    sandbox.says("rz --range 5 x.tar.gz -o p.gz", 0, "gets plain data");
    sandbox.ok("rz <a >x.Z; rz -m bgzf <a >y.gz; rz -q <a >z.gz; rz <a >x.out; cmp x.Z x.tar.gz");
    sandbox.says("rz -d x.Z -o x.gz", 0, "x.gz: gets plain data");
    sandbox.says("rz a -o x.deflate", 0, "x.deflate: gets .Z data");
    sandbox.says("rz -g a -o /dev/fd/3 3>x.bam", 0, "-m bgzf");
    sandbox.says("rz -kS .gz a", 0, "*.gz: gets .Z data");
    sandbox.says("rz <a >>x.Z", 0, "other tools cannot decode what is appended");
    sandbox.ok("rz -g <y.gz | rz -d >inner.gz; gzip <a >silent.tar.bz2; rz -g <a >>y.gz");
}

#[test]
fn a_name_like_tar_gets_a_tar_archive_or_a_line() {
    let sandbox = with_files(&["a b", "d/e"]);
    sandbox.says("rz 'a b' -o x.tar.gz", 0, "to pack one: rzcompress --tar -f -o x.tar.gz 'a b'");
    assert_eq!(sandbox.ok("rz -dc x.tar.gz"), text());
    sandbox.says("rz -grc d >y.tgz", 0, "y.tgz: holds no tar archive");
    sandbox.says("rz -d x.tar.gz -o y.tar", 0, "y.tar: holds no tar archive");
    sandbox.ok(
        "rz -ro d.tar d && rz d.tar -o d.tar.bz2 && rz -g <d.tar >d.tgz && rz -dc d.tgz >e.tar",
    );
    sandbox.says("rz -gc d.tar e.tar >two.tgz", 0, "holds no tar archive");
    assert_eq!(sandbox.text("rz d/e -o one.tar && rz --contents one.tar"), "d/e\n");
    sandbox.says("rz d.tar -o f.tar", 0, "f.tar: gets .Z data");
}

#[test]
fn entries_that_are_joined_unasked_get_a_line() {
    let sandbox = with_files(&["a", "b", "__MACOSX/._a"]);
    assert_eq!(sandbox.ok("rz -ro mac.zip a __MACOSX && zcat mac.zip"), text());
    assert_eq!(sandbox.ok("rz -o two.zip a b && rz -d <two.zip"), text().repeat(2));
    sandbox.says("gzip -dc two.zip", 0, "2 entries were joined");
    sandbox.says("rz -d -o out <two.zip", 0, "2 entries were joined");
}

#[test]
fn habits_from_other_tools_get_a_hint() {
    let sandbox = with_files(&["a"]);
    sandbox.write("dl.zip", "<html>404</html>").says("rz -d dl.zip", 1, "HTML page");
    sandbox.says("rz -o b.zip a; rz b.zip", 2, "-d unpacks it");
    sandbox.says("rz -gk b.zip", 0, "to unpack it, use -d");
    sandbox.says("rz -m bz2 a", 1, "did you mean 'bzip2'");
    sandbox.says("rz -m xz a", 1, "--methods");
    sandbox.says("rz --password x", 1, "'--password' found; try");
    let mut locked = sandbox.read("b.zip");
    locked[6] |= 1;
    sandbox.write("locked", locked).says("rz -d <locked", 1, "unzip");
}

#[test]
fn an_exclusion_that_only_tar_would_honour_stops_the_run() {
    let sandbox = with_files(&["site/config/secret.env", "site/docs/old/a.md", "site/index"]);
    sandbox.ok("rz -ro all.tgz site && rz -ro all.zip site && echo edited >site/config/secret.env");
    let before = sandbox.files();
    for command in [
        "rz -ro a.tgz site",
        "rz -ro a.zip site",
        "rz -r site",
        "rz -rc site",
        "rz -xf all.tgz",
        "rz -df all.zip",
        "cat all.zip | rz -xf",
    ] {
        sandbox.says(
            &format!("{command} --exclude config/secret.env"),
            1,
            "use --exclude '**/config/secret.env'",
        );
    }
    sandbox.says("rz -ro a.tgz site --exclude 'docs/*.md'", 1, "use --exclude '**/docs/**/*.md'");
    assert_eq!(sandbox.run("cat all.tgz | rz -xf --exclude config/secret.env").status, 1);
    assert_eq!(
        (sandbox.files(), sandbox.read("site/config/secret.env")),
        (before, b"edited\n".into())
    );

    // A pattern that matches keeps its meaning, and one that tar would not match either is no error.
    sandbox.write("config/secret.env", "");
    let names = sandbox.text("rz -ro b.tar site config --exclude config/secret.env --exclude x/y && rz --contents b.tar --include '*.env'");
    assert_eq!(names, "site/config/secret.env\n");
}

#[test]
fn a_tree_is_printed_whole_or_its_other_files_are_counted() {
    let sandbox = with_files(&[]);
    sandbox
        .ok("mkdir d; for name in a.z b.0z c; do echo $name | rz >d/$name; done; ln -s c d/link");
    assert_eq!(sandbox.text("zcat -r d && gzip -dcr d"), "a.z\nb.0z\nc\nc\n".repeat(2));
    sandbox.says("rm d/link; rz -dcr d", 0, "2 of 3 files passed over");
    sandbox.says("echo text >d/plain; zcat -r d", 1, "d/plain: not in a format");
}

#[test]
fn a_link_to_a_directory_is_packed_with_a_line() {
    let sandbox = with_files(&["disk/f"]);
    sandbox.ok("ln -s disk docs");
    for name in ["a.zip", "a.tgz"] {
        sandbox.says(
            &format!("rz -ro {name} docs"),
            0,
            "docs: only the link is stored; to pack the directory, name it docs/",
        );
        assert_eq!(
            sandbox.text(&format!("rz -rfo {name} docs/ && rz --contents {name}")),
            "docs/\ndocs/f\n"
        );
    }
}

#[test]
fn a_line_in_the_form_of_tar_touches_nothing_and_shows_ours() {
    let sandbox = with_files(&["p/lost", "p/work", "x", "y z", "out/old"]);
    sandbox.ok(
        "rz -ro a.tgz p && rz -ro a.zip p && rz -ro a.tar p && rm p/lost && echo edited >p/work",
    );
    let before = sandbox.files();
    for (typed, meant) in [
        ("-xzf a.tgz p/lost", "-x a.tgz --include p/lost"),
        ("-xf a.tar p/work", "-x a.tar --include p/work"),
        ("-xvf a.tar p", "-x a.tar --include ./p"),
        ("-xf a.zip a.tar p/lost", "-x a.zip --include"),
        ("-x a.zip '*.txt'", "-x a.zip --include '*.txt'"),
        ("-x a.zip -d out", "-x a.zip -o out"),
        ("-xjf a.tgz -C out", "-x a.tgz -o out"),
        ("xf a.tar", "-x a.tar"),
        ("e a.zip", "-x a.zip"),
        ("xf -rg a.tar", "-x a.tar"),
        ("tvf a.tar", "--contents a.tar"),
        ("czvf b.tgz x 'y z'", "-r -o b.tgz x 'y z'"),
        ("-czf b.tgz x", "-r -o b.tgz x"),
        ("-czf a.tgz x", "-r -o a.tgz x"),
        ("-cJf b.tar.xz p", "-r -o NAME.tar.gz p"),
        ("b.tar x", "-r -o b.tar x"),
        ("x 'y z' b.zip", "-r -o b.zip x 'y z'"),
        ("x x.gz", "-o x.gz x"),
    ] {
        sandbox.says(&format!("rz {typed}"), 1, &format!(": rzcompress {meant}"));
        assert_eq!(
            (sandbox.files(), sandbox.read("p/work")),
            (before.clone(), b"edited\n".into()),
            "{typed}"
        );
    }
    sandbox.says("rz -xf a.tgz x a.zip -o all", 1, "x: not in a format");
    sandbox.says("rz -xf a.tgz gone.tgz -o all", 1, "gone.tgz: No such file");
    sandbox.says("rz -gk gone.tar a.tar", 1, "gone.tar: No such file");
    sandbox
        .ok("ls all/p/lost a.tar.gz && rz -xzf a.tgz && cp x xf && rz xf a.tar && ls xf.Z p/lost");
}
