//! Attributes, links, special files and trees.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use filetime::{FileTime, set_file_times};

use super::{text, with_files};
use crate::support::unpacked;

#[test]
fn mode_owner_and_times_are_kept_both_ways() {
    let sandbox = with_files(&["a"]);
    let times = [(1_000_000_000, 123_456_789), (1_100_000_000, 987_654_321)];
    let [accessed, modified] =
        times.map(|(seconds, nanos)| FileTime::from_unix_time(seconds, nanos));
    // Only root may; for others the owner stays as it is, and must stay so.
    let _ = chown(sandbox.path("a"), Some(1234), Some(5678));
    fs::set_permissions(sandbox.path("a"), Permissions::from_mode(0o451)).unwrap();
    set_file_times(sandbox.path("a"), accessed, modified).unwrap();
    let attributes = |name| {
        let file = fs::metadata(sandbox.path(name)).unwrap();
        (file.mode(), file.uid(), file.gid(), file.accessed().unwrap(), file.modified().unwrap())
    };
    let original = attributes("a");
    sandbox.ok("rz --synchronous a");
    assert_eq!(attributes("a.Z"), original);
    sandbox.ok("rz -d a.Z");
    assert_eq!(attributes("a"), original);
}

#[test]
fn a_file_made_from_a_pipe_obeys_the_umask() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("umask 027 && cat a | rz -o b");
    assert_eq!(fs::metadata(sandbox.path("b")).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn an_existing_output_needs_force() {
    let sandbox = with_files(&["a", "a.Z", "b"]);
    sandbox.says("rz a", 2, "a.Z already exists");
    sandbox.says("rz a -o a.Z", 2, "a.Z already exists");
    sandbox.says("ln -s nowhere b.Z && rz b", 2, "b.Z already exists");
    assert_eq!(sandbox.read("a.Z"), text());
    sandbox.ok("rz -f a b");
    assert_eq!(sandbox.files(), ["a.Z", "b.Z"]);
    assert_eq!(unpacked(&sandbox.read("a.Z")), text());
}

#[test]
fn the_input_is_never_the_output() {
    let sandbox = with_files(&["a"]);
    sandbox.ok("ln -s a soft && ln a hard");
    for script in
        ["rz -f a -o a", "rz -f a -o soft", "rz -f a -o ./hard", "rz -f -o a <a", "rz -c a >>a"]
    {
        sandbox.says(script, 1, "is also the output");
    }
    assert_eq!(sandbox.read("a"), text());
}

#[test]
fn links_and_special_files() {
    let sandbox = with_files(&["a", "b", "setuid", "directory/c"]);
    sandbox.ok("ln -s a soft && ln b hard && chmod u+s setuid && mkfifo fifo");
    let before = sandbox.files();
    sandbox.says("rz soft", 1, "symbolic link");
    sandbox.says("rz hard", 2, "2 hard links");
    sandbox.says("rz -f setuid", 2, "setuid");
    sandbox.says("rz directory", 2, "is a directory");
    sandbox.says("rz -f fifo", 2, "not a regular file");
    sandbox.says("rz /dev/null", 2, "not a regular file");
    assert_eq!(sandbox.files(), before);
    assert_eq!(unpacked(&sandbox.ok("rz -c soft")), text());
    assert_eq!(unpacked(&sandbox.ok("cat a >fifo & rz -c fifo")), text());
    sandbox.ok("rz -f soft hard");
    assert_eq!(sandbox.files(), ["a", "b", "directory/c", "fifo", "hard.Z", "setuid", "soft.Z"]);
}

#[test]
fn recursion_passes_over_what_is_done_already() {
    let sandbox = with_files(&["tree/a", "tree/deep/b"]);
    sandbox.ok("rz -r tree && rz -r tree");
    sandbox.write("tree/plain", "x").says("rz -rt tree", 0, "1 of 3 files left untested");
    assert_eq!(sandbox.files(), ["tree/a.Z", "tree/deep/b.Z", "tree/plain"]);
    sandbox.ok("rz -dr tree");
    assert_eq!(sandbox.files(), ["tree/a", "tree/deep/b", "tree/plain"]);
}

#[test]
fn recursion_follows_no_link_even_with_force() {
    let sandbox = with_files(&["tree/a", "outside/b"]);
    sandbox
        .ok("ln -s ../outside tree/directory && ln -s ../outside/b tree/file && ln -s outside top");
    let outcome = sandbox.run("rz -rf tree top");
    assert_eq!((outcome.status, outcome.stderr.lines().count()), (2, 3));
    assert_eq!(sandbox.files(), ["outside/b", "top", "tree/a.Z", "tree/directory", "tree/file"]);
}

#[test]
fn many_files_report_in_order() {
    let names: Vec<_> = (100..400).map(|number| format!("tree/{number}")).collect();
    let sandbox = with_files(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let outcome = sandbox.run("rz -rv -T8 tree");
    let reported: Vec<_> = outcome.stderr.lines().map(|line| &line[..8]).collect();
    assert_eq!((outcome.status, reported), (0, names.iter().map(String::as_str).collect()));
    assert_eq!(sandbox.ok("rz -dr -T8 tree && cat tree/*"), text().repeat(300));
}

#[test]
fn a_directory_is_not_listed_while_files_in_it_are_at_work() {
    let names: Vec<_> = (100..300).map(|number| format!("d/{number}")).collect();
    let sandbox = with_files(&names.iter().map(String::as_str).collect::<Vec<_>>());
    sandbox.ok("rz -r -T8 d/1* d d");
    assert_eq!(sandbox.files(), names.iter().map(|name| format!("{name}.Z")).collect::<Vec<_>>());
}

#[test]
fn operands_that_depend_on_each_other_run_in_turn() {
    let sandbox = with_files(&["a", "a.Z", "b"]);
    sandbox.ok("rz -f -T8 b a ./a.Z");
    assert_eq!(sandbox.files(), ["a.Z.Z", "b.Z"]);
    assert_eq!(sandbox.ok("rz -d -T8 b.Z a.Z.Z a.Z && cat a"), text());
}

/// Data between runs of zeros of many lengths, with one at the end.
pub fn disk_image() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let part = |number| {
        [&text()[..rng.usize(1..9000)], &vec![0; rng.usize(..1usize << (8 + number % 14))]].concat()
    };
    (0..42).flat_map(part).chain(vec![0; 1 << 20]).collect()
}

#[test]
fn long_runs_of_zeros_come_back_as_holes() {
    let (sandbox, image) = (with_files(&[]), disk_image());
    sandbox.write("a", &image).ok("rz -k a && rz -gk a && rz -o a.zip a && rm a");
    for (job, is_sparse) in [
        ("rz -dk a.Z", true),
        ("gunzip -k a.gz", true),
        ("rz -d a.zip", true),
        ("rz -d -o a <a.gz", true),
        ("rz -dk --no-sparse a.Z", false),
        ("rz -dc a.gz >a", false),
    ] {
        assert!(sandbox.ok(&format!("rm -f a && {job} && cat a")) == image, "{job}");
        let stored = 512 * fs::metadata(sandbox.path("a")).unwrap().blocks() as usize;
        assert_eq!(stored < image.len() / 4, is_sparse, "{job}");
    }
}
