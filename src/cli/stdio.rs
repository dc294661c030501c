//! The standard streams: unbuffered for data, and the one place that deals with a closed pipe.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::fd::AsFd;

use rustix::event::{PollFd, PollFlags, poll};
use signal_hook::consts::SIGPIPE;

use super::{screen, signals};

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// A file that may be a pipe. It waits even if someone made it non-blocking, and the process ends
/// silently when its reader has gone.
pub struct Stream<F>(pub F);

impl<F: Borrow<File>> Stream<F> {
    fn when_ready(
        &self,
        event: PollFlags,
        mut call: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match call(self.0.borrow()) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => signals::die_of(SIGPIPE),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    poll(&mut [PollFd::new(self.0.borrow(), event)], None)?;
                }
                result => return result,
            }
        }
    }
}

impl<F: Borrow<File>> Read for Stream<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::IN, |mut file| file.read(buffer))
    }
}

impl<F: Borrow<File>> Write for Stream<F> {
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
    Stream(&stdout()?).write_all(text.as_bytes())
}

/// Writes a line to standard error. If that fails, there is nobody to tell.
pub fn print_message(line: &str) {
    let _screen = screen::hide();
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Asks, if there is someone to ask.
pub fn user_agrees(question: &str) -> bool {
    let (mut answer, _screen) = (String::new(), screen::hide());
    io::stdin().is_terminal()
        && write!(io::stderr(), "{question} (y or n)? ").is_ok()
        && io::stdin().read_line(&mut answer).is_ok()
        && answer.starts_with(['y', 'Y'])
}
