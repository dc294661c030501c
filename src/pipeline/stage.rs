//! The in-order stage: the part of each job that depends on the jobs before it.
//!
//! ```text
//! job 0   load  prepare  STAGE  finish
//! job 1         load  prepare   STAGE  finish
//! job 2               load  prepare    STAGE  finish
//! ```
//!
//! Every job passes through the stage exactly once, unless it fails. A reader typically searches
//! its region of the input in `prepare`, and the stage carries what is left over to the next job.

use std::sync::Mutex;

use super::{Emitter, Pipeline, lock};
use crate::error::Result;
use crate::io::Flow;

/// The state that the jobs of a pipeline pass through in order. `W` is a worker's own state, and
/// `P` a piece of output.
pub trait Stage<W, P: ToOwned + ?Sized>: Send {
    /// What the job goes on with.
    type Outcome;

    fn advance(&mut self, worker: &mut W, emitter: &mut Emitter<P>) -> Result<Self::Outcome>;

    fn demand(&self) -> Demand {
        Demand::More
    }
}

/// Whether a stage wants input. The loader runs ahead, so it learns of a change a few jobs late.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    More,
    /// The stage has work for the next job without new input.
    Enough,
    /// The stage has found the end of its data.
    Done,
}

impl Pipeline {
    /// Like [`Self::run`], with the work split around an in-order `stage`.
    pub fn run_staged<W: Default, P: ToOwned<Owned: Send> + ?Sized, S: Stage<W, P>>(
        self,
        mut load: impl FnMut(&mut W, Demand) -> Result<Flow> + Send,
        prepare: impl Fn(&mut W, &Emitter<P>) -> Result<()> + Sync,
        stage: &mut S,
        finish: impl Fn(&mut W, S::Outcome, &mut Emitter<P>) -> Result<()> + Sync,
        sink: impl FnMut(&P) -> Result<()> + Send,
    ) -> Result<()> {
        // The loader has its own copy of the demand, since the stage may be busy for long.
        let (demand, stage) = (Mutex::new(stage.demand()), Mutex::new(stage));
        self.run(
            |worker| {
                let demand = *lock(&demand);
                load(worker, demand)
            },
            |worker, emitter| {
                prepare(worker, emitter)?;
                let outcome = emitter.in_turn(|emitter| {
                    let mut stage = lock(&stage);
                    let outcome = stage.advance(worker, emitter)?;
                    *lock(&demand) = stage.demand();
                    Ok(outcome)
                })?;
                finish(worker, outcome, emitter)
            },
            sink,
        )
    }
}
