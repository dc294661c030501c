//! Opens files for reading, without hanging on a name that is not what it was a moment ago.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

/// How long we wait for a lease. By default, Linux breaks one after 45 seconds.
const LEASE_TIMEOUT: Duration = Duration::from_secs(120);
const LEASE_POLL_INTERVAL: Duration = Duration::from_millis(5);

/// What happens if the name is a symbolic link.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Symlink {
    Followed,
    Refused,
}

/// Opens what should be a regular file. A FIFO that has taken its place is not waited for.
pub fn open_regular(path: &Path, symlink: Symlink) -> io::Result<File> {
    let no_follow = if symlink == Symlink::Refused { libc::O_NOFOLLOW } else { 0 };
    let mut options = File::options();
    options.read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY | no_follow);
    let mut start = None;
    loop {
        match options.open(path) {
            // A file server holds a lease. Our attempt has asked it to give that up.
            Err(error)
                if error.kind() == ErrorKind::WouldBlock
                    && start.get_or_insert_with(Instant::now).elapsed() < LEASE_TIMEOUT =>
            {
                thread::sleep(LEASE_POLL_INTERVAL);
            }
            result => return result,
        }
    }
}

/// Opens a FIFO or a device, and waits for as long as that takes.
pub fn open_special(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NOCTTY).open(path)
}
