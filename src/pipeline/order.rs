//! Puts the pieces that workers emit back into the order of their jobs.
//!
//! Jobs are numbered as they are loaded, and only the oldest open one may use the sink. Say job 1
//! ends while job 0 still runs: its pieces are parked, and its worker goes on to job 2. The worker
//! of job 0, when that ends, delivers them, and so makes job 2 the oldest. That then delivers what
//! it has parked so far with its next piece, and parks no more.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::mem;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{guarded, linger_until, lock};
use crate::error::{Error, Result};

/// How many jobs each worker may run ahead of the oldest. It bounds the queue when jobs emit
/// nothing.
const OPEN_JOBS_PER_WORKER: usize = 64;

type Sink<'a, P> = &'a mut (dyn FnMut(&P) -> Result<()> + Send);

pub struct Order<'a, P: ToOwned + ?Sized> {
    sink: Mutex<Sink<'a, P>>,
    queue: Mutex<Queue<P::Owned>>,
    changed: Condvar,
    backlog: usize,
}

struct Queue<T> {
    /// The number of the oldest open job, which is the first of `jobs`.
    oldest: u64,
    jobs: VecDeque<OpenJob<T>>,
    /// The job whose turn it is in the in-order stage.
    turn: u64,
    /// How many pieces all jobs have parked, and how many they may.
    parked: usize,
    parking_limit: usize,
    spares: Vec<T>,
    failure: Option<Error>,
    /// How many threads wait for a change. With none, a system call is spared.
    waiting: usize,
}

impl<T> Queue<T> {
    /// Tells a worker to stop after a failure. The failure is reported, and this error never is.
    fn check(&self) -> Result<()> {
        if self.failure.is_some() { Err(Error::Internal) } else { Ok(()) }
    }
}

struct OpenJob<T> {
    parked: Vec<T>,
    /// Set when the job's worker has moved on. Whoever closes the job before it must then deliver
    /// this one.
    result: Option<Result<()>>,
}

impl<'a, P: ToOwned + ?Sized> Order<'a, P> {
    pub fn new(sink: Sink<'a, P>, backlog: usize) -> Self {
        let queue = Queue {
            oldest: 0,
            turn: 0,
            jobs: VecDeque::new(),
            parked: 0,
            parking_limit: 0,
            spares: Vec::new(),
            failure: None,
            waiting: 0,
        };
        Self { sink: Mutex::new(sink), queue: Mutex::new(queue), changed: Condvar::new(), backlog }
    }

    /// Opens the next job, unless one has failed.
    pub fn next_emitter(&self, workers: usize) -> Option<Emitter<'_, 'a, P>> {
        let mut queue = self.wait_until(|queue| queue.jobs.len() < OPEN_JOBS_PER_WORKER * workers);
        if queue.failure.is_some() {
            return None;
        }
        queue.parking_limit = self.backlog * workers;
        let number = queue.oldest + queue.jobs.len() as u64;
        queue.jobs.push_back(OpenJob { parked: Vec::new(), result: None });
        Some(Emitter { order: self, number })
    }

    pub fn into_result(self) -> Result<()> {
        lock(&self.queue).failure.take().map_or(Ok(()), Err)
    }

    /// Waits for the condition, or for a failure.
    fn wait_until(
        &self,
        ready: impl Fn(&Queue<P::Owned>) -> bool,
    ) -> MutexGuard<'_, Queue<P::Owned>> {
        let is_blocked = |queue: &mut Queue<_>| queue.failure.is_none() && !ready(queue);
        let mut queue = lock(&self.queue);
        if is_blocked(&mut queue) {
            drop(queue);
            linger_until(|| !is_blocked(&mut lock(&self.queue)));
            queue = lock(&self.queue);
        }
        queue.waiting += 1;
        queue = self.changed.wait_while(queue, is_blocked).unwrap_or_else(PoisonError::into_inner);
        queue.waiting -= 1;
        queue
    }

    fn announce(&self, queue: &Queue<P::Owned>) {
        if queue.waiting > 0 {
            self.changed.notify_all();
        }
    }

    fn deliver(&self, piece: &P) -> Result<()> {
        guarded(|| lock(&self.sink)(piece))
    }

    /// Delivers what the oldest job has parked. Only the thread in charge of that job calls this.
    fn deliver_parked(&self) -> Result<()> {
        let pieces = mem::take(&mut lock(&self.queue).jobs[0].parked);
        for piece in pieces {
            self.deliver(piece.borrow())?;
            let mut queue = lock(&self.queue);
            queue.parked -= 1;
            queue.spares.push(piece);
            self.announce(&queue);
        }
        Ok(())
    }
}

