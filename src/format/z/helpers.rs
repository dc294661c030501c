//! Lets the threads that have no chunk of their own parse ahead in another's frozen table.
//!
//! They give the very codes that one thread would. When the table goes stale, what they have done
//! beyond that place is thrown away.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::codec::lzw::{BLOCK_LEN, Code, CodeSink, Dictionary, Parse};
use crate::error::{Error, Result};
use crate::io::Flow;
use crate::pipeline::{Pipeline, Threads};

const BLOCKS_PER_JOB: usize = 4;

/// Passes codes to `emit`, with so many `threads` for one chunk.
pub struct Helped<F> {
    pub emit: F,
    pub threads: Threads,
}

#[derive(Clone, Default)]
struct Coded {
    codes: Vec<Code>,
    /// How many codes each block has.
    counts: Vec<usize>,
}

impl<F: FnMut(&[Code]) -> Result<()> + Send> CodeSink for Helped<F> {
    type Error = Error;

    fn emit(&mut self, codes: &[Code]) -> Result<()> {
        (self.emit)(codes)
    }

    fn has_helpers(&self) -> bool {
        self.threads.allow(2)
    }

    fn share(
        &mut self,
        table: &Dictionary,
        blocks: &[[u8; BLOCK_LEN]],
        mut is_last: impl FnMut(usize) -> bool + Send,
    ) -> Result<()> {
        let (mut jobs, is_over) = (blocks.chunks(BLOCKS_PER_JOB), AtomicBool::new(false));
        Pipeline { threads: self.threads, backlog: 16, memory: 2 }.run(
            |(job, _): &mut (&[[u8; BLOCK_LEN]], Coded)| {
                *job = jobs.next().unwrap_or_default();
                Ok(Flow::last_if(jobs.len() == 0 || is_over.load(Relaxed)))
            },
            |(job, coded), emitter| {
                coded.codes.clear();
                coded.counts.clear();
                for block in job.iter().take_while(|_| !is_over.load(Relaxed)) {
                    let earlier = coded.codes.len();
                    table.parse(Parse::GREEDY, block, 0..BLOCK_LEN, &mut coded.codes);
                    coded.counts.push(coded.codes.len() - earlier);
                }
                emitter.hand_over(coded)
            },
            |Coded { codes, counts }| {
                let mut len = 0;
                for &count in counts.iter().take_while(|_| !is_over.load(Relaxed)) {
                    len += count;
                    is_over.store(is_last(count), Relaxed);
                }
                (self.emit)(&codes[..len])
            },
        )
    }
}
