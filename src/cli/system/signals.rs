//! Removes unfinished files when a signal ends the process.
//!
//! The handler does that itself, so it needs no thread, and it never waits. While a file is being
//! created or renamed, the list of unfinished files may be wrong. The handler then only records the
//! signal, and the last thread to leave such a step acts on it.

use std::cell::Cell;
use std::ffi::{CString, c_int};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Once, PoisonError, RwLock, RwLockWriteGuard};
use std::time::Duration;
use std::{io, thread};

use rustix::fs::{AtFlags, unlinkat};
use signal_hook::consts::*;
use signal_hook::low_level;

use super::anchored::AnchoredPath;
use super::{calls, screen};

const FATAL: [c_int; 10] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ, SIGALRM, SIGUSR1, SIGUSR2, SIGABRT];

/// A file, with its name made ready for the handler, which cannot allocate.
type Listed = (Arc<AnchoredPath>, CString);

static UNFINISHED: RwLock<Vec<Listed>> = RwLock::new(Vec::new());
/// The signal that has arrived, [`FAILING`], or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
/// In the place of a signal: a thread is ending the process for a reason of its own.
const FAILING: c_int = -1;
/// How many threads are in a step that a signal must not split.
static STEPS: AtomicUsize = AtomicUsize::new(0);

/// Whether a thread has begun to act on the pending signal. Only one may.
static IS_DYING: AtomicBool = AtomicBool::new(false);
thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });

/// A file that is removed when this is dropped, or when a signal ends the process.
pub struct Unfinished {
    place: Arc<AnchoredPath>,
    is_kept: bool,
}

impl Unfinished {
    /// Lets `create` make a new file at `place`.
    pub fn create<T>(
        place: &AnchoredPath,
        create: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        // Filters never get here, and keep the signals' defaults.
        static HANDLERS: Once = Once::new();
        // SAFETY: `arrive` uses only atomics, `try_read` and plain system calls.
        #[allow(unsafe_code)]
        let install = |signal| unsafe { calls::handle(signal, arrive) };
        HANDLERS.call_once(|| FATAL.into_iter().for_each(install));
        let (name, place) = (place.c_name()?, Arc::new(place.clone()));
        in_one_step(|| {
            let file = create()?;
            list().push((place.clone(), name));
            Ok((file, Self { place, is_kept: false }))
        })
    }

    pub fn place(&self) -> &AnchoredPath {
        &self.place
    }

    /// From now on nothing is removed. Call it in the same step that renames the file.
    pub fn keep(&mut self) {
        if !std::mem::replace(&mut self.is_kept, true) {
            in_one_step(|| list().retain(|(listed, _)| !Arc::ptr_eq(listed, &self.place)));
        }
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if !self.is_kept {
            in_one_step(|| {
                let _ = self.place.remove();
                self.keep();
            });
        }
    }
}

fn list() -> RwLockWriteGuard<'static, Vec<Listed>> {
    UNFINISHED.write().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `step`, and lets a signal take effect only before or after it.
pub fn in_one_step<T>(step: impl FnOnce() -> T) -> T {
    if IS_INSIDE.replace(true) {
        return step();
    }
    STEPS.fetch_add(1, SeqCst);
    let result = (PENDING.load(SeqCst) == 0).then(step);
    let is_last = STEPS.fetch_sub(1, SeqCst) == 1;
    IS_INSIDE.set(false);
    match (result, PENDING.load(SeqCst)) {
        (Some(result), 0) => result,
        (_, signal) if is_last && signal != FAILING && !IS_DYING.swap(true, SeqCst) => {
            die_of(signal)
        }
        _ => wait_for_the_end(),
    }
}

/// For a thread that is about to end the process: lets the steps under way finish, and no others
/// begin. If the thread is within a step itself, it may hold a lock that the others need, so it
/// waits for them only briefly.
pub fn finish_steps() {
    let _ = PENDING.compare_exchange(0, FAILING, SeqCst, SeqCst);
    let (own_steps, milliseconds) = if IS_INSIDE.get() { (1, 100) } else { (0, u64::MAX) };
    for _ in (0..milliseconds).take_while(|_| STEPS.load(SeqCst) > own_steps) {
        thread::sleep(Duration::from_millis(1));
    }
}

fn wait_for_the_end() -> ! {
    loop {
        thread::park();
    }
}

extern "C" fn arrive(signal: c_int) {
    if PENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_ok()
        && STEPS.load(SeqCst) == 0
        && !IS_DYING.swap(true, SeqCst)
    {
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

/// Removes the unfinished files for a process that ends now. It neither allocates nor waits. The
/// list is locked only within steps, so it is free once those have finished.
pub fn clean_up() {
    if let Ok(list) = UNFINISHED.try_read() {
        for (place, name) in list.iter() {
            let _ = unlinkat(place.at().0, name.as_c_str(), AtFlags::empty());
        }
    }
    screen::close();
}
