//! Keeps workers off each other's cores.
//!
//! In a virtual machine Linux may start or wake a thread on a busy core while another is idle, and
//! leave it there for most of a second, which is longer than many jobs last.

use std::io;
use std::thread::{self, Scope, ScopedJoinHandle};

/// The core that each worker was last seen on.
#[derive(Default)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub struct Placement {
    cores: Vec<Option<usize>>,
    may_move: Option<bool>,
}

impl Placement {
    /// Moves this thread, if it shares a core and the process may use one that has no worker. It
    /// stays free to run anywhere. Worker 0 is the caller's own thread, and is never moved.
    #[cfg(target_os = "linux")]
    pub fn settle(&mut self, worker: usize) {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
        self.cores.resize(self.cores.len().max(worker + 1), None);
        self.cores[worker] = None;
        if worker > 0
            && self.cores.contains(&Some(sched_getcpu()))
            && *self.may_move.get_or_insert_with(is_unfiltered)
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut vacant = allowed;
            let taken = self.cores.iter().flatten().filter(|&&core| core < CpuSet::MAX_CPU);
            taken.for_each(|&core| vacant.unset(core));
            if vacant.count() > 0 && sched_setaffinity(None, &vacant).is_ok() {
                let _ = sched_setaffinity(None, &allowed);
            }
        }
        self.cores[worker] = Some(sched_getcpu());
    }

    #[cfg(not(target_os = "linux"))]
    pub fn settle(&mut self, _worker: usize) {}
}

/// Starts `work` on another core than the caller's, if there is one.
pub fn spawn_apart<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, T>> {
    let mut placement = Placement::default();
    placement.settle(0);
    let handle = thread::Builder::new().spawn_scoped(scope, move || {
        placement.settle(1);
        work()
    })?;
    thread::yield_now();
    Ok(handle)
}

/// A system-call filter may punish a call with death, and does not tell which. Even `prctl` is
/// such a call, so the question goes to /proc.
#[cfg(target_os = "linux")]
fn is_unfiltered() -> bool {
    let mut status = [0; 4096];
    let read = |mut file: std::fs::File| std::io::Read::read(&mut file, &mut status);
    let len = std::fs::File::open("/proc/thread-self/status").and_then(read).unwrap_or(0);
    status[..len].split(|&byte| byte == b'\n').any(|line| line == b"Seccomp:\t0")
}
