//! Tells whether a file has changed, also on mounts whose times move by themselves.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

/// What a change is measured against.
pub struct Stamp {
    then: Metadata,
    pub is_local: bool,
}

impl Stamp {
    /// rclone opens its cached copy of a file only at the first read, and if that is not uploaded
    /// yet, sets its time to the present. So on a mount the stamp is taken after a read.
    pub fn of(file: &File, opened: &Metadata) -> io::Result<Self> {
        if is_local(file, opened.dev()) {
            return Ok(Self { then: opened.clone(), is_local: true });
        }
        if opened.len() > 0 {
            let _ = file.read_at(&mut [0], 0);
        }
        forget_cached_attributes(file);
        Ok(Self { then: file.metadata()?, is_local: false })
    }

    /// What `path` names now, if its size and times are as they were.
    pub fn unchanged(&self, file: &File, path: &Path) -> Option<Metadata> {
        if !self.is_local {
            forget_cached_attributes(file);
        }
        let (then, now) = (&self.then, fs::metadata(path).ok()?);
        // A mount that uploads a file meanwhile may cut its times to the server's whole seconds.
        let has_time = |time: fn(&Metadata) -> (i64, i64)| {
            time(&now) == time(then) || !self.is_local && time(&now) == (time(then).0, 0)
        };
        let is_unchanged = now.len() == then.len()
            && has_time(|file| (file.mtime(), file.mtime_nsec()))
            // The change time catches a writer that restores the modification time. But a new hard
            // link moves it too.
            && (then.nlink() > 1 || has_time(|file| (file.ctime(), file.ctime_nsec())));
        is_unchanged.then_some(now)
    }
}

/// Whether the file is on ext4, XFS, Btrfs or tmpfs, which need none of this care.
#[cfg(target_os = "linux")]
pub fn is_local(file: &File, device: u64) -> bool {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    const MAGICS: [u32; 4] = [0xEF53, 0x5846_5342, 0x9123_683E, 0x0102_1994];
    static LAST_LOCAL: AtomicU64 = AtomicU64::new(u64::MAX);
    if LAST_LOCAL.load(Relaxed) != device {
        if !rustix::fs::fstatfs(file).is_ok_and(|system| MAGICS.contains(&(system.f_type as u32))) {
            return false;
        }
        LAST_LOCAL.store(device, Relaxed);
    }
    true
}

#[cfg(not(target_os = "linux"))]
pub fn is_local(_: &File, _: u64) -> bool {
    false
}

/// For a file on FUSE or a network, the kernel would answer from a cache.
fn forget_cached_attributes(file: &File) {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, StatxFlags, statx};
        let flags = AtFlags::EMPTY_PATH | AtFlags::STATX_FORCE_SYNC;
        let _ = statx(file, c"", flags, StatxFlags::BASIC_STATS);
    }
    let _ = file;
}
