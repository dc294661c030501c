//! Keeps the threads of all pipelines together within a limit on memory, if the program sets one.

use super::Threads;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// This many bytes are granted without reading the limit, which takes a good part of a small job's
/// time.
const ALWAYS_GRANTED: usize = 8 << 20;

static FIND_LIMIT: OnceLock<fn() -> usize> = OnceLock::new();
static GRANTED: AtomicUsize = AtomicUsize::new(0);

impl Threads {
    /// Starts threads only while their memory stays within a limit, in bytes. `find_limit` is called
    /// only once a job needs to know it.
    pub fn limit_memory_to(find_limit: fn() -> usize) {
        FIND_LIMIT.get_or_init(|| find_limit);
    }
}

/// Memory that a worker or a decoder may need. Dropping it gives it back.
pub struct Reservation(usize);

impl Reservation {
    /// Reserves memory that is needed whatever the limit, such as that of a first worker or a
    /// window.
    pub fn take(bytes: usize) -> Self {
        GRANTED.fetch_add(bytes, Relaxed);
        Self(bytes)
    }

    pub fn ask_for(bytes: usize) -> Option<Self> {
        static LIMIT: OnceLock<usize> = OnceLock::new();
        let (reservation, total) = (Self::take(bytes), GRANTED.load(Relaxed));
        let fits = |find_limit| total <= ALWAYS_GRANTED || total <= *LIMIT.get_or_init(find_limit);
        FIND_LIMIT.get().is_none_or(fits).then_some(reservation)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        GRANTED.fetch_sub(self.0, Relaxed);
    }
}
