//! The system calls that the standard library lacks.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::fs::File;
use std::mem::MaybeUninit;
use std::os::fd::IntoRawFd;

use std::{io, ptr};

/// Closes `file`, and reports what dropping it would hide: network file systems may tell of a full
/// disk only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and nothing else owns it.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Whether our parent set `signal` to be ignored, as `nohup` does.
fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: a null action changes nothing, and all zeros are a valid `sigaction`.
    unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// Ignores `signal` from now on, and returns whether it was so before.
pub fn ignore(signal: c_int) -> bool {
    // SAFETY: no code of ours is installed.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}

/// Has `handler` called when `signal` arrives, unless that is ignored. The handler may interrupt
/// anything, so it must neither allocate nor wait for a lock.
pub fn handle(signal: c_int, handler: fn(c_int)) {
    if !is_ignored(signal) {
        // SAFETY: the one handler, in `signals`, uses atomics, `try_lock` and plain system calls.
        let _ = unsafe { signal_hook::low_level::register(signal, move || handler(signal)) };
    }
}
