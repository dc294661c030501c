//! An input goes only if the output holds all that it held, and status 0 means that all was done.

use super::{text, with_files};

#[test]
fn an_archive_of_several_entries_is_never_flattened() {
    let sandbox = with_files(&["a", "b"]);
    sandbox.ok("rz -o two.zip a b && rz -o one.zip a");
    for parts in ["cat two.zip", "cat one.zip one.zip"] {
        let before = sandbox.ok(&format!("({parts}) | tee t.gz t.zip"));
        for job in [
            "gunzip t.gz",
            "rz -df t.gz",
            "rz -dk t",
            "uncompress t.gz",
            "bunzip2 t.zip",
            "gzip -dS .zip t.zip",
            "rz --convert -q t.gz",
        ] {
            sandbox.says(job, 1, "ZIP archive of several entries; unchanged. Extract it");
            assert_eq!(sandbox.files(), ["a", "b", "one.zip", "t.gz", "t.zip", "two.zip"], "{job}");
            assert_eq!(sandbox.read("t.gz"), before);
        }
    }
    assert_eq!(sandbox.ok("cp one.zip u.gz && gunzip u.gz && cat u"), text());
}

#[test]
fn convert_goes_by_the_suffix_and_keeps_what_it_is_told_to() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("mkdir t && for n in logo.svgz model.rds initrd.img-6.1; do gzip <a >t/$n; done");
    let before = sandbox.ok("rz -m bgzf <a | tee t/reads.bam >t/calls.vcf.gz && cksum t/*");
    assert!(sandbox.text("rz --convert -gr t").starts_with("0 converted"));
    sandbox.says("rz --convert -m bzip2 t/reads.bam", 2, "no suffix of a compressed file");
    assert_eq!(sandbox.ok("cksum t/*"), before);
    let before = sandbox.ok("gzip a && cat a.gz");
    sandbox.says("rz --convert -kf -m bgzf a.gz", 2, "kept");
    assert_eq!(sandbox.ok("rz --convert -qkm lzw a.gz && cat a.gz"), before);
}

#[test]
fn the_suffix_of_another_format_is_not_filled_with_ours() {
    let sandbox = with_files(&["a"]);
    for name in ["x.xz", "x.tar.lz", "x.LZ4", "x.7z", "x.br", "x.txz"] {
        sandbox.says(&format!("rz a -o {name}"), 1, "does not write");
    }
    assert_eq!(sandbox.files(), ["a"]);
    assert_eq!(sandbox.ok("rz -qg a -o x.xz && rz -qd x.xz -o y.xz && cat y.xz"), text());
}

#[test]
fn input_in_another_format_is_sent_to_its_tool() {
    let sandbox = with_files(&[]);
    sandbox.write("a.lzo", b"\x89LZO\0").write("b.br", b"\x1B\x03\0\xF8").write("c.gz", b"BZ3v1");
    sandbox.says("rz -d a.lzo", 2, "lzop -d");
    sandbox.says("rz --convert -q a.lzo || rz --convert a.lzo", 2, "lzop -d");
    sandbox.says("rz -t b.br", 1, "brotli -d");
    sandbox.says("gunzip c.gz", 1, "bzip3 -d");
}

#[test]
fn two_files_cannot_share_an_entry() {
    let sandbox =
        with_files(&["conf/app.ini", "new/conf/app.ini", "new/conf/b", "other/conf", "new/-"]);
    for (operands, both) in [
        (
            "conf ../conf",
            "../conf/app.ini: would have the name conf/app.ini in the archive, as conf/app.ini has",
        ),
        ("./- -", "stdin: would have the name - in the archive, as ./- has"),
    ] {
        sandbox.says(&format!("cd new && rz -r -o ../a.zip {operands}"), 1, both);
    }
    sandbox.says("cd other && rz -o ../a.zip conf ../conf/app.ini", 1, "the name conf in");
    sandbox.says("cd other && rz -o ../a.zip ../conf/app.ini conf", 1, "as ../conf has");
    assert!(!sandbox.path("a.zip").exists());
    assert_eq!(sandbox.ok("cd new && rz -o ../a.zip conf/b ./conf/b && rz -dc ../a.zip"), text());
}

