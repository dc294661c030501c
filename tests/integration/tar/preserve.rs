//! `--preserve`, and what happens to ACLs and extended attributes without it.

use super::{FILE, archive, pax};
use crate::support::Sandbox;

const FACTS: &str =
    "find d -printf '%p %y %m %n %U %G %T@\\n' | sort; getfacl -Rn d | sort; stat -c %t:%T d/zero
                     getfattr -hd -m '^(user|trusted|security.cap)' d d/tool d/link; cksum d/holes";

fn with_system_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p t/d; cd t/d; echo s >secret; setfacl -m u:daemon:r,g:7654:w,g::- secret; echo p >plain
        mkfifo -m 662 fifo; setfacl -m u:7654:r fifo; mknod zero c 1 5; ln -s tool link; setfattr -hn trusted.a -v b link
        echo x >tool; chown 321:322 tool; chmod 4555 tool; setcap cap_chown+p tool; setfattr -n user.empty tool
        ln tool again; truncate -s 9M holes; echo x >>holes; truncate -s 30M holes
        setfattr -n user.bytes -v 0x000a3dff .; setfacl -dm u:7654:rwx .");
    sandbox
}

#[test]
#[ignore = "needs root, GNU tar, bsdtar, setfacl, setfattr and setcap"]
fn every_reader_restores_what_every_writer_has_stored() {
    const GNU: &str = "tar --acls --xattrs --xattrs-include='*'";
    let sandbox = with_system_tree();
    let wanted = sandbox.text(&format!("cd t; {FACTS}"));
    for (writer, reader) in [
        ("rz --tar --preserve -o", "rz --preserve -x"),
        ("rz --tar --preserve -o", &format!("{GNU} -xf")),
        ("rz --tar --preserve -o", "bsdtar -xpf"),
        (&format!("{GNU} --format=posix -S -cf"), "rz --preserve -x"),
        ("tar --xattrs --xattrs-include='*' --format=posix -S -cf", "rz --preserve -x"),
        ("bsdtar --format=pax -cf", "rz --preserve -x"),
    ] {
        sandbox.ok(&format!(
            "rm -rf out a.tar; mkdir out; {writer} a.tar -C t d; {reader} a.tar -C out"
        ));
        assert_eq!(sandbox.text(&format!("cd out; {FACTS}")), wanted, "{writer}; {reader}");
        assert!(sandbox.read("a.tar").len() < 1 << 20);
    }
}

#[test]
#[ignore = "needs root, GNU tar, setfacl, setfattr and setcap"]
fn without_the_flag_nobody_gains_a_right() {
    let sandbox = with_system_tree();
    sandbox.ok("tar --acls --xattrs --xattrs-include='*' -cf theirs.tar -C t/d secret tool");
    let dropped =
        "the ACLs of 1 entry and the extended attributes of 1 entry are dropped; --preserve";
    sandbox.says("rz -x theirs.tar -o a", 0, dropped);
    sandbox.says(
        "rz -C t/d secret tool -o ours.tar; tar -xf ours.tar --one-top-level=b",
        0,
        dropped,
    );
    assert_eq!(
        sandbox.text("stat -c %a a/secret b/secret a/tool; getcap a/tool"),
        "600\n600\n555\n"
    );
}

#[test]
fn attributes_beyond_the_limit_are_refused() {
    let (sandbox, huge) = (Sandbox::new(), format!("SCHILY.xattr.user.a={}", "x".repeat(1 << 20)));
    sandbox.write("a.tar", archive(&[("x", b'x', &pax(&[&huge])), ("f", FILE, "data")]));
    let outcome = sandbox.run("rz -x --preserve a.tar -o all");
    assert!(outcome.status == 1 && outcome.stderr.contains("more than 1048576 bytes"));
    sandbox.says("rz -x a.tar -o bare", 0, "are dropped");
    assert_eq!((sandbox.read("all/f"), sandbox.read("bare/f")), (b"data".into(), b"data".into()));
}

#[test]
fn the_flags_of_tar_get_a_hint() {
    for flag in ["--acls", "--xattrs", "--sparse", "--same-permissions"] {
        Sandbox::new().says(&format!("rz -x {flag} a.tar"), 1, "use --preserve");
    }
    Sandbox::new().says("rz --preserve -o a.zip a", 1, "needs a tar archive");
}
