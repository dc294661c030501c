//! Whatever goes wrong, the input stays whole and nothing partial has the target's name.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use super::{text, with_files};
use crate::support::{Outcome, Sandbox, data, unpacked};

/// A slow compression of the file `a`, stopped while its temporary file exists.
struct Paused {
    sandbox: Sandbox,
    child: Child,
}

fn long_text() -> Vec<u8> {
    data::text(2 << 20, 1)
}

impl Paused {
    fn after(preparation: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("a", long_text());
        let mut command = sandbox.command(&format!("{preparation}\nexec rz -9 a"));
        let paused = Self { child: command.stderr(Stdio::piped()).spawn().unwrap(), sandbox };
        let deadline = Instant::now() + Duration::from_secs(60);
        while paused.sandbox.files().len() < 2 {
            assert!(Instant::now() < deadline);
            thread::yield_now();
        }
        paused.send(Signal::STOP);
        let temporary = paused.sandbox.path(&paused.sandbox.files()[0]);
        assert_eq!(fs::metadata(temporary).unwrap().mode() & 0o777, 0o600);
        paused
    }

    fn send(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    fn finish(self) -> (Sandbox, Outcome) {
        self.send(Signal::CONT);
        (self.sandbox, self.child.wait_with_output().unwrap().into())
    }
}

#[test]
fn signals_leave_only_the_input() {
    for signal in
        [Signal::INT, Signal::TERM, Signal::HUP, Signal::XCPU, Signal::ALARM, Signal::USR1]
    {
        // In the background or under nohup some are ignored. A handler is not passed on.
        signal_hook::flag::register_conditional_default(signal.as_raw(), Arc::new(true.into()))
            .unwrap();
        let paused = Paused::after("ulimit -c 0");
        paused.send(signal);
        let (sandbox, outcome) = paused.finish();
        assert_eq!((outcome.status, &*outcome.stderr), (128 + signal.as_raw(), ""));
        assert!(sandbox.files() == ["a"] && sandbox.read("a") == long_text());
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let paused = Paused::after("trap '' HUP");
    paused.send(Signal::HUP);
    let (sandbox, outcome) = paused.finish();
    assert!(outcome.status == 0 && unpacked(&sandbox.read("a.Z")) == long_text());
}

#[test]
fn after_a_kill_nothing_has_the_name_of_the_target() {
    let paused = Paused::after("");
    paused.send(Signal::KILL);
    let (sandbox, _) = paused.finish();
    assert!(!sandbox.path("a.Z").exists() && sandbox.read("a") == long_text());
}

#[test]
fn a_target_that_appears_meanwhile_is_not_overwritten() {
    let paused = Paused::after("");
    paused.sandbox.write("a.Z", "precious");
    let (sandbox, outcome) = paused.finish();
    assert_eq!((outcome.status, sandbox.read("a.Z")), (2, b"precious".to_vec()));
    assert_eq!(sandbox.files(), ["a", "a.Z"]);
}

#[test]
fn an_input_that_changes_meanwhile_is_not_deleted() {
    let changes: [fn(&Sandbox); 3] = [
        |sandbox| {
            File::options().append(true).open(sandbox.path("a")).unwrap().write_all(b"x").unwrap()
        },
        |sandbox| {
            File::options()
                .write(true)
                .open(sandbox.path("a"))
                .unwrap()
                .write_all_at(b"!", 9)
                .unwrap()
        },
        |sandbox| _ = sandbox.ok("echo new >b && mv b a"),
    ];
    for change in changes {
        let paused = Paused::after("touch -t 200001010000 a");
        change(&paused.sandbox);
        let (sandbox, outcome) = paused.finish();
        assert!(outcome.status == 2 && outcome.stderr.contains("changed while it was read"));
        assert_eq!(sandbox.files(), ["a"]);
    }
}

#[test]
fn an_output_that_does_not_decode_to_the_input_is_thrown_away() {
    let paused = Paused::after("");
    let temporary =
        File::options().write(true).open(paused.sandbox.path(&paused.sandbox.files()[0]));
    temporary.unwrap().write_all_at(b"junk", 3 << 20).unwrap();
    let (sandbox, outcome) = paused.finish();
    assert!(outcome.status == 1 && outcome.stderr.contains("failed verification"));
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
fn a_file_size_limit() {
    let sandbox = with_files(&["a"]);
    let outcome = sandbox.run("ulimit -c 0; ulimit -f 2; exec rz a");
    assert_eq!((outcome.status, &*outcome.stderr), (128 + libc::SIGXFSZ, ""));
    sandbox.says("trap '' XFSZ; ulimit -f 2; rz a", 1, "a: cannot write: File too large");
    assert!(sandbox.files() == ["a"] && sandbox.read("a") == text());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device() {
    with_files(&["a"]).says("rz -c a >/dev/full", 1, "No space left on device");
}

#[test]
fn a_closed_pipe_ends_it_silently() {
    let sandbox = Sandbox::new();
    sandbox.write("a", long_text());
    assert_eq!(
        sandbox.text("rz a && { rz -dc a.Z && echo 0 >status || echo $? >status; } | head -c 1 >/dev/null; cat status"),
        "141\n"
    );
}

#[test]
#[ignore = "needs strace"]
fn a_full_disk_and_errors_at_sync_close_and_naming() {
    for (data, flags) in [(text(), "--synchronous"), (text(), ""), (long_text(), "--synchronous")] {
        let sandbox = Sandbox::new();
        sandbox.write("a", &data);
        let script = format!(
            "strace -o trace -y -e trace=close rz -T1 {flags} a && rz -d a && cat trace && rm trace"
        );
        // strace shows a file without a name by its number.
        let is_output = |line: &str| line.contains(".rzcompress-") || line.contains("/#");
        let close = 1 + sandbox.text(&script).lines().position(is_output).unwrap();
        let faults = ["write:when=1", &format!("close:when={close}"), "renameat2,linkat", "fsync"];
        for fault in &faults[..3 + usize::from(!flags.is_empty())] {
            let script =
                format!("strace -o /dev/null -e inject={fault}:error=ENOSPC rz -T1 {flags} a");
            sandbox.says(&script, 1, "No space left");
            assert!(sandbox.files() == ["a"] && sandbox.read("a") == data, "{fault}");
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn synchronous_syncs_file_and_directory_before_the_input_goes() {
    let script = "strace -o trace -e trace=fsync,linkat,renameat2,unlink,unlinkat rz --synchronous a && cat trace";
    for data in [text(), long_text()] {
        let sandbox = Sandbox::new();
        sandbox.write("a", data);
        let trace = sandbox.text(script);
        let calls: Vec<_> = trace.lines().map(|line| &line[..5]).collect();
        assert_eq!(calls, ["fsync", "renam", "fsync", "unlin", "+++ e"]);
    }
}

#[test]
#[ignore = "needs valgrind"]
fn it_runs_under_valgrind() {
    let sandbox = Sandbox::new();
    sandbox.write("a", long_text());
    sandbox.ok("valgrind -q --tool=none rz -g -T2 a");
    assert!(unpacked(&sandbox.read("a.gz")) == long_text());
}
