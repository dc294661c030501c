//! What changes when a person is at the other end.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;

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