#[test]
fn a_pipe_on_the_command_line_is_packed_as_its_data() {
    for script in [
        "cat a | rz -o z.zip /dev/stdin",
        "rz -o z.zip /dev/stdin <a",
        "cat a | rz -ro z.zip /dev/fd/5 /dev/null 5<&0",
        "mkfifo p && ln -s p l && (cat a >p &) && rz -o z.zip l",
    ] {
        assert!(with_files(&["a"]).ok(&format!("{script} && rz -dc z.zip")) == text(), "{script}");
    }
}

#[test]
fn a_walk_leaves_the_temporary_file_of_another_run() {
    let sandbox = with_files(&["t/.rzcompress-Ab12Cd", "t/.rzcompress-notes.txt"]);
    assert_eq!(sandbox.ok("rz -rc -m zip t | rz -d"), text());
    sandbox.ok("gzip -r t");
    assert_eq!(sandbox.files(), ["t/.rzcompress-Ab12Cd", "t/.rzcompress-notes.txt.gz"]);
}

#[test]
fn an_output_named_by_a_descriptor_is_written_to_it() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("gzip -k a; ln -s /dev/fd/7 link");
    for name in ["/dev/stdout", "/dev/fd/7", "link"] {
        sandbox.ok(&format!("echo old >log; (rz -df -o {name} a.gz 7>&1; echo end) >>log"));
        assert!(sandbox.read("log") == [&b"old\n"[..], &text(), b"end\n"].concat(), "{name}");
    }
    assert_eq!(sandbox.ok("rz -m zip -o /dev/stdout a >z; rz -d z -o /dev/stdout"), text());
    // The input gets this number.
    sandbox.says("rz -fo /dev/fd/3 a 3>&-", 1, "Bad file descriptor");
    assert_eq!(sandbox.read("a"), text());
}

#[test]
fn an_archive_behind_a_stream_is_trailing_data() {
    for stream in ["gzip", "bzip2", "rz -m rle"] {
        let sandbox = with_files(&["a"]);
        sandbox.ok(&format!("rz -o one.zip a; {stream} <a | cat - one.zip >t.gz"));
        sandbox.says("gunzip t.gz", 2, "trailing garbage");
        assert!(sandbox.read("t") == text() && sandbox.path("t.gz").exists());
    }
}

#[test]
fn the_operand_order_of_zip_touches_nothing() {
    let sandbox = with_files(&["d/f"]);
    sandbox.ok("rz -ro old.zip d");
    for job in ["-r new.zip d", "new.jar d/f", "-r old.zip d", "-rm zip new.zip d", "-r new.tgz d"]
    {
        sandbox.says(&format!("rz {job}"), 1, "nothing was done; to pack: rzcompress -r -o");
    }
    assert_eq!(sandbox.files(), ["d/f", "old.zip"]);
}

#[test]
fn a_result_that_is_the_only_copy_is_not_overwritten() {
    for (command, left) in [
        ("rz --convert -g -f k.Z k.bz2", ["k.bz2", "k.gz"]),
        ("rz --convert -g -rf .", ["k.bz2", "k.gz"]),
        ("rz -df k.Z ./k.bz2", ["k", "k.bz2"]),
        ("gzip -df k.Z k.bz2", ["k", "k.bz2"]),
    ] {
        let sandbox = with_files(&[]);
        sandbox.ok("echo one | rz >k.Z; echo two | bzip2 >k.bz2");
        sandbox.says(command, 2, "was just made from another file");
        assert_eq!(sandbox.files(), left);
        assert_eq!(sandbox.text("rz -dcf * | sort"), "one\ntwo\n");
    }
    let sandbox = with_files(&[]);
    assert_eq!(
        sandbox.text("echo one | rz >k.Z; echo two | bzip2 >k.bz2; rz -dfk k.Z k.bz2; cat k"),
        "two\n"
    );
}
