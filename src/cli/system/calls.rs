//! The system calls that the standard library lacks.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::fs::File;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, IntoRawFd};
use std::path::Path;
use std::sync::LazyLock;
use std::{io, ptr};

use rustix::fs::{AtFlags, CWD, Mode};

/// Closes `file`, and reports what dropping it would hide: network file systems may tell of a full
/// disk only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and nothing else owns it.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Where a file without a name can still be pointed at.
const OPEN_FILES: &str = "/proc/self/fd";

/// A private file that is in no directory yet, if the system can make one and name it later.
pub fn create_nameless(directory: &Path) -> Option<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::OFlags;
        static CAN_NAME: LazyLock<bool> = LazyLock::new(|| Path::new(OPEN_FILES).is_dir());
        if *CAN_NAME {
            let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
            return rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR)
                .ok()
                .map(File::from);
        }
    }
    let _ = directory;
    None
}

/// Names a file from [`create_nameless`], unless `path` exists.
pub fn give_name(file: &File, path: &Path) -> io::Result<()> {
    let handle = format!("{OPEN_FILES}/{}", file.as_raw_fd());
    Ok(rustix::fs::linkat(CWD, handle, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

/// Whether our parent set `signal` to be ignored, as `nohup` does.
pub fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: a null action changes nothing, and all zeros are a valid `sigaction`.
    unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// The permission bits that new files go without.
pub fn umask() -> u32 {
    // It can only be read by setting it; for that moment, new files are private.
    static UMASK: LazyLock<Mode> = LazyLock::new(|| {
        let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(mask);
        mask
    });
    #[allow(clippy::useless_conversion, reason = "modes are 16 bits wide on some systems")]
    UMASK.bits().into()
}
