//! The bar that a long job shows on a terminal.

use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanDuration};
use rustix::fs::{FileType, fstat};
use rustix::termios::tcgetwinsize;

use super::listing::Sizes;
use crate::cli::files::operands::{Operand, Walk};
use crate::cli::flags::personality::Family;
use crate::cli::flags::plan::{Action, Destination, Plan};
use crate::cli::report::status::Verbosity;
use crate::cli::system::screen;

const DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(200);
static READ: AtomicU64 = AtomicU64::new(0);
static WRITTEN: AtomicU64 = AtomicU64::new(0);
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

/// Starts the bar, if there is a person to see it and nothing for it to get in the way of.
pub fn start(plan: &Plan) {
    let is_wanted = plan.personality.family == Family::Native && plan.verbosity > Verbosity::Quiet;
    if !is_wanted
        || !io::stderr().is_terminal()
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
    {
        return;
    }
    let is_filter = plan.operands.iter().any(|operand| operand == "-");
    let writes_stdout = plan.destination == Destination::Stdout
        || is_filter && plan.destination == Destination::Beside;
    // Plain data in a pipe is likely on its way to the screen, through a pager or grep.
    let may_show = io::stdout().is_terminal()
        || plan.action == Action::Decompress
            && regular_len(io::stdout()).is_err_and(|kind| kind == FileType::Fifo);
    if writes_stdout && may_show || is_filter && io::stdin().is_terminal() {
        return;
    }
    let lens = Walk::new(plan).map(|operand| match operand {
        Operand::Stdin => regular_len(io::stdin()).ok(),
        Operand::File { metadata: Ok(metadata), .. } if metadata.is_file() => Some(metadata.len()),
        Operand::File { path, .. } => path
            .metadata()
            .map_or(Some(0), |file| (file.is_file() || file.is_dir()).then_some(file.len())),
    });
    let (total, action, started) = (lens.sum::<Option<u64>>(), plan.action, Instant::now());
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(DELAY);
        let columns = || {
            tcgetwinsize(io::stderr())
                .ok()
                .map(|size| size.ws_col.into())
                .filter(|&columns| columns > 0)
        };
        while screen::draw(&render(action, total, started.elapsed(), columns().unwrap_or(80))) {
            thread::sleep(INTERVAL);
        }
    });
}

fn regular_len(stream: impl AsFd) -> Result<u64, FileType> {
    let status = fstat(stream).or(Err(FileType::Unknown))?;
    match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => Ok(status.st_size as u64),
        other => Err(other),
    }
}

fn render(action: Action, total: Option<u64>, elapsed: Duration, columns: usize) -> String {
    let (read, written) = (READ.load(Relaxed), WRITTEN.load(Relaxed));
    let rate = read as f64 / elapsed.as_secs_f64();
    let mut figures = format!("{}, {}/s", HumanBytes(read), HumanBytes(rate as u64));
    if written > 0 {
        figures += &format!(", {:.0}% saved", Sizes::of(read, written, action).saving());
    }
    if let Some(total) = total.filter(|_| read > 0).map(|total| total.max(read)) {
        figures += &format!(
            ", {:#} left",
            HumanDuration(elapsed.mul_f64(((total - read) as f64 / read as f64).min(1e6)))
        );
        let width = columns.saturating_sub(figures.len().max(52) + 4).min(40);
        let done = (width as f64 * read as f64 / total as f64) as usize;
        figures = format!("[{:width$}] {figures}", "#".repeat(done));
    }
    // A line that wraps cannot be erased.
    figures.truncate(columns - 1);
    figures
}
