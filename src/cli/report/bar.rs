//! The bar that a long job shows on a terminal.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanDuration};
use rustix::termios::tcgetwinsize;

use super::listing::Sizes;
use crate::cli::system::screen;

const DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(200);
static READ: AtomicU64 = AtomicU64::new(0);
static WRITTEN: AtomicU64 = AtomicU64::new(0);
static VERIFYING: AtomicU64 = AtomicU64::new(0);

/// A reader or a writer whose bytes the bar counts.
pub struct Counted<T>(pub T);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| count_read(len as u64))
    }
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&len| _ = WRITTEN.fetch_add(len as u64, Relaxed))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub fn count_read(len: u64) {
    READ.fetch_add(len, Relaxed);
}

/// While one of these lives, the bar says why it stands still.
pub struct Verifying(());

impl Verifying {
    pub fn begin() -> Self {
        VERIFYING.fetch_add(1, Relaxed);
        Self(())
    }
}

impl Drop for Verifying {
    fn drop(&mut self) {
        VERIFYING.fetch_sub(1, Relaxed);
    }
}

/// Draws the bar from now on. `sizes` tells which of the bytes read and written are the plain ones.
pub fn show(total: Option<u64>, sizes: impl Fn(u64, u64) -> Sizes + Send + 'static) {
    let started = Instant::now();
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(DELAY);
        let columns = || {
            tcgetwinsize(io::stderr())
                .ok()
                .map(|size| size.ws_col.into())
                .filter(|&columns| columns > 0)
        };
        while screen::draw(&render(&sizes, total, started.elapsed(), columns().unwrap_or(80))) {
            thread::sleep(INTERVAL);
        }
    });
}

fn render(
    sizes: impl Fn(u64, u64) -> Sizes,
    total: Option<u64>,
    elapsed: Duration,
    columns: usize,
) -> String {
    let (read, written) = (READ.load(Relaxed), WRITTEN.load(Relaxed));
    let rate = read as f64 / elapsed.as_secs_f64();
    let mut figures = format!("{}, {}/s", HumanBytes(read), HumanBytes(rate as u64));
    if written > 0 {
        figures += &format!(", {:.0}% saved", sizes(read, written).saving());
    }
    let is_verifying = VERIFYING.load(Relaxed) > 0;
    if is_verifying {
        figures += ", verifying";
    }
    if let Some(total) = total.filter(|_| read > 0).map(|total| total.max(read)) {
        let left = elapsed.mul_f64(((total - read) as f64 / read as f64).min(1e6));
        match total - read {
            _ if is_verifying => {}
            0 => figures += ", finishing",
            _ => figures += &format!(", {:#} left", HumanDuration(left)),
        }
        let width = columns.saturating_sub(figures.len().max(52) + 4).min(40);
        let done = (width as f64 * read as f64 / total as f64) as usize;
        figures = format!("[{:width$}] {figures}", "#".repeat(done));
    }
    // A line that wraps cannot be erased.
    figures.truncate(columns - 1);
    figures
}
