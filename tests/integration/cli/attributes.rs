//! Extended attributes, ACLs, and what a new file inherits.

use super::{refusing, with_files};

const SHOW: &str = "getfattr -dm - -e hex $f | tail -n +2; stat -c '%a %u %g' $f";

#[test]
#[ignore = "needs setfacl and setfattr"]
fn they_go_with_the_data_and_nothing_is_inherited() {
    for setup in [
        "setfattr -n user.origin -v here a; setfacl -m u:54321:rw,g::- a; chmod u-w a",
        "chmod 660 a",
    ] {
        let sandbox = with_files(&["a"]);
        let before = sandbox.text(&format!("{setup}; setfacl -dm u:777:rwx .; f=a; {SHOW}"));
        for (job, result) in
            [("a", "a.Z"), ("-q --convert -g a.Z", "a.gz"), ("-d a.gz", "a"), ("a -o b", "b")]
        {
            assert_eq!(sandbox.text(&format!("rz {job} && f={result} && {SHOW}")), before, "{job}");
        }
    }
}

#[test]
#[ignore = "needs setfacl and strace"]
fn nobody_gains_by_an_acl_that_is_not_copied() {
    for (acl, calls, mode) in [
        ("u:54321:rw,g::-,o::-", "fsetxattr:EOPNOTSUPP", "600\n"),
        ("u:54321:-,g::r,o::r", "fsetxattr:EPERM", "600\n"),
        ("u:54321:rw,g::r,o::r", "fsetxattr:EPERM", "644\n"),
        ("u:54321:-,g::r,o::r", "fgetxattr:EIO", "600\n"),
        ("u:54321:-,g::r,o::r", "flistxattr:EIO", "600\n"),
    ] {
        let sandbox = with_files(&["a"]);
        sandbox.says(&format!("setfacl -m {acl} a && {} rz a", refusing(calls)), 2, "cannot copy");
        assert_eq!(sandbox.text("stat -c %a a.Z"), mode, "{acl} {calls}");
        assert_eq!(sandbox.path("a").exists(), calls.ends_with("EIO"));
    }
}

#[test]
#[ignore = "needs setfacl"]
fn new_files_and_directories_get_what_their_place_gives() {
    let sandbox = with_files(&["q/a"]);
    sandbox
        .ok("umask 022; mkdir d; setfacl -dm g:54321:rwx,o::- d; rz -ro d/a.zip q; rz -o d/b <q/a");
    assert_eq!(sandbox.text("stat -c %a d/a.zip d/b"), "660\n660\n");
    sandbox.ok("chmod 750 q; rz -ro q.zip q; mkdir -m 2775 team; rz -d q.zip -o team");
    assert_eq!(sandbox.text("stat -c %a team/q"), "2750\n");
}
