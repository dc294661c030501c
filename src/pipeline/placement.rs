//! Keeps workers off each other's cores.
//!
//! In a virtual machine Linux may start or wake a thread on a busy core while another is idle, and
//! leave it there for most of a second, which is longer than many jobs last.

#[cfg(target_os = "linux")]
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// The cores that a thread may run on, and those of them that have no worker.
#[derive(Clone, Copy)]
pub struct Cores {
    #[cfg(target_os = "linux")]
    pub allowed: CpuSet,
    #[cfg(target_os = "linux")]
    pub vacant: CpuSet,
}

/// The core that each worker was last seen on.
#[derive(Default)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub struct Placement {
    cores: Vec<Option<usize>>,
    may_move: Option<bool>,
}

impl Placement {
    /// Lets others share the core of `worker`.
    pub fn forget(&mut self, worker: usize) {
        if let Some(core) = self.cores.get_mut(worker) {
            *core = None;
        }
    }
}

#[cfg(target_os = "linux")]
impl Placement {
    /// Where a thread should go that `worker` starts.
    pub fn for_new_thread(&mut self, worker: usize) -> Option<Cores> {
        self.note(worker, Some(sched_getcpu()));
        self.vacancies()
    }

    /// Moves this thread, if it shares a core and the process may use one that has no worker. It
    /// stays free to run anywhere. Worker 0 is the caller's own thread, and is never moved.
    pub fn settle(&mut self, worker: usize) {
        if self.cores.is_empty() {
            return;
        }
        self.note(worker, None);
        if worker > 0
            && self.cores.contains(&Some(sched_getcpu()))
            && let Some(Cores { allowed, vacant }) = self.vacancies()
            && sched_setaffinity(None, &vacant).is_ok()
        {
            let _ = sched_setaffinity(None, &allowed);
        }
        self.note(worker, Some(sched_getcpu()));
    }

    fn note(&mut self, worker: usize, core: Option<usize>) {
        self.cores.resize(self.cores.len().max(worker + 1), None);
        self.cores[worker] = core;
    }

    fn vacancies(&mut self) -> Option<Cores> {
        let allowed = sched_getaffinity(None).ok()?;
        let mut vacant = allowed;
        let taken = self.cores.iter().flatten().filter(|&&core| core < CpuSet::MAX_CPU);
        taken.for_each(|&core| vacant.unset(core));
        (vacant.count() > 0 && *self.may_move.get_or_insert_with(is_unfiltered))
            .then_some(Cores { allowed, vacant })
    }
}

#[cfg(not(target_os = "linux"))]
impl Placement {
    /// Other systems place threads themselves.
    pub fn for_new_thread(&mut self, _worker: usize) -> Option<Cores> {
        None
    }

    /// Does nothing on other systems.
    pub fn settle(&mut self, _worker: usize) {}
}

/// Whether no system-call filter is installed. A filter may kill the process for a call, and does
/// not tell which. Even `prctl` may be such a call, so this asks /proc.
#[cfg(target_os = "linux")]
fn is_unfiltered() -> bool {
    let mut status = [0; 4096];
    let read = |mut file: std::fs::File| std::io::Read::read(&mut file, &mut status);
    let len = std::fs::File::open("/proc/thread-self/status").and_then(read).unwrap_or(0);
    status[..len].split(|&byte| byte == b'\n').any(|line| line == b"Seccomp:\t0")
}
