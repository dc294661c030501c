//! The standard streams: unbuffered for data, and the one place that deals with a closed pipe.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{fatal, screen};

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// The usual capacity of a pipe, in bytes. At that size, the two ends wait for each other several
/// times for each piece.
const USUAL_PIPE_LEN: usize = 64 << 10;

/// A pipe has paused after one wait of this length, or after `TOTAL_WAIT` in all. Shorter times
/// bring output sooner, but each pause makes the threads restart.
const PAUSE: Duration = Duration::from_millis(50);
const TOTAL_WAIT: Duration = Duration::from_millis(400);

/// A file that may be a pipe. It waits even if someone made it non-blocking, and the process ends
/// when its reader has gone.
pub struct DataFile<F> {
    file: F,
    is_widened: bool,
    /// How much longer reads may wait before they report a pause. `None` if they never report one.
    wait_left: Option<Duration>,
}

impl<F: Borrow<File>> DataFile<F> {
    pub fn new(file: F) -> Self {
        Self { file, is_widened: false, wait_left: None }
    }

    /// For a decoder, to which an interrupted read means that the pipe has paused.
    pub fn telling_pauses(file: F) -> Self {
        Self { wait_left: Some(TOTAL_WAIT), ..Self::new(file) }
    }

    pub fn into_inner(self) -> F {
        self.file
    }

    fn has_paused(&mut self) -> bool {
        let Some(wait_left) = &mut self.wait_left else { return false };
        // The read after a pause waits for as long as it takes.
        if wait_left.is_zero() {
            *wait_left = TOTAL_WAIT;
            return false;
        }
        let (start, timeout) = (Instant::now(), Timespec::try_from(PAUSE.min(*wait_left)).ok());
        let has_paused =
            poll(&mut [PollFd::new(self.file.borrow(), PollFlags::IN)], timeout.as_ref()) == Ok(0);
        *wait_left = if has_paused {
            Duration::ZERO
        } else {
            wait_left.saturating_sub(start.elapsed()).max(Duration::from_nanos(1))
        };
        has_paused
    }

    /// Wide pipes count against a user's quota, so only one that has been filled is widened.
    fn note_transfer(&mut self, len: usize) {
        if len >= USUAL_PIPE_LEN && !std::mem::replace(&mut self.is_widened, true) {
            #[cfg(target_os = "linux")]
            let _ = rustix::pipe::fcntl_setpipe_size(self.file.borrow(), 1 << 20);
        }
    }

    fn when_ready(
        &mut self,
        event: PollFlags,
        mut call: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match call(self.file.borrow()) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => fatal::closed_pipe(),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    let _ = poll(&mut [PollFd::new(self.file.borrow(), event)], None);
                }
                result => return result.inspect(|&len| self.note_transfer(len)),
            }
        }
    }
}

impl<F: Borrow<File>> Read for DataFile<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.has_paused() {
            return Err(ErrorKind::Interrupted.into());
        }
        self.when_ready(PollFlags::IN, |mut file| file.read(buffer))
    }
}

impl<F: Borrow<File>> Write for DataFile<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::OUT, |mut file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes `text` to standard output.
pub fn print(text: &str) -> io::Result<()> {
    let _screen = screen::hide();
    DataFile::new(&stdout()?).write_all(text.as_bytes())
}

/// Writes a line to standard error. If that fails, there is nobody to tell.
pub fn print_message(line: &str) {
    let _screen = screen::hide();
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Asks, if there is someone to ask. An answer agrees if it starts with a y, or is one of `others`.
pub fn user_agrees(question: &str, others: &[&str]) -> bool {
    let (mut answer, _screen) = (String::new(), screen::hide());
    io::stdin().is_terminal()
        && write!(io::stderr(), "{question} (y or n)? ").is_ok()
        && io::stdin().read_line(&mut answer).is_ok()
        && (answer.starts_with(['y', 'Y']) || others.contains(&answer.to_lowercase().trim()))
}
