//! Scoped threads that can be put on a core before they first run.
//!
//! The standard library's scoped threads hide their system handle. Without it a thread can only
//! move itself, and first has to be given our core for that.
#![allow(unsafe_code)]

use std::io;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{Ordering, fence};
use std::thread::{self, JoinHandle};

use super::placement::Cores;
use super::{linger_until, lock};

/// Its threads may borrow what lives for `'env`.
pub struct Scope<'env> {
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// Invariant, so that `'env` cannot shrink.
    env: PhantomData<fn(&'env ()) -> &'env ()>,
}

/// Returns when `body` and all threads of the scope have ended, even after a panic.
pub fn scope<'env, T>(body: impl FnOnce(&Scope<'env>) -> T) -> T {
    struct Joiner<'a, 'env>(&'a Scope<'env>);
    impl Drop for Joiner<'_, '_> {
        fn drop(&mut self) {
            // A thread lists those that it starts before it ends.
            let next = || lock(&self.0.threads).pop();
            while let Some(thread) = next() {
                // Once its work has returned it borrows nothing, and need not be seen out.
                if linger_until(|| thread.is_finished()) {
                    fence(Ordering::Acquire);
                } else {
                    let _ = thread.join();
                }
            }
        }
    }
    let scope = Scope { threads: Mutex::default(), env: PhantomData };
    let joiner = Joiner(&scope);
    body(joiner.0)
}

impl<'env> Scope<'env> {
    /// Starts `work` on one of the `vacant` cores, from where it is free to go to the others.
    pub fn spawn(
        &self,
        vacant: Option<Cores>,
        work: impl FnOnce(&Self) + Send + 'env,
    ) -> io::Result<()> {
        // The thread must not end before it is placed, not even by a panic: its handle would then
        // stand for the caller.
        let mut threads = lock(&self.threads);
        let run = move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(self)));
            drop(lock(&self.threads));
            result.unwrap_or_else(|panic| resume_unwind(panic));
        };
        // SAFETY: `scope` waits for the end of `run` before `self` or anything of `'env` is gone.
        let thread = unsafe { thread::Builder::new().spawn_unchecked(run) }?;
        if let Some(cores) = vacant {
            put(&thread, cores);
        }
        threads.push(thread);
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
