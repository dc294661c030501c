//! The one place with threads: jobs in, pieces out in order, bounded memory, first error stops all.
//!
//! There is no reader or writer thread. Each worker loads a job, works on it and emits the pieces
//! of its result. The worker with the oldest job passes them straight to the sink; the others park
//! copies, up to a limit, and wait beyond it. Errors keep their place in that order, so the output
//! before an error and the error itself do not depend on the number of threads.

mod bridge;
mod order;
mod placement;
mod ration;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use crate::error::{Error, Result};
use crate::io::Flow;
use crate::settings::Threads;
pub use bridge::{Bridge, Event};
use order::Order;
pub use order::Outlet;
use placement::Placement;
use ration::Ration;
pub use ration::limit_memory_to;

/// How much may go on at once.
#[derive(Clone, Copy)]
pub struct Pipeline {
    pub threads: Threads,
    /// The pieces that may be parked for each thread.
    pub backlog: usize,
    /// The most that one thread may need, in MiB.
    pub memory: usize,
}

impl Pipeline {
    /// Runs jobs until `load` reports the last one.
    ///
    /// `load` fills a worker's reusable state `W` with the next job, one call at a time. `work`
    /// runs in parallel. `sink` gets the emitted pieces in the order of their jobs. A thread starts
    /// only when there is a job and memory for it, and one that cannot start is done without.
    pub fn run<W: Default, P: ToOwned<Owned: Send> + ?Sized>(
        self,
        mut load: impl FnMut(&mut W) -> Result<Flow> + Send,
        work: impl Fn(&mut W, &mut Outlet<P>) -> Result<()> + Sync,
        mut sink: impl FnMut(&P) -> Result<()> + Send,
    ) -> Result<()> {
        let crew = Crew {
            threads: self.threads,
            memory: self.memory << 20,
            intake: Mutex::new(Intake { load: &mut load, flow: Flow::More, workers: 1 }),
            work: &work,
            order: Order::new(&mut sink, self.backlog),
            placement: Mutex::default(),
        };
        let _ration = Ration::take(crew.memory);
        thread::scope(|scope| crew.serve(scope, 0));
        crew.order.into_result()
    }
}

struct Intake<'a, W> {
    load: &'a mut (dyn FnMut(&mut W) -> Result<Flow> + Send),
    flow: Flow,
    workers: usize,
}

type Work<'a, W, P> = dyn Fn(&mut W, &mut Outlet<P>) -> Result<()> + Sync + 'a;

struct Crew<'a, W, P: ToOwned + ?Sized> {
    threads: Threads,
    memory: usize,
    intake: Mutex<Intake<'a, W>>,
    work: &'a Work<'a, W, P>,
    order: Order<'a, P>,
    placement: Mutex<Placement>,
}

impl<W: Default, P: ToOwned<Owned: Send> + ?Sized> Crew<'_, W, P> {
    fn serve<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, worker: usize) {
        let mut state = W::default();
        loop {
            lock(&self.placement).settle(worker);
            let mut intake = lock(&self.intake);
            if intake.flow == Flow::Last {
                return;
            }
            let Some(mut outlet) = self.order.next_outlet(intake.workers) else { return };
            let loaded = guarded(|| (intake.load)(&mut state));
            intake.flow = *loaded.as_ref().unwrap_or(&Flow::Last);
            let mut is_hiring = false;
            if intake.flow == Flow::More
                && intake.workers < self.threads.count()
                && let Some(ration) = Ration::ask_for(self.memory)
            {
                let number = intake.workers;
                is_hiring = thread::Builder::new()
                    .spawn_scoped(scope, move || {
                        self.serve(scope, number);
                        drop(ration);
                    })
                    .is_ok();
                intake.workers += usize::from(is_hiring);
            }
            drop(intake);
            if is_hiring {
                // If the new thread is queued behind us, this lets it run far enough to move away.
                thread::yield_now();
            }
            // Waiting for the intake may have moved us.
            lock(&self.placement).settle(worker);
            let result = loaded.and_then(|_| guarded(|| (self.work)(&mut state, &mut outlet)));
            outlet.close(result);
        }
    }
}

/// Turns a panic into an error, so that nobody waits for a job that will never end.
fn guarded<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(step)).unwrap_or(Err(Error::Internal))
}

/// Locks `mutex`, even after a panic: that has become an error already.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
