//! The system's allocator, which can be asked how much a piece of work takes.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result};

use crate::error::Error;

static IS_MEASURING: AtomicBool = AtomicBool::new(false);
static IN_USE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// For the binary to install.
pub struct Allocator;

#[inline]
fn record(change: isize) {
    if IS_MEASURING.load(Relaxed) {
        PEAK.fetch_max(IN_USE.fetch_add(change, Relaxed) + change, Relaxed);
    }
}

// SAFETY: every call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        record(layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        record(size as isize - layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        record(-(layout.size() as isize));
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Runs `work`, and returns the most bytes that it had allocated at one time. It gets a new
/// thread, which has kept nothing from earlier work.
pub fn peak_of<T: Send>(work: impl FnOnce() -> T + Send) -> Result<(T, usize)> {
    IN_USE.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    IS_MEASURING.store(true, Relaxed);
    let result = thread::scope(|scope| {
        let worker =
            thread::Builder::new().spawn_scoped(scope, work).context("cannot start a thread")?;
        anyhow::Ok(worker.join().or(Err(Error::Internal))?)
    });
    IS_MEASURING.store(false, Relaxed);
    Ok((result?, PEAK.load(Relaxed) as usize))
}
