//! Measures the CPU time of what runs in order, which bounds the gain from more cores.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

static IS_KEPT: AtomicBool = AtomicBool::new(false);
static NANOSECONDS: [AtomicU64; 4] = [const { AtomicU64::new(0) }; 4];

thread_local! {
    /// What this thread has booked so far, so that a section inside another counts once.
    static BOOKED: Cell<u64> = const { Cell::new(0) };
}

/// The parts of a job that only one thread at a time can do.
#[derive(Clone, Copy)]
pub enum Serial {
    /// Taking a job from the input.
    Load,
    /// The in-order stage.
    Turn,
    /// Passing a piece to the sink.
    Sink,
    /// The system call that writes it.
    Write,
}

impl Serial {
    /// Runs `step`, and books its CPU time to this part.
    pub fn timed<R>(self, step: impl FnOnce() -> R) -> R {
        let unbooked = || nanoseconds(ClockId::ThreadCPUTime) - BOOKED.get();
        let start = is_kept().then(unbooked);
        let result = step();
        if let Some(spent) = start.map(|start| unbooked() - start) {
            BOOKED.set(BOOKED.get() + spent);
            NANOSECONDS[self as usize].fetch_add(spent, Relaxed);
        }
        result
    }
}

pub fn is_kept() -> bool {
    IS_KEPT.load(Relaxed)
}

/// Runs `job`, and returns the CPU time of the process, then that of loading, of the turnstile, of
/// the sink and of the write within that. It is for one job in a process.
pub fn measure_cpu_times(job: impl FnOnce()) -> [Duration; 5] {
    IS_KEPT.store(true, Relaxed);
    job();
    let [load, turn, sink, write] = NANOSECONDS.each_ref().map(|spent| spent.load(Relaxed));
    [nanoseconds(ClockId::ProcessCPUTime), load, turn, sink, write].map(Duration::from_nanos)
}

fn nanoseconds(clock: ClockId) -> u64 {
    let time = clock_gettime(clock);
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}
