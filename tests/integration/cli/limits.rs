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
    assert_eq!(
        sandbox.text("strace -qq -e trace=sched_setaffinity -o trace rz -g1 -T8 a; cat trace"),
        ""
    );
}
