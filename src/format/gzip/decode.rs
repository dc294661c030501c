//! Reads gzip members for as long as they follow each other.
//!
//! An ordinary member can only be inflated in order, so that happens while a job is loaded. The
//! worker then checks and writes its piece while another inflates the next. BGZF members are only
//! collected, and inflated side by side.

use std::mem;
use std::sync::Mutex;

use super::member::{Digest, Trailer, read_header};
use super::{MAGIC, bgzf};
use crate::codec::deflate::{Dialect, Window};
use crate::error::{Damage, Error, Result};
use crate::format::Findings;
use crate::format::inflow::Inflow;
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::{Outlet, Pipeline, lock};
use crate::settings::Threads;

/// BGZF members for one job: about a megabyte of output.
const MEMBERS_PER_JOB: usize = 16;

pub fn decode(
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    findings: &mut Findings,
) -> Result<()> {
    let (mut members, digest) = (Members::new(findings), Mutex::default());
    Pipeline { threads, backlog: 2 * MEMBERS_PER_JOB }.run(
        |worker: &mut Worker| worker.load(input, &mut members),
        |worker, outlet| worker.work(&digest, outlet),
        |bytes| output.write(bytes),
    )
}

/// The state between two pieces of ordinary members.
struct Members<'a> {
    inflow: Inflow,
    is_inside: bool,
    findings: &'a mut Findings,
}

/// Some output, and what came after it in the input.
#[derive(Default)]
struct Piece {
    window: Window,
    trailer: Option<Trailer>,
    error: Option<Error>,
}

impl<'a> Members<'a> {
    fn new(findings: &'a mut Findings) -> Self {
        Self { inflow: Inflow::new(Dialect::Deflate), is_inside: false, findings }
    }

    fn next_piece(&mut self, input: &mut Input, piece: &mut Piece) -> Flow {
        piece.window.begin(&[], 0, Dialect::Deflate);
        self.try_next_piece(input, piece).unwrap_or_else(|error| {
            piece.error = Some(error);
            Flow::Last
        })
    }

    fn try_next_piece(&mut self, input: &mut Input, piece: &mut Piece) -> Result<Flow> {
        if !mem::replace(&mut self.is_inside, true) {
            let offset = input.offset();
            let origin = read_header(input)?;
            if offset == 0 {
                (self.findings.origin, self.findings.framing) = (origin, input.offset() + 8);
            }
        }
        if self.inflow.next_piece(input, &mut piece.window)? == Flow::More {
            return Ok(Flow::More);
        }
        let trailer = Trailer::read(input)?;
        (piece.trailer, self.findings.crc, self.is_inside) =
            (Some(trailer), Some(trailer.crc()), false);
        flow_after_member(input)
    }
}

fn flow_after_member(input: &mut Input) -> Result<Flow> {
    let ahead = input.peek(MAGIC.len())?;
    Ok(Flow::last_if(!ahead.starts_with(&MAGIC) && ahead != &MAGIC[..1]))
}

impl Piece {
    fn deliver(&mut self, digest: &mut Digest, outlet: &mut Outlet<[u8]>) -> Result<()> {
        digest.update(self.window.output());
        outlet.emit(self.window.output())?;
        if let Some(trailer) = self.trailer.take() {
            mem::take(digest).check(trailer)?;
        }
        self.error.take().map_or(Ok(()), Err)
    }
}

#[derive(Default)]
struct Worker {
    piece: Piece,
    /// Whole BGZF members; if there are none, the job is the piece.
    batch: Chunk,
    batch_offset: u64,
}

impl Worker {
    fn load(&mut self, input: &mut Input, members: &mut Members) -> Result<Flow> {
        self.batch.clear();
        self.batch_offset = input.offset();
        // The first member goes the ordinary way, which takes note of its header.
        if !members.is_inside && input.offset() > 0 {
            for _ in 0..MEMBERS_PER_JOB {
                let Some(len) = bgzf::member_len(input)? else { break };
                input.read_into(&mut self.batch, len)?;
            }
        }
        if self.batch.is_empty() {
            Ok(members.next_piece(input, &mut self.piece))
        } else {
            flow_after_member(input)
        }
    }

    fn work(&mut self, shared: &Mutex<Digest>, outlet: &mut Outlet<[u8]>) -> Result<()> {
        if self.batch.is_empty() {
            outlet.wait_for_turn()?;
            return self.piece.deliver(&mut lock(shared), outlet);
        }
        let (mut digest, mut findings) = (Digest::default(), Findings::default());
        let mut members = Members::new(&mut findings);
        self.batch.as_input(self.batch_offset, |input| {
            loop {
                let flow = members.next_piece(input, &mut self.piece);
                self.piece.deliver(&mut digest, outlet)?;
                if flow == Flow::Last {
                    let is_whole = input.is_at_end()?;
                    return if is_whole { Ok(()) } else { Err(Damage::Length.at(input.offset())) };
                }
            }
        })
    }
}
