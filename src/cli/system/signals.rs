//! Removes unfinished files when a signal ends the process.
//!
//! The handler does that itself, so it needs no thread. While a file is being created or renamed,
//! the list would be wrong; then the handler only takes a note, and the last such step acts on it.

use std::cell::Cell;
use std::ffi::{CString, OsStr, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, io, thread};

use signal_hook::consts::*;
use signal_hook::low_level;

use super::{calls, screen};

const FATAL: [c_int; 10] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ, SIGALRM, SIGUSR1, SIGUSR2, SIGABRT];

static UNFINISHED: Mutex<Vec<CString>> = Mutex::new(Vec::new());
/// The signal that has arrived, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
/// How many threads are in a step that a signal must not split.
static STEPS: AtomicUsize = AtomicUsize::new(0);

/// A file that is removed when this is dropped, or when a signal ends the process.
pub struct Unfinished(Option<CString>);

impl Unfinished {
    /// Lets `create` make a new file at `path`.
    pub fn create<T>(path: &Path, create: impl FnOnce() -> io::Result<T>) -> io::Result<(T, Self)> {
        // Filters never get here, and keep the signals' defaults.
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(|| FATAL.into_iter().for_each(|signal| calls::handle(signal, arrive)));
        let name = CString::new(path.as_os_str().as_bytes())?;
        let listed = name.clone();
        in_one_step(|| {
            let file = create()?;
            list().push(listed);
            Ok((file, Self(Some(name))))
        })
    }

    pub fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(self.0.as_deref().unwrap_or_default().to_bytes()))
    }

    /// From now on nothing is removed. Call it in the same step that renames the file.
    pub fn keep(&mut self) {
        if let Some(name) = self.0.take() {
            in_one_step(|| list().retain(|listed| *listed != name));
        }
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if self.0.is_some() {
            in_one_step(|| {
                let _ = fs::remove_file(self.path());
                self.keep();
            });
        }
    }
}

fn list() -> MutexGuard<'static, Vec<CString>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `step`, and lets a signal take effect only before or after it.
pub fn in_one_step<T>(step: impl FnOnce() -> T) -> T {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    if IS_INSIDE.replace(true) {
        return step();
    }
    STEPS.fetch_add(1, SeqCst);
    let result = (PENDING.load(SeqCst) == 0).then(step);
    let is_last = STEPS.fetch_sub(1, SeqCst) == 1;
    IS_INSIDE.set(false);
    match (result, PENDING.load(SeqCst)) {
        (Some(result), 0) => result,
        (_, signal) if is_last => die_of(signal),
        _ => wait_for_the_end(),
    }
}

fn wait_for_the_end() -> ! {
    loop {
        thread::park();
    }
}

extern "C" fn arrive(signal: c_int) {
    if PENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_ok() && STEPS.load(SeqCst) == 0 {
        die_of(signal);
    }
}

/// Does not return if a signal is about to end the process.
pub fn obey_pending() {
    in_one_step(|| {});
}

/// Cleans up, then dies of `signal`, so that the parent sees the true cause.
pub fn die_of(signal: c_int) -> ! {
    clean_up();
    let _ = low_level::emulate_default_handler(signal);
    low_level::exit(128 + signal)
}

/// Removes the unfinished files for a process that ends now. It neither allocates nor blocks.
pub fn clean_up() {
    for _ in 0..10_000 {
        if let Ok(list) = UNFINISHED.try_lock() {
            list.iter().for_each(|name| _ = rustix::fs::unlink(name.as_c_str()));
            break;
        }
        thread::yield_now();
    }
    screen::close();
}
