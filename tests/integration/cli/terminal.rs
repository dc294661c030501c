//! What changes when a person is at the other end.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use super::{text, with_files};
use crate::support::Outcome;

/// The person's end of a new terminal, and the program's.
pub fn terminal() -> (File, File) {
    let keyboard = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&keyboard).unwrap();
    unlockpt(&keyboard).unwrap();
    let name = ptsname(&keyboard, Vec::new()).unwrap().into_string().unwrap();
    let program = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(name);
    (keyboard.into(), program.unwrap())
}

#[test]
fn compressed_data_stays_off_the_terminal() {
    let sandbox = with_files(&[]);
    for (script, status) in [("echo | rz >&2", 1), ("rz -d <&2", 1), ("echo | rz -f >&2", 0)] {
        let (_keyboard, program) = terminal();
        let outcome = Outcome::from(sandbox.command(script).stderr(program).output().unwrap());
        assert_eq!(outcome.status, status, "{script}");
    }
}

#[test]
fn overwriting_is_asked_about() {
    for (answer, status, is_intact) in [("n\n", 2, true), ("y\n", 0, false)] {
        let (sandbox, (mut keyboard, program)) = (with_files(&["a", "a.Z"]), terminal());
        keyboard.write_all(answer.as_bytes()).unwrap();
        let outcome = Outcome::from(sandbox.command("rz a").stdin(program).output().unwrap());
        assert!(outcome.stderr.contains("a.Z already exists; overwrite (y or n)?"));
        assert_eq!((outcome.status, sandbox.read("a.Z") == text()), (status, is_intact));
    }
}

#[test]
fn only_a_clear_yes_lets_an_archive_overwrite_files() {
    for (answer, is_replaced) in [("y\n", true), ("All\n", true), ("abort\n", false), ("\n", false)]
    {
        let (sandbox, (mut keyboard, program)) = (with_files(&["a", "b"]), terminal());
        sandbox.ok("rz -o both.tar a b; echo new >a; echo new >b");
        keyboard.write_all(answer.as_bytes()).unwrap();
        let output = sandbox.command("rz -x both.tar").stdin(program).output().unwrap();
        assert_eq!(output.status.success(), is_replaced, "{answer}");
        assert_eq!(
            ["a", "b"].map(|name| sandbox.read(name) == text()),
            [is_replaced; 2],
            "{answer}"
        );
    }
}

/// What appears on the terminal while `script` reads a pipe that stays open until `is_ready` says so.
fn screen_of(script: &str, is_ready: impl FnOnce(&mut File) -> Vec<u8>) -> String {
    let (sandbox, (mut screen, program)) = (with_files(&[]), terminal());
    let mut command = sandbox.command(script);
    let mut child =
        command.env("TERM", "xterm").stdin(Stdio::piped()).stderr(program).spawn().unwrap();
    drop(command);
    child.stdin.as_ref().unwrap().write_all(&vec![0; 9 << 20]).unwrap();
    let mut shown = is_ready(&mut screen);
    child.wait().unwrap();
    // The end of a terminal is an error on some systems.
    let _ = screen.read_to_end(&mut shown);
    String::from_utf8(shown).unwrap()
}

#[test]
fn a_long_job_shows_a_bar_and_clears_it_before_a_message() {
    let shown = screen_of("rz -v >out", |screen| {
        let mut first = vec![0];
        screen.read_exact(&mut first).unwrap();
        first
    });
    let (bar, message) = shown.rsplit_once("\r\x1b[K").unwrap();
    assert!(bar.contains("MiB/s") && !bar.contains("left") && !bar.contains('\n'), "{bar:?}");
    assert!(message.starts_with("stdin: 9437184 -> "), "{message:?}");
}

#[test]
fn there_is_no_bar_with_quiet_or_under_another_name() {
    let wait = |_: &mut File| {
        thread::sleep(Duration::from_millis(1300));
        Vec::new()
    };
    for script in ["rz -q >out", "gzip >out"] {
        assert_eq!(screen_of(script, wait), "");
    }
}

#[test]
#[ignore = "needs strace"]
fn the_bar_says_when_it_is_verifying() {
    // Only the second reading of the original is by offset.
    let slowed = "strace -fqq -o /dev/null -P a -e inject=pread64:delay_enter=1500ms:when=1";
    let shown =
        screen_of(&format!("head -c 9999 >a; cat >/dev/null; {slowed} rz a"), |_| Vec::new());
    assert!(shown.contains("#] ") && shown.contains(", verifying"), "{shown:?}");
}
