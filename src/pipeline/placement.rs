//! Keeps workers off each other's cores.
//!
//! In a virtual machine Linux may start or wake a thread on a busy core while another is idle, and
//! leave it there for most of a second, which is longer than many jobs last.

/// The core that each worker was last seen on.
#[derive(Default)]
pub struct Placement {
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    cores: Vec<Option<usize>>,
}

impl Placement {
    /// Moves this thread, if it shares a core and the process may use one that has no worker. It
    /// stays free to run anywhere.
    #[cfg(target_os = "linux")]
    pub fn settle(&mut self, worker: usize) {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
        self.cores.resize(self.cores.len().max(worker + 1), None);
        self.cores[worker] = None;
        if self.cores.contains(&Some(sched_getcpu()))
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
