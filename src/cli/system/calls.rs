//! The system calls that the standard library lacks.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::ffi::c_int;
use std::fs::File;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::fd::{FromRawFd, IntoRawFd, RawFd};
use std::{io, mem, ptr};

/// Closes `file`, and reports what dropping it would hide: network file systems may tell of a full
/// disk only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and nothing else owns it.
    checked(unsafe { libc::close(file.into_raw_fd()) })
}

/// A copy of a descriptor that the parent process has passed to us.
pub fn inherited(number: RawFd) -> io::Result<File> {
    // SAFETY: `fcntl` checks the number, and nothing else owns the copy that it makes.
    unsafe {
        // Descriptors that we open ourselves are close-on-exec. An inherited one cannot be.
        if libc::fcntl(number, libc::F_GETFD) & libc::FD_CLOEXEC != 0 {
            return Err(io::Error::from_raw_os_error(libc::EBADF));
        }
        match libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}

/// Makes a FIFO or a device. `mode` has the bits of its type too.
pub fn make_node(
    directory: BorrowedFd,
    name: &CStr,
    mode: u32,
    [major, minor]: [u32; 2],
) -> io::Result<()> {
    let device = rustix::fs::makedev(major, minor);
    // SAFETY: the descriptor is open, and the name ends with a zero byte.
    checked(unsafe { libc::mknodat(directory.as_raw_fd(), name.as_ptr(), mode as _, device) })
}

/// Sets the mode of a name that is no symbolic link, and fails for one that is.
pub fn set_mode(directory: BorrowedFd, name: &CStr, mode: u32) -> io::Result<()> {
    // SAFETY: the descriptor is open, and the name ends with a zero byte.
    checked(unsafe {
        libc::fchmodat(directory.as_raw_fd(), name.as_ptr(), mode as _, libc::AT_SYMLINK_NOFOLLOW)
    })
}

fn checked(result: c_int) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Ignores `signal` from now on, and returns whether it was so before.
pub fn ignore(signal: c_int) -> bool {
    // SAFETY: no code of ours is installed.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}

/// Has `handler` called when `signal` arrives, unless that is ignored.
///
/// # Safety
/// The handler may interrupt anything, so it must neither allocate nor wait for a lock.
pub unsafe fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: all zeros are a valid `sigaction`, and a null one changes nothing.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        if action.sa_sigaction != libc::SIG_IGN {
            (action.sa_sigaction, action.sa_flags) =
                (handler as libc::sighandler_t, libc::SA_RESTART);
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}
