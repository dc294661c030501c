//! File systems that refuse things. strace plays most of them.

use super::{refusing, text, with_files};
use crate::support::{Sandbox, data};

const POOR_SYSTEMS: [&str; 4] = [
    "renameat2:EINVAL",
    "renameat2:EINVAL link,linkat:EPERM",
    "renameat2:ENOSYS link,linkat:EOPNOTSUPP pwrite64,ftruncate:ESPIPE",
    "rename,renameat,renameat2:ENOSYS link,linkat:EPERM",
];

/// Every kind of output, made in the current directory by `rz`.
fn every_job(rz: &str) -> String {
    let jobs = [
        "small large",
        "-d small.Z large.Z",
        "-gk small",
        "-gkf small",
        "--convert -qm bgzf small.gz",
        "--convert -qm bzip2 small.gz",
        "large -o large.gz",
        "-o a.zip small large",
        "-d a.zip -o out",
        "-df a.zip -o out",
    ];
    jobs.map(|job| format!("{rz} {job} && ")).concat()
        + "rz -dc small.bz2 large.gz | cksum && cat out/small out/large | cksum"
}

fn with_small_and_large() -> (Sandbox, String) {
    let sandbox = with_files(&["small"]);
    sandbox.write("large", [data::text(1_500_000, 1), super::files::disk_image()].concat());
    let sums = sandbox.text("cat small large | cksum").repeat(2);
    (sandbox, sums)
}

const RESULTS: [&str; 7] =
    ["a.zip", "large", "large.gz", "out/large", "out/small", "small", "small.bz2"];

#[test]
#[ignore = "needs strace"]
fn every_output_is_finished_with_what_there_is() {
    for calls in POOR_SYSTEMS {
        let (sandbox, sums) = with_small_and_large();
        sandbox.ok("chmod 640 small && touch -t 200101010101 small");
        assert_eq!(sandbox.text(&every_job(&format!("{} rz", refusing(calls)))), sums, "{calls}");
        assert_eq!(sandbox.files(), RESULTS, "{calls}");
        assert_eq!(sandbox.text("stat -c '%a %.10y' small.bz2"), "640 2001-01-01\n");
    }
}

#[test]
#[ignore = "needs strace"]
fn no_step_overwrites_a_file_that_was_not_seen() {
    for calls in POOR_SYSTEMS {
        let sandbox = with_files(&["a", "a.Z"]);
        let blind = format!("{} -P a.Z", refusing(&format!("{calls} statx:ENOENT")));
        let outcome = sandbox.run(&format!("{blind} rz a"));
        assert!(outcome.status == 2 && outcome.stderr.contains("already exists"), "{calls}");
        assert!(sandbox.files() == ["a", "a.Z"] && sandbox.read("a.Z") == text());
    }
}

#[test]
fn a_file_that_an_earlier_one_of_its_directory_has_made_is_not_overwritten() {
    let sandbox = with_files(&["d/a"]);
    sandbox.ok("rz d/a && echo other | rz -g >d/a.gz && echo more | rz -g >d/b.gz");
    sandbox.says("rz -dr d", 2, "d/a already exists");
    assert!(sandbox.files() == ["d/a", "d/a.gz", "d/b"] && sandbox.read("d/a") == text());
}

#[test]
#[ignore = "needs strace"]
fn a_copy_that_fails_leaves_nothing_partial_and_loses_nothing() {
    let full = refusing(&format!("{} copy_file_range:ENOSPC", POOR_SYSTEMS[3]));
    let sandbox = with_files(&["a"]);
    sandbox.says(&format!("{full} rz a"), 1, "No space left");
    assert_eq!(sandbox.files(), ["a"]);
    sandbox.says(
        &format!("rz -g a && {full} rz -q --convert -m bgzf a.gz"),
        1,
        "the data is in .rzcompress-",
    );
    assert_eq!(sandbox.ok("rz -dc .rzcompress-*"), text());
}

#[test]
#[ignore = "needs strace"]
fn refused_modes_and_times_are_warnings() {
    let rz = refusing("chmod,fchmod,fchmodat,utimensat:EPERM") + " rz";
    let sandbox = with_files(&["d/a"]);
    sandbox.ok("chmod 666 d/a && rz -o a.zip d/a");
    for job in ["d/a", "-d d/a.Z", "-d a.zip -o out"] {
        sandbox.says(&format!("{rz} {job}"), 2, "cannot set the time");
    }
    assert!(sandbox.files() == ["a.zip", "d/a", "out/d/a"] && sandbox.read("out/d/a") == text());
}

