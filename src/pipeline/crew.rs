//! Threads that take orders from a caller which has work of its own, and report when asked.

use std::sync::mpsc::{Receiver, Sender, SyncSender, TrySendError, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::{iter, mem};

use super::{Reservation, Scope, Threads, guarded, lock, scope};
use crate::error::Result;

/// How many orders may wait for each thread. More would even out the load, but hold more memory.
const QUEUED_PER_THREAD: usize = 2;

type Order<T, R> = (T, Sender<Result<R>>);
type Work<'env, T, R> = dyn Fn(T) -> R + Send + Sync + 'env;

/// Turns orders `T` into reports `R`. A thread starts only when there is an order for it.
pub struct Crew<'scope, 'env, T, R> {
    scope: &'scope Scope<'env>,
    work: Arc<Work<'env, T, R>>,
    size: usize,
    started: usize,
    queue: SyncSender<Order<T, R>>,
    orders: Arc<Mutex<Receiver<Order<T, R>>>>,
    reports: (Sender<Result<R>>, Receiver<Result<R>>),
}

impl<'env, T: Send + 'env, R: Send + 'env> Crew<'_, 'env, T, R> {
    /// Runs `body` with a crew of at most so many `threads`, which do the `work`.
    pub fn run<V>(
        threads: Threads,
        work: impl Fn(T) -> R + Send + Sync + 'env,
        body: impl FnOnce(Crew<'_, 'env, T, R>) -> V,
    ) -> V {
        let size = threads.count();
        let (queue, orders) = sync_channel(QUEUED_PER_THREAD * size);
        let (work, orders) = (Arc::new(work), Arc::new(orders.into()));
        scope(|scope| {
            body(Crew { scope, work, size, started: 0, queue, orders, reports: channel() })
        })
    }

    /// For a caller that counts as one of the threads. If the others are behind, it does the `order` itself.
    pub fn share(&mut self, order: T) {
        self.grow_to(self.size - 1, 0);
        let order = (order, self.reports.0.clone());
        if self.started == 0 {
            carry_out(&*self.work, order);
        } else if let Err(TrySendError::Full(order) | TrySendError::Disconnected(order)) =
            self.queue.try_send(order)
        {
            carry_out(&*self.work, order);
        }
    }

    /// For a caller that has little else to do, and so waits for room. A thread needs `memory` MiB.
    pub fn delegate(&mut self, order: T, memory: usize) {
        self.grow_to(if self.size > 1 { self.size } else { 0 }, memory);
        let order = (order, self.reports.0.clone());
        if self.started == 0 { carry_out(&*self.work, order) } else { _ = self.queue.send(order) }
    }

    /// Waits until all orders are done, and returns the reports since the last call, in any order.
    pub fn collect(&mut self) -> Result<Vec<R>> {
        let (sender, receiver) = mem::replace(&mut self.reports, channel());
        drop(sender);
        receiver.iter().collect::<Vec<_>>().into_iter().collect()
    }

    /// Starts one more thread, if there are fewer than `most`, and there is `memory` for it.
    fn grow_to(&mut self, most: usize, memory: usize) {
        if self.started < most
            && let Some(reservation) = Reservation::ask_for(memory << 20)
        {
            let (orders, work) = (self.orders.clone(), self.work.clone());
            let serve = move |_: &Scope| {
                iter::from_fn(|| lock(&orders).recv().ok())
                    .for_each(|order| carry_out(&*work, order));
                drop(reservation);
            };
            self.started += usize::from(self.scope.spawn(None, serve).is_ok());
        }
    }
}

fn carry_out<T, R>(work: &Work<T, R>, (order, reporter): Order<T, R>) {
    _ = reporter.send(guarded(|| Ok(work(order))));
}
