//! Reads .Z on all threads, whoever wrote it.
//!
//! The codes are unpacked in order and cut into batches: at a CLEAR where there is one, or else
//! anywhere after the table has frozen. Such a batch carries the codes that built its table.

use std::sync::Arc;

use super::unpacker::{RunEnd, Unpacker};
use crate::codec::lzw::{Code, CodeSpace, Expander};
use crate::error::{Error, Result};
use crate::format::Findings;
use crate::io::{Flow, Input, Output};
use crate::pipeline::{Outlet, Pipeline};
use crate::settings::Threads;

/// A batch ends at the first CLEAR after this many codes and CLEARs.
const MIN_BATCH: usize = 64 << 10;
/// It ends here at the latest; every table is frozen by then.
const MAX_BATCH: usize = 256 << 10;

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    findings: &mut Findings,
) -> Result<()> {
    let unpacker = Unpacker::new(input, &mut findings.warnings)?;
    let space = unpacker.space();
    let mut cutter = Cutter { unpacker, open_table: None };
    Pipeline { threads, backlog: 24 }.run(
        |worker: &mut Worker| Ok(cutter.fill(input, &mut worker.batch)),
        |worker, outlet| worker.expand(space, outlet),
        |bytes| output.write(bytes),
    )
}

#[derive(Default)]
struct Batch {
    /// The growth codes of the first segment, if that began in an earlier batch.
    table: Option<Arc<[Code]>>,
    codes: Vec<Code>,
    segment_ends: Vec<usize>,
    /// Reported once the codes before it are out.
    error: Option<Error>,
}

struct Cutter {
    unpacker: Unpacker,
    open_table: Option<Arc<[Code]>>,
}

impl Cutter {
    fn fill(&mut self, input: &mut Input, batch: &mut Batch) -> Flow {
        let Batch { table, codes, segment_ends, error } = batch;
        table.clone_from(&self.open_table);
        codes.clear();
        segment_ends.clear();
        let flow = loop {
            let end = self.unpacker.unpack_run(input, codes).unwrap_or_else(|cause| {
                *error = Some(cause);
                RunEnd::EndOfInput
            });
            match end {
                RunEnd::EndOfInput => break Flow::Last,
                RunEnd::Clear => {
                    self.open_table = None;
                    if codes.len() + segment_ends.len() >= MIN_BATCH {
                        break Flow::More;
                    }
                    segment_ends.push(codes.len());
                }
                RunEnd::Paused if codes.len() >= MAX_BATCH => {
                    let segment = &codes[segment_ends.last().map_or(0, |&end| end)..];
                    let growth_len = self.unpacker.space().growth_len();
                    self.open_table.get_or_insert_with(|| segment[..growth_len].into());
                    break Flow::More;
                }
                RunEnd::Paused => {}
            }
        };
        segment_ends.push(codes.len());
        flow
    }
}

#[derive(Default)]
struct Worker {
    batch: Batch,
    expander: Expander,
    /// The carried table that the expander still has from an earlier batch.
    built: Option<Arc<[Code]>>,
}

impl Worker {
    fn expand(&mut self, space: CodeSpace, outlet: &mut Outlet<[u8]>) -> Result<()> {
        let Self { batch, expander, built } = self;
        let mut emit = |bytes: &[u8]| outlet.emit(bytes);
        let mut start = 0;
        for &end in &batch.segment_ends {
            let mut codes = &batch.codes[start..end];
            if let Some(table) = batch.table.take() {
                if !built.as_ref().is_some_and(|built| Arc::ptr_eq(built, &table)) {
                    expander.grow(space, &table, &mut |_| Ok::<_, Error>(()))?;
                    *built = Some(table);
                }
            } else {
                let growth;
                (growth, codes) = codes.split_at(codes.len().min(space.growth_len()));
                *built = None;
                expander.grow(space, growth, &mut emit)?;
            }
            expander.expand(codes, &mut emit)?;
            start = end;
        }
        batch.error.take().map_or(Ok(()), Err)
    }
}
