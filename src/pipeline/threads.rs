//! How many threads a job may use.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::thread;

/// How many threads a job may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threads {
    /// One for each core that the process may use.
    #[default]
    AllCores,
    /// One for every so many cores.
    PerCores(usize),
    /// This many.
    Exactly(NonZeroUsize),
}

impl Threads {
    /// The most that the command accepts.
    pub const MOST: u16 = 1024;
    /// The caller's thread alone.
    pub const ONE: Self = Self::Exactly(NonZeroUsize::MIN);

    /// What each of so many `parts` gets: at least one.
    pub fn share(self, parts: usize) -> Self {
        match self {
            Self::AllCores => Self::PerCores(parts),
            Self::PerCores(cores) => Self::PerCores(cores * parts),
            Self::Exactly(count) => {
                Self::Exactly(NonZeroUsize::new(count.get() / parts).unwrap_or(NonZeroUsize::MIN))
            }
        }
    }

    /// Whether there may be `count` threads. Two are granted without reading the CPU quota, which
    /// takes a good part of a small job's time.
    pub fn allow(self, count: usize) -> bool {
        let cores = match self {
            Self::Exactly(most) => return count <= most.get(),
            Self::AllCores => count,
            Self::PerCores(cores) => count * cores,
        };
        count == 1 || cores <= usable_cores() && (cores == 2 || count <= self.count())
    }

    /// Whether there are so many that work is worth moving out of order, even if it then grows.
    pub fn are_many(self) -> bool {
        self.allow(4)
    }

    /// The number of threads. Asking the system takes several calls, so small jobs avoid this.
    pub fn count(self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));
        match self {
            Self::AllCores => *CORES,
            Self::PerCores(cores) => (*CORES / cores).max(1),
            Self::Exactly(count) => count.get(),
        }
    }
}

/// The cores that the process may run on.
fn usable_cores() -> usize {
    #[cfg(target_os = "linux")]
    {
        static CORES: LazyLock<Option<u32>> = LazyLock::new(|| {
            rustix::thread::sched_getaffinity(None).ok().map(|cores| cores.count())
        });
        if let Some(cores) = *CORES {
            return cores as usize;
        }
    }
    Threads::AllCores.count()
}
