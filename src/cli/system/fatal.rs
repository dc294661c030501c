//! Ends the process at once, without a return to `main`: after a closed pipe, or when memory runs
//! out.

use std::io::IoSlice;
use std::os::fd::IntoRawFd;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::{fs, thread};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::SIGPIPE;
use signal_hook::low_level;

use super::{calls, signals};

static PROGRAM: OnceLock<&str> = OnceLock::new();
/// The input that was begun last.
static OPERAND: Mutex<String> = Mutex::new(String::new());
static WAS_SIGPIPE_IGNORED: AtomicBool = AtomicBool::new(false);
static CLOSED_PIPE_CODE: OnceLock<u8> = OnceLock::new();

/// Readies the process. A closed pipe becomes an error, so that we choose what comes of it.
pub fn prepare(program: &'static str) {
    PROGRAM.get_or_init(|| program);
    WAS_SIGPIPE_IGNORED.store(calls::ignore(SIGPIPE), Relaxed);
    fill_closed_streams();
}

/// A file that we open must not become a standard stream, where messages would go into it.
fn fill_closed_streams() {
    use rustix::stdio::{stderr, stdin, stdout};
    let mut streams = [stdin(), stdout(), stderr()]
        .map(|stream| PollFd::from_borrowed_fd(stream, PollFlags::empty()));
    let _ = poll(&mut streams, Some(&Timespec::default()));
    for stream in streams.iter().filter(|stream| stream.revents().contains(PollFlags::NVAL)) {
        // macOS reports a terminal as invalid too, so the descriptor is tested again.
        if rustix::io::fcntl_getfd(stream).is_err() {
            let null = fs::File::options().read(true).write(true).open("/dev/null");
            let _ = null.map_or_else(|_| low_level::exit(1), IntoRawFd::into_raw_fd);
        }
    }
}

pub fn answer_closed_pipe_with(code: u8) {
    CLOSED_PIPE_CODE.get_or_init(|| code);
}

pub fn note_operand(name: &str) {
    if let Ok(mut operand) = OPERAND.lock() {
        name.clone_into(&mut operand);
    }
}

/// Nobody reads our output any more.
pub fn closed_pipe() -> ! {
    signals::finish_steps();
    match CLOSED_PIPE_CODE.get() {
        Some(&code) => {
            signals::clean_up();
            low_level::exit(code.into())
        }
        None if WAS_SIGPIPE_IGNORED.load(Relaxed) => fail("cannot write: Broken pipe"),
        None => signals::die_of(SIGPIPE),
    }
}

/// Cleans up, gives one line and exits with 1, all without allocating.
pub fn fail(cause: &str) -> ! {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    signals::finish_steps();
    while HAS_FAILED.swap(true, Relaxed) {
        thread::sleep(std::time::Duration::MAX);
    }
    signals::clean_up();
    let operand = OPERAND.try_lock();
    let operand = operand.as_deref().map_or("", String::as_str);
    let program = PROGRAM.get().copied().unwrap_or_default();
    let line = [program, ": ", operand, if operand.is_empty() { "" } else { ": " }, cause, "\n"];
    let _ = rustix::io::writev(
        rustix::stdio::stderr(),
        &line.map(|part| IoSlice::new(part.as_bytes())),
    );
    low_level::exit(1)
}