#[test]
#[ignore = "needs strace"]
fn a_write_that_the_system_drops_saves_the_original() {
    let sandbox = with_files(&["a"]);
    sandbox.says(
        "strace -qq -o /dev/null -e inject=write:retval=9:when=1 rz a",
        1,
        "failed verification",
    );
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
#[ignore = "needs setpriv, and root"]
fn the_directories_above_may_be_closed() {
    let sandbox = with_files(&["home/job/small", "home/job/large"]);
    sandbox.ok("cp $(command -v rz) home/job && chown -R 65534 home/job && chmod 700 home");
    let rz = "setpriv --reuid=65534 --regid=65534 --clear-groups ./rz";
    let sums = sandbox.text(&format!(
        "cd home/job && {} && ln -s a.zip link && {rz} -f -o link small",
        every_job(rz)
    ));
    assert_eq!(sums, sandbox.text("cd home/job && cat small large | cksum").repeat(2));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn a_watcher_is_told_of_the_final_name_once() {
    use rustix::fs::inotify::{self, CreateFlags, Reader, WatchFlags};
    for calls in POOR_SYSTEMS.into_iter().chain(["acct:EPERM"]) {
        let (sandbox, watcher) =
            (with_files(&["a"]), inotify::init(CreateFlags::NONBLOCK).unwrap());
        inotify::add_watch(
            &watcher,
            sandbox.path(""),
            WatchFlags::CLOSE_WRITE | WatchFlags::MOVED_TO,
        )
        .unwrap();
        sandbox.ok(&format!("{} rz a", refusing(calls)));
        let mut buffer = [std::mem::MaybeUninit::uninit(); 4096];
        let (mut events, mut count) = (Reader::new(&watcher, &mut buffer), 0);
        while let Ok(event) = events.next() {
            count += u32::from(event.file_name() == Some(c"a.Z"));
        }
        assert_eq!(count, 1, "{calls}");
    }
}

#[test]
#[ignore = "needs rclone, FUSE and root"]
fn rclone_in_both_of_its_modes() {
    for mode in ["off", "writes"] {
        let (sandbox, sums) = with_small_and_large();
        let script = format!(
            "mkdir back mount && rclone -q --cache-dir cache mount back mount --vfs-cache-mode {mode} --daemon || exit
            (cat small >mount/small && cat large >mount/large && cd mount && {} && find . -type f | wc -l) || status=$?
            umount -l mount; exit ${{status-0}}",
            every_job("rz")
        );
        assert_eq!(sandbox.text(&script), format!("{sums}{}\n", RESULTS.len()), "{mode}");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_wrong_byte_from_the_encoder_saves_the_original() {
    // strace changes the buffer on its way to the file: the bytes right after the header.
    for (flags, wrong) in [("", "1f9d907878"), ("-gn -0", "1f8b08000000000000030000ff")] {
        let (sandbox, _) = with_small_and_large();
        for name in ["small", "large"] {
            let poke =
                format!("strace -qq -o /dev/null -e inject=write:poke_enter=@arg2={wrong}:when=1");
            sandbox.says(&format!("{poke} rz -T1 {flags} {name}"), 1, "failed verification");
            assert_eq!(sandbox.files(), ["large", "small"]);
        }
    }
}

#[test]
#[ignore = "needs Python, and a file system with leases"]
fn a_file_under_a_write_lease_is_waited_for() {
    const HOLDER: &str = "import fcntl, os, signal, subprocess, sys
fd = os.open('a', os.O_RDONLY)
signal.signal(signal.SIGIO, lambda *_: fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_UNLCK))
fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_WRLCK)
sys.exit(subprocess.run(sys.argv[1:]).returncode)";
    let sandbox = with_files(&["a"]);
    sandbox
        .write("hold.py", HOLDER)
        .ok("python3 hold.py rz -gk a && python3 hold.py rz -o z.zip a");
    assert_eq!(sandbox.ok("rz -dc a.gz z.zip"), text().repeat(2));
}
