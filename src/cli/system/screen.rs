//! The terminal's last line, which the progress bar shares with everything else that is printed.

use super::sync::lock;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard};

/// Goes to the start of the line, and clears it.
const ERASE: &str = "\r\x1b[K";

/// Whoever prints holds this. The flags are outside it, so that a signal handler can use them.
static PRINTING: Mutex<()> = Mutex::new(());
static HAS_BAR: AtomicBool = AtomicBool::new(false);
static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Shows `bar`, unless the job is over. Returns whether it did.
pub fn draw(bar: &str) -> bool {
    let _printing = lock(&PRINTING);
    if IS_CLOSED.load(SeqCst) {
        return false;
    }
    HAS_BAR.store(true, SeqCst);
    let _ = io::stderr().write_all(format!("\r{bar}\x1b[K").as_bytes());
    true
}

/// Takes the bar off the screen for as long as the guard lives.
pub fn hide() -> MutexGuard<'static, ()> {
    let printing = lock(&PRINTING);
    erase();
    printing
}

/// Takes the bar off for good. A signal handler may call this.
pub fn close() {
    IS_CLOSED.store(true, SeqCst);
    erase();
}

fn erase() {
    if HAS_BAR.swap(false, SeqCst) {
        let _ = rustix::io::write(rustix::stdio::stderr(), ERASE.as_bytes());
    }
}
