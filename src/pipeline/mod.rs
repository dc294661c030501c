//! The one place with threads: jobs in, pieces out in order, bounded memory, first error stops all.
//!
//! There is no reader or writer thread. Each worker loads a job, works on it and emits the pieces
//! of its result. The worker with the oldest job passes them straight to the sink; the others park
//! copies, up to a limit, and wait beyond it. Errors keep their place in that order, so the output
//! before an error and the error itself do not depend on the number of threads.

mod bridge;
mod budget;
mod crew;
mod order;
mod placement;
mod scope;
mod side_by_side;
mod stage;
mod threads;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::io::Flow;
pub use bridge::{Bridge, Event};
pub use budget::Reservation;
pub use crew::Crew;
pub use order::Emitter;
use order::Order;
pub use placement::Placement;
pub use scope::{Scope, scope};
pub use side_by_side::SideBySide;
pub use stage::{Demand, Stage};
pub use threads::Threads;

/// How much may go on at once.
#[derive(Clone, Copy)]
pub struct Pipeline {
    /// How many threads may work.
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
        work: impl Fn(&mut W, &mut Emitter<P>) -> Result<()> + Sync,
        mut sink: impl FnMut(&P) -> Result<()> + Send,
    ) -> Result<()> {
        let workers = Workers {
            threads: self.threads,
            memory: self.memory << 20,
            loader: Mutex::new(Loader { load: &mut load, flow: Flow::More, started: 1 }),
            work: &work,
            order: Order::new(&mut sink, self.backlog),
            placement: Mutex::default(),
        };
        let _reservation = Reservation::take(workers.memory);
        scope(|scope| workers.serve(scope, 0));
        workers.order.into_result()
    }
}

struct Loader<'a, W> {
    load: &'a mut (dyn FnMut(&mut W) -> Result<Flow> + Send),
    flow: Flow,
    started: usize,
}

type Work<'a, W, P> = dyn Fn(&mut W, &mut Emitter<P>) -> Result<()> + Sync + 'a;

struct Workers<'a, W, P: ToOwned + ?Sized> {
    threads: Threads,
    memory: usize,
    loader: Mutex<Loader<'a, W>>,
    work: &'a Work<'a, W, P>,
    order: Order<'a, P>,
    placement: Mutex<Placement>,
}

impl<W: Default, P: ToOwned<Owned: Send> + ?Sized> Workers<'_, W, P> {
    fn serve<'env>(&'env self, scope: &Scope<'env>, worker: usize) {
        let mut state = W::default();
        loop {
            lock(&self.placement).settle(worker);
            let mut free = None;
            linger_until(|| {
                free = self.loader.try_lock().ok();
                free.is_some()
            });
            let mut loader = free.unwrap_or_else(|| lock(&self.loader));
            if loader.flow == Flow::Last {
                return;
            }
            let Some(mut emitter) = self.order.next_emitter(loader.started) else { return };
            let loaded = guarded(|| (loader.load)(&mut state));
            loader.flow = *loaded.as_ref().unwrap_or(&Flow::Last);

            if loader.flow == Flow::More
                && self.threads.allow(loader.started + 1)
                && let Some(reservation) = Reservation::ask_for(self.memory)
            {
                let number = loader.started;
                let vacant = lock(&self.placement).for_new_thread(worker);
                let serve = move |scope: &Scope<'env>| {
                    self.serve(scope, number);
                    drop(reservation);
                };
                loader.started += usize::from(scope.spawn(vacant, serve).is_ok());
            }
            drop(loader);
            // Waiting for the loader may have moved this thread to another core.
            lock(&self.placement).settle(worker);
            let result = loaded.and_then(|_| guarded(|| (self.work)(&mut state, &mut emitter)));
            emitter.close(result);
        }
    }
}

/// Runs `work` on each of a few `items`, which need little memory, side by side.
pub fn for_each<T: Send>(threads: Threads, items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let mut items = items.iter_mut();
    let result = Pipeline { threads, backlog: 0, memory: 2 }.run::<Option<&mut T>, ()>(
        |item| {
            *item = items.next();
            Ok(Flow::last_if(items.len() == 0))
        },
        |item, _| {
            item.take().into_iter().for_each(&work);
            Ok(())
        },
        |()| Ok(()),
    );
    result.expect("only a panic is an error here");
}

/// The size of a decoder's job. It is smaller under a fuzzer, so that short inputs still make
/// several jobs.
pub const fn job_len(len: usize) -> usize {
    if cfg!(fuzzing) { len / 512 } else { len }
}

/// Polls `is_ready` for a moment, before the caller goes to sleep for it. An idle core can take
/// half a millisecond to wake, which is much of a short job.
pub fn linger_until(mut is_ready: impl FnMut() -> bool) -> bool {
    const LINGER_TIME: Duration = Duration::from_micros(400);
    let mut start = None;
    while !is_ready() {
        if start.get_or_insert_with(Instant::now).elapsed() > LINGER_TIME {
            return false;
        }
        std::thread::yield_now();
    }
    true
}

/// Turns a panic into an error, so that nobody waits for a job that will never end.
fn guarded<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(step)).unwrap_or(Err(Error::Internal))
}

/// Locks `mutex`, even after a panic: that has become an error already.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