/// Where the next piece goes.
enum Room<T> {
    InSink,
    /// It is parked. A used piece, if there is one, can be reused for that.
    Parked(Option<T>),
}

/// Where a worker puts the result of one job.
pub struct Emitter<'order, 'a, P: ToOwned + ?Sized> {
    order: &'order Order<'a, P>,
    number: u64,
}

impl<P: ToOwned + ?Sized> Emitter<'_, '_, P> {
    /// Whether all earlier jobs are done, so that the sink is waiting for this one.
    pub fn is_awaited(&self) -> bool {
        lock(&self.order.queue).oldest == self.number
    }

    /// Runs `step` after the steps of all earlier jobs, and before those of later ones. If one job
    /// calls this, every job must, once, or else fail.
    pub fn in_turn<R>(&mut self, step: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        self.order.wait_until(|queue| queue.turn == self.number).check()?;
        let result = step(self)?;
        let mut queue = lock(&self.order.queue);
        queue.turn += 1;
        self.order.announce(&queue);
        Ok(result)
    }

    /// Passes `piece` on. An error means that the job should stop and return it.
    pub fn emit(&mut self, piece: &P) -> Result<()> {
        match self.wait_for_room()? {
            Room::InSink => self.order.deliver(piece),
            Room::Parked(None) => self.park(piece.to_owned()),
            Room::Parked(Some(mut spare)) => {
                piece.clone_into(&mut spare);
                self.park(spare)
            }
        }
    }

    /// Like [`Self::emit`], but without a copy: `piece` may be exchanged for a used one.
    pub fn hand_over(&mut self, piece: &mut P) -> Result<()>
    where
        P: ToOwned<Owned = P> + Default,
    {
        match self.wait_for_room()? {
            Room::InSink => self.order.deliver(piece),
            Room::Parked(spare) => self.park(mem::replace(piece, spare.unwrap_or_default())),
        }
    }

    fn wait_for_room(&self) -> Result<Room<P::Owned>> {
        let is_oldest = |queue: &Queue<_>| queue.oldest == self.number;
        let mut queue =
            self.order.wait_until(|queue| is_oldest(queue) || queue.parked < queue.parking_limit);
        queue.check()?;
        if is_oldest(&queue) {
            drop(queue);
            return self.order.deliver_parked().map(|()| Room::InSink);
        }
        queue.parked += 1;
        Ok(Room::Parked(queue.spares.pop()))
    }

    fn park(&self, piece: P::Owned) -> Result<()> {
        self.job(&mut lock(&self.order.queue)).parked.push(piece);
        Ok(())
    }

    /// Ends the job. If it is the oldest, also delivers the finished jobs behind it.
    pub(super) fn close(self, mut result: Result<()>) {
        let mut queue = lock(&self.order.queue);
        if queue.oldest != self.number {
            self.job(&mut queue).result = Some(result);
            return;
        }
        loop {
            drop(queue);
            let outcome = self.order.deliver_parked().and(result);
            queue = lock(&self.order.queue);
            self.order.announce(&queue);
            if let Err(error) = outcome {
                queue.failure = Some(error);
                return;
            }
            queue.jobs.pop_front();
            queue.oldest += 1;
            match queue.jobs.front_mut().and_then(|job| job.result.take()) {
                Some(next) => result = next,
                None => return,
            }
        }
    }

    fn job<'q>(&self, queue: &'q mut Queue<P::Owned>) -> &'q mut OpenJob<P::Owned> {
        &mut queue.jobs[(self.number - queue.oldest) as usize]
    }
}
