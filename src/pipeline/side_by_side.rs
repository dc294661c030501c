//! Runs many small jobs side by side, and passes on their output and their reports in order.

use std::io::Write;

use super::{Pipeline, Threads};
use crate::error::{Error, Result};
use crate::io::{Flow, writer_from};

/// A thread takes jobs until their weights add up to this, so that tiny ones share the cost of a hand-over.
const BATCH_WEIGHT: u64 = 32 << 10;
/// A job weighs its size in bytes, and this much more for its system calls.
const JOB_WEIGHT: u64 = 2 << 10;
/// A job may write any amount, so its output is handed over in parts of this many bytes.
const PART_LEN: usize = 256 << 10;

/// How jobs with reports `R` are run.
pub struct SideBySide<'a, R> {
    /// How many jobs may run at once.
    pub threads: Threads,
    /// What one job may need, in MiB.
    pub memory: usize,
    /// Takes what the jobs write.
    pub stream: &'a mut (dyn Write + Send),
    /// Whether a report must be passed on before the output of the next job.
    pub is_urgent: fn(&R) -> bool,
}

impl<R: Clone + Send> SideBySide<'_, R> {
    /// Does the `work` for each of the `jobs`, which come with their sizes in bytes.
    pub fn run<T>(
        self,
        jobs: impl Iterator<Item = (T, u64)> + Send,
        work: impl Fn(T, &mut (dyn Write + Send)) -> R + Sync,
        mut report: impl FnMut(&R) -> Result<()> + Send,
    ) -> Result<()>
    where
        T: Send,
    {
        let (Self { threads, memory, stream, is_urgent }, mut jobs) = (self, jobs.peekable());
        Pipeline { threads, backlog: 16, memory }.run(
            |(batch, _): &mut (Vec<T>, Results<R>)| {
                let mut weight = 0;
                while weight < BATCH_WEIGHT
                    && let Some((job, len)) = jobs.next()
                {
                    weight += JOB_WEIGHT + len;
                    batch.push(job);
                }
                Ok(Flow::last_if(jobs.peek().is_none()))
            },
            |(batch, results), emitter| {
                let mut hand_over = |results: &mut Results<R>| {
                    emitter.hand_over(results)?;
                    results.bytes.clear();
                    results.reports.clear();
                    Ok::<_, Error>(())
                };
                for job in batch.drain(..) {
                    let report = work(
                        job,
                        &mut writer_from(|bytes| {
                            if results.bytes.len() == PART_LEN {
                                hand_over(results)?;
                            }
                            let len = bytes.len().min(PART_LEN - results.bytes.len());
                            results.bytes.write(&bytes[..len])
                        }),
                    );
                    if is_urgent(results.reports.push_mut(report)) {
                        hand_over(results)?;
                    }
                }
                hand_over(results)
            },
            |Results { bytes, reports }| {
                stream.write_all(bytes).map_err(Error::Write)?;
                reports.iter().try_for_each(&mut report)
            },
        )
    }
}

/// Some output, and the reports of the jobs that have ended in it.
#[derive(Clone)]
struct Results<R> {
    bytes: Vec<u8>,
    reports: Vec<R>,
}

impl<R> Default for Results<R> {
    fn default() -> Self {
        Self { bytes: Vec::new(), reports: Vec::new() }
    }
}
