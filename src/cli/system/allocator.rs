//! The system's allocator, with one clear line when memory runs out, and a meter for `--compare`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result};
use rzcompress::Error;
use rzcompress::internal::Threads;

use super::{fatal, limits};

/// Only allocations of at least this many bytes count against the memory limit. Reading the limit
/// makes smaller ones, which must not count in turn.
const LARGE_BLOCK: usize = 128 << 10;
#[cfg(target_os = "linux")]
const HUGE_BLOCK: usize = 10 << 20;
/// Up to this many bytes in all, the memory limit is not read, since that takes time.
const ALWAYS_FITS: usize = 4 << 20;
/// How many bytes are kept free for the kernel's page tables, and for cached pages that are being
/// written.
const MARGIN: usize = 2 << 20;
const OUT_OF_MEMORY: &str = "out of memory";

static IN_LARGE_BLOCKS: AtomicUsize = AtomicUsize::new(0);

static IS_MEASURING: AtomicBool = AtomicBool::new(false);
static IN_USE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// For the binary to install.
pub struct Allocator;

/// Makes threads start only where there is memory for them.
///
/// # Safety
/// No other thread may be running: `mallopt` changes what the allocator reads without a lock.
pub unsafe fn respect_limits() {
    Threads::limit_memory_to(limits::memory_for_threads);
    // Each thread's arena would take 64 MiB of addresses.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if limits::address_space().is_some() {
        // SAFETY: the caller promises that no other thread runs.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Puts the heap into huge pages from here on, for a job that will touch some hundred KiB or more.
///
/// In a virtual machine a page fault takes microseconds, and a huge page as long as some 60 of
/// those. Freed memory then stays in the heap too, so that what comes next need not fault it in.
///
/// # Safety
/// As for [`respect_limits`].
pub unsafe fn expect_large_job() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        const HEAP_LEN: usize = 30 << 20;
        if limits::address_space().is_some() {
            return;
        }
        // SAFETY: these calls tune the allocator, and advise on a block of our own. Shrinking that
        // leaves the rest to later blocks; its front is kept so that they start on a huge page.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            libc::mallopt(libc::M_MMAP_THRESHOLD, (HEAP_LEN + HUGE_PAGE) as _);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * HEAP_LEN as libc::c_int);
            let heap = libc::malloc(HEAP_LEN);
            let front_len = heap.addr().wrapping_neg() % HUGE_PAGE;
            if !heap.is_null() {
                libc::madvise(heap.byte_add(front_len), HEAP_LEN - HUGE_PAGE, libc::MADV_HUGEPAGE);
                libc::realloc(heap, front_len + 1);
            }
        }
    }
}

/// Takes note of a block that goes from `old` to `new` bytes.
#[inline]
fn record(old: usize, new: usize) {
    if IS_MEASURING.load(Relaxed) {
        let change = new as isize - old as isize;
        PEAK.fetch_max(IN_USE.fetch_add(change, Relaxed) + change, Relaxed);
    }
    if old.max(new) >= LARGE_BLOCK {
        let [old, new] = [old, new].map(|size| if size >= LARGE_BLOCK { size } else { 0 });
        let change = new.wrapping_sub(old);
        let total = IN_LARGE_BLOCKS.fetch_add(change, Relaxed).wrapping_add(change);
        if new > old && total > ALWAYS_FITS {
            check_cgroup(total, change);
        }
    }
}

/// A control group does not refuse memory. It kills the process, with no time to clean up, so we
/// stop before that.
#[cold]
fn check_cgroup(total: usize, growth: usize) {
    let Some(room) = limits::room_in_cgroup().filter(|&room| total + MARGIN > room) else { return };
    // Some of what is allocated may never be touched.
    let touched = limits::resident().map_or(total, |resident| resident + growth);
    let needed = touched.max(total / 3 * 2) + MARGIN;
    if needed > room && needed > room + limits::room_in_swap() {
        fatal::fail(OUT_OF_MEMORY);
    }
}

#[inline]
fn granted(pointer: *mut u8, size: usize) -> *mut u8 {
    if pointer.is_null() {
        fatal::fail(OUT_OF_MEMORY)
    }
    // A block sort accesses its arrays at random, so huge pages save it many misses in the TLB.
    #[cfg(target_os = "linux")]
    if size >= HUGE_BLOCK {
        let front_len = pointer.addr() % (4 << 10);
        // SAFETY: this only advises, on the pages of a block of our own.
        unsafe {
            libc::madvise(
                pointer.wrapping_sub(front_len).cast(),
                front_len + size,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    let _ = size;
    pointer
}

// Inlined into every caller, these would make the program much larger, and slower to start.
//
// SAFETY: every call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(0, layout.size());
        // SAFETY: the caller's promises are passed on.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        record(0, layout.size());
        // SAFETY: the caller's promises are passed on.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline(never)]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        record(layout.size(), size);
        // SAFETY: the caller's promises are passed on.
        granted(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    #[inline(never)]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        record(layout.size(), 0);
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
