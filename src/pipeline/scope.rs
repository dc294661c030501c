//! Scoped threads that can be put on a core before they first run.
//!
//! The standard library's scoped threads hide their system handle. Without it a thread can only
//! move itself, and first has to be given our core for that.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::{io, mem};

use super::placement::Cores;
use super::{linger_until, lock};

/// Its threads may borrow what lives for `'env`.
pub struct Scope<'env> {
    /// Each with a flag that it sets once it borrows nothing any more.
    threads: Mutex<Vec<(JoinHandle<()>, Arc<AtomicBool>)>>,
    /// Invariant, so that `'env` cannot shrink.
    env: PhantomData<fn(&'env ()) -> &'env ()>,
}

/// Returns when `body` and all threads of the scope have ended, even after a panic.
pub fn scope<'env, T>(body: impl FnOnce(&Scope<'env>) -> T) -> T {
    struct WaitOnDrop<'a, 'env>(&'a Scope<'env>);
    impl Drop for WaitOnDrop<'_, '_> {
        fn drop(&mut self) {
            // A thread adds the threads that it starts to the list before it ends.
            let next = || lock(&self.0.threads).pop();
            while let Some((thread, is_done)) = next() {
                // Joining also waits for the thread's exit, which takes longer than a small job.
                if !linger_until(|| is_done.load(Ordering::Acquire)) {
                    let _ = thread.join();
                }
            }
        }
    }
    let scope = Scope { threads: Mutex::default(), env: PhantomData };
    let guard = WaitOnDrop(&scope);
    body(guard.0)
}

impl<'env> Scope<'env> {
    /// Starts `work` on one of the `vacant` cores, from where it is free to go to the others.
    pub fn spawn(
        &self,
        vacant: Option<Cores>,
        work: impl FnOnce(&Self) + Send + 'env,
    ) -> io::Result<()> {
        // The lock keeps the thread alive until it is placed, even if it panics. Placing a thread that
        // has ended would move the caller instead.
        let mut threads = lock(&self.threads);
        let run: Box<dyn FnOnce() + Send + '_> = Box::new(move || {
            let _ = catch_unwind(AssertUnwindSafe(|| work(self)));
            drop(lock(&self.threads));
        });
        // SAFETY: `scope` does not return before it has joined the thread or acquired its flag. The
        // flag is released only after `run` has returned, and with that has dropped all it borrows.
        let run: Box<dyn FnOnce() + Send> = unsafe { mem::transmute(run) };
        let is_done = Arc::new(AtomicBool::new(false));
        let flag = is_done.clone();
        let thread = thread::Builder::new().spawn(move || {
            run();
            flag.store(true, Ordering::Release);
        })?;
        if let Some(cores) = vacant {
            put(&thread, cores);
        }
        threads.push((thread, is_done));
        Ok(())
    }
}

#[cfg(target_os = "linux")]
fn put(thread: &JoinHandle<()>, Cores { vacant, allowed }: Cores) {
    use std::os::unix::thread::JoinHandleExt;
    for cores in [vacant, allowed] {
        // SAFETY: the thread has not ended, and a `CpuSet` is the kernel's mask of that size.
        unsafe {
            libc::pthread_setaffinity_np(
                thread.as_pthread_t() as _,
                size_of_val(&cores),
                (&raw const cores).cast(),
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn put(_: &JoinHandle<()>, _: Cores) {}
