//! A directory to run commands in.

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_rzcompress");

/// A work directory, and beside it the program under each of its names.
pub struct Sandbox {
    root: TempDir,
    search_path: String,
}

pub struct Outcome {
    /// As a shell reports it: 128 and the signal for a death.
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    /// Here `rz` and `rzcompress` are ours, and every other name is the system's.
    pub fn new() -> Self {
        Self::replacing(&[])
    }

    /// Here `names` are ours too.
    pub fn replacing(names: &[&str]) -> Self {
        let root = TempDir::new().unwrap();
        let bin = root.path().join("bin");
        fs::create_dir(&bin).unwrap();
        fs::create_dir(root.path().join("work")).unwrap();
        for name in ["rz", "rzcompress"].iter().chain(names) {
            symlink(BINARY, bin.join(name)).unwrap();
        }
        Self { search_path: format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()), root }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join("work").join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Everything but directories, hidden files too, in order.
    pub fn files(&self) -> Vec<String> {
        let (mut files, mut directories) = (Vec::new(), vec![self.path("")]);
        while let Some(directory) = directories.pop() {
            for entry in fs::read_dir(directory).unwrap().flatten() {
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    directories.push(entry.path());
                } else {
                    files.push(
                        entry.path().strip_prefix(self.path("")).unwrap().display().to_string(),
                    );
                }
            }
        }
        files.sort();
        files
    }

    /// A shell that stops at the first command that fails.
    pub fn command(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(self.path("")).stdin(Stdio::null());
        command.env("PATH", &self.search_path).env_remove("GZIP");
        command
    }

    pub fn run(&self, script: &str) -> Outcome {
        self.command(script).output().unwrap().into()
    }

    /// Runs a script that must succeed without a word, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Vec<u8> {
        let outcome = self.run(script);
        assert_eq!((outcome.status, &*outcome.stderr), (0, ""), "{script}");
        outcome.stdout
    }

    /// Like [`Self::ok`], for a script that prints text.
    #[track_caller]
    pub fn text(&self, script: &str) -> String {
        String::from_utf8(self.ok(script)).unwrap()
    }

    /// Runs a script that must end with `status` and one line that contains `words`.
    #[track_caller]
    pub fn says(&self, script: &str, status: i32, words: &str) {
        let Outcome { status: actual, stderr, .. } = self.run(script);
        assert!(stderr.contains(words) && stderr.lines().count() == 1, "{script}: {stderr}");
        assert_eq!(actual, status, "{script}: {stderr}");
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        use std::os::unix::process::ExitStatusExt;
        let status = output.status.code().or(output.status.signal().map(|signal| 128 + signal));
        let stderr = String::from_utf8_lossy(&output.stderr).into();
        Self { status: status.unwrap(), stdout: output.stdout, stderr }
    }
}

/// What a system tool makes of `input`. It must succeed.
#[track_caller]
pub fn pipe_through(script: &str, input: &[u8]) -> Vec<u8> {
    let mut file: File = tempfile::tempfile().unwrap();
    file.write_all(input).unwrap();
    file.rewind().unwrap();
    let outcome = Outcome::from(Sandbox::new().command(script).stdin(file).output().unwrap());
    assert_eq!(outcome.status, 0, "{script}: {}", outcome.stderr);
    outcome.stdout
}
