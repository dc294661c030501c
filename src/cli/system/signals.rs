//! Removes unfinished files when a signal ends the process.

use std::ffi::c_int;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::{fs, io, process, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

use super::calls;
use super::screen;

const FATAL: [c_int; 6] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// The signal that has arrived, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The files that a signal removes. No signal takes effect while the guard lives, so a file can be
/// created and listed, or renamed and struck off, in one step.
pub fn unfinished_files() -> MutexGuard<'static, Vec<PathBuf>> {
    // Filters never get here, and so start no thread. Without one, signals keep their defaults.
    static WATCHER: LazyLock<io::Result<()>> = LazyLock::new(watch);
    LazyLock::force(&WATCHER);
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch() -> io::Result<()> {
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    thread::Builder::new().spawn(move || signals.forever().next().map(die_of))?;
    for signal in FATAL.into_iter().filter(|&signal| !calls::is_ignored(signal)) {
        handle.add_signal(signal)?;
        flag::register_usize(signal, Arc::clone(&PENDING), signal as usize)?;
    }
    Ok(())
}

/// Does not return if a signal has arrived that the watcher has yet to act on.
pub fn obey_pending() {
    match PENDING.load(Ordering::SeqCst) {
        0 => {}
        signal => die_of(signal as c_int),
    }
}

/// Cleans up, then dies of `signal`, so that the parent sees the true cause.
pub fn die_of(signal: c_int) -> ! {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    screen::close();
    let _ = low_level::emulate_default_handler(signal);
    process::exit(128 + signal)
}
