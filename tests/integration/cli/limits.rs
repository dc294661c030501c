//! Services, containers and `ulimit`.

use super::with_files;
use crate::support::{Sandbox, data, unpacked};

fn with_long_text() -> (Sandbox, Vec<u8>) {
    let (sandbox, text) = (with_files(&[]), data::text(3 << 20, 1).repeat(8));
    sandbox.write("a", &text);
    (sandbox, text)
}

/// Runs the words after it under a filter that kills for `sched_setaffinity`.
const FILTERED: &str = r#"python3 -c '
import ctypes, os, platform, struct, sys
call = {"x86_64": 203, "aarch64": 122}[platform.machine()]
load_number, skip_unless, kill, allow = (32, 0, 0, 0), (21, 0, 1, call), (6, 0, 0, 1 << 31), (6, 0, 0, 32767 << 16)
rules = ctypes.create_string_buffer(struct.pack("HBBI" * 4, *load_number, *skip_unless, *kill, *allow))
prctl = ctypes.CDLL(None).prctl
assert (prctl(38, 1, 0, 0, 0), prctl(22, 2, struct.pack("HP", 4, ctypes.addressof(rules)), 0, 0)) == (0, 0)
os.execvp(sys.argv[1], sys.argv[1:])'"#;

#[test]
#[ignore = "needs python3 and taskset"]
fn a_system_call_filter_does_not_kill_us() {
    let (sandbox, text) = with_long_text();
    assert_eq!(
        sandbox.run(&format!("ulimit -c 0; {FILTERED} taskset 1 true")).status,
        128 + libc::SIGSYS
    );
    sandbox.ok(&format!("{FILTERED} sh -ec 'for n in 2 3 4 8 16; do rz -g1kf -T$n a; done'"));
    assert!(unpacked(&sandbox.read("a.gz")) == text);
}

#[test]
#[ignore = "needs strace"]
fn the_calling_thread_is_never_moved() {
    let (sandbox, _) = with_long_text();
    let trace = sandbox
        .text("sh -c 'echo $$; exec strace -Dqq -e trace=sched_setaffinity rz -g1 -T8 a' 2>&1");
    // It may place the threads that it starts, by their ids.
    let own_id = trace.lines().next().unwrap();
    assert!(!trace.contains("(0,") && !trace.contains(&format!("({own_id},")), "{trace}");
}

#[test]
fn open_files_are_bounded_whatever_the_threads() {
    let sandbox = with_files(&[]);
    (0..300)
        .for_each(|number| _ = sandbox.write(format!("t/{number}"), data::text(30_000, number)));
    sandbox.write("t/0", data::text(3 << 20, 0));
    let jobs = "rz -T64 -rc -m zip t | { sleep 1; cat; } >t.zip && rz -T64 -d t.zip -o out && rz -T64 -gr t && rz -T64 -dr t";
    sandbox.ok(&format!("(ulimit -n 20 && {jobs}) && diff -r t out/t"));
}

const JOBS: [&str; 4] = ["", "-g", "-m bzip2 -3", "-m huffman"];

/// Each job must finish after `enough` has run, and fail cleanly after `too_little`.
fn finishes_or_fails_cleanly(enough: &str, too_little: &str) {
    let (sandbox, text) = with_long_text();
    for job in JOBS {
        sandbox.ok(&format!("{enough} && rz -T32 {job} a && rz -T32 -d a"));
        assert!(sandbox.read("a") == text, "{job}");
    }
    sandbox.says(&format!("{too_little} && rz -T32 -m lzw-lru -b22 a"), 1, "a: out of memory");
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_addresses_means_fewer_threads() {
    for mib in [64, 200] {
        finishes_or_fails_cleanly(&format!("ulimit -v {}", mib << 10), "ulimit -v 24000");
    }
}

#[test]
#[ignore = "needs root, and the memory controller of cgroups"]
fn a_limit_of_the_control_group_means_fewer_threads() {
    let is_old = std::path::Path::new("/sys/fs/cgroup/memory").is_dir();
    let (root, limit) =
        if is_old { ("/memory", "memory.limit_in_bytes") } else { ("", "memory.max") };
    let own = if is_old { "$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)" } else { "" };
    let group = Sandbox::new()
        .text(&format!("printf %s /sys/fs/cgroup{root}{own}/rzcompress-{}", std::process::id()));
    let enter = |mib| {
        format!("mkdir -p {group} && echo {mib}M >{group}/{limit} && echo $$ >{group}/cgroup.procs")
    };
    let result = std::panic::catch_unwind(|| finishes_or_fails_cleanly(&enter(40), &enter(14)));
    std::fs::remove_dir(&group).unwrap();
    result.unwrap();
}

#[test]
fn very_many_streams_are_read() {
    let sandbox = with_files(&[]);
    let [empty, gzip, rzc] =
        ["bzip2 </dev/null", "echo | gzip", "echo | rz -m rle"].map(|job| sandbox.ok(job));
    let mixed = [&empty[..], &gzip, &rzc].concat().repeat(30_000);
    assert_eq!(unpacked(&[empty.repeat(300_000), mixed].concat()), [b'\n'; 60_000]);
}

/// From four threads on, workers read a long file at their own offsets.
#[test]
fn workers_read_what_a_pipe_would_give() {
    let (sandbox, data) =
        (with_files(&[]), [data::text(9 << 20, 1), data::noise(9 << 20, 1)].concat());
    sandbox.write("a", &data);
    for method in ["lzw", "lzw --table freeze", "gzip -1", "bgzf -1", "huffman", "zip -1"] {
        sandbox.ok(&format!("rz -m {method} -T5 <a >b && cat a | rz -m {method} -T5 | cmp - b"));
        assert!(sandbox.ok("rz -d -T5 <b") == data, "{method}");
    }
    let rest = sandbox.ok("(dd bs=77 count=1 of=/dev/null 2>/dev/null; rz -g1 -T5; cat) <a");
    assert!(unpacked(&rest) == data[77..]);
    assert!(sandbox.ok("rz -1 -T5 -o c.zip a && rz -dc c.zip") == data);
}

#[test]
#[ignore = "needs xz and zstd"]
fn threads_are_given_up_where_a_block_or_a_window_takes_the_memory() {
    let sandbox = crate::support::Sandbox::new();
    let digits: Vec<u8> = data::noise(60 << 20, 1).iter().map(|byte| b'a' + byte % 16).collect();
    sandbox.write("a", data::noise(19 << 20, 1)).write("b", digits);
    sandbox.ok("xz -0 -T1 --block-size=18MiB a && zstd -q -1 --long=25 b");
    for threads in [1, 2, 16] {
        sandbox.ok(&format!("ulimit -v 39000 && rz -t -T{threads} a.xz"));
        sandbox.ok(&format!("ulimit -v 54500 && rz -t -T{threads} b.zst"));
    }
}
