//! The terminal's last line, which the progress bar shares with everything else that is printed.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// Goes to the start of the line, and clears it.
const ERASE: &str = "\r\x1b[K";

static SCREEN: Mutex<Screen> = Mutex::new(Screen::Blank);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Screen {
    Blank,
    Drawn,
    /// The job is over.
    Closed,
}

/// Shows `bar`, unless the job is over; returns whether it did.
pub fn draw(bar: &str) -> bool {
    let mut screen = SCREEN.lock().unwrap_or_else(PoisonError::into_inner);
    if *screen != Screen::Closed {
        let _ = io::stderr().write_all(format!("\r{bar}\x1b[K").as_bytes());
        *screen = Screen::Drawn;
    }
    *screen == Screen::Drawn
}

/// Takes the bar off the screen for as long as the guard lives.
pub fn hide() -> MutexGuard<'static, Screen> {
    let mut screen = SCREEN.lock().unwrap_or_else(PoisonError::into_inner);
    if *screen == Screen::Drawn {
        let _ = io::stderr().write_all(ERASE.as_bytes());
        *screen = Screen::Blank;
    }
    screen
}

/// Takes the bar off for good. It does not wait for a question to be answered, and need not: then
/// the bar is off already.
pub fn close() {
    for _ in 0..100 {
        if let Ok(mut screen) = SCREEN.try_lock() {
            if std::mem::replace(&mut *screen, Screen::Closed) == Screen::Drawn {
                let _ = rustix::io::write(io::stderr(), ERASE.as_bytes());
            }
            return;
        }
        thread::sleep(Duration::from_millis(1));
    }
}
