//! Writes .Z: workers turn chunks into codes, which are packed in order.

use std::sync::OnceLock;

use super::helpers::Helped;
use super::packer::Packer;
use crate::codec::lzw::{CLEAR, Code, Dictionary, Encoder, Parse, Reach, Strategy};
use crate::codec::params::{CodeWidth, TablePolicy};
use crate::error::Result;
use crate::format::shared::{Encode, Ending, Settings};
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::{Pipeline, Threads};

/// The size of a chunk in bytes. Each starts with an empty table, which at this size costs about 1%
/// on even text.
const CHUNK_LEN: usize = 4 << 20;
/// The size of a chunk at the levels that search for the best CLEARs, where that percent matters.
const SEARCHED_CHUNK_LEN: usize = 8 << 20;
/// The size of the chunks that share one frozen table. Each cut costs only one code.
const FROZEN_CHUNK_LEN: usize = 256 << 10;
/// Chunks that start before this offset may be cut again, since a short file has too few chunks for
/// its threads.
const CUT_BEFORE: u64 = 8 << 20;
const CUT: Reach = Reach::CheapCut { lives: 4.0 };
/// An input of one chunk would leave all other cores idle, so its first cut may cost more.
const EAGER_CUT: Reach = Reach::CheapCut { lives: 1.5 };
/// How many pieces of codes may wait for each thread. A whole chunk has about this many.
const BACKLOG: usize = 96;

pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    let strategy = match settings.table {
        TablePolicy::Flush => Some(Strategy::flush(settings.level)),
        TablePolicy::Reset => Some(Strategy::WhenFull),
        TablePolicy::Freeze => None,
    };
    Box::new(ZEncoder {
        packer: Packer::new(settings.code_width),
        strategy,
        one_table: None,
        settings,
    })
}

struct ZEncoder {
    packer: Packer,
    /// `None` if the table is never cleared.
    strategy: Option<Strategy>,
    one_table: Option<OneTable>,
    settings: Settings,
}

/// The table while it grows, and its copy for all threads once it is full.
type OneTable = (Dictionary, OnceLock<Dictionary>);

impl Encode for ZEncoder {
    fn encode(&mut self, input: &mut Input, output: &mut Output, _: Ending) -> Result<()> {
        let sink = |codes: &[Code]| self.packer.write(codes, output);
        match self.strategy {
            Some(strategy) => with_clears(input, &self.settings, strategy, sink),
            None => with_one_table(input, &self.settings, &mut self.one_table, sink),
        }?;
        self.packer.finish(output)
    }

    fn chunk_len(&self, _: u64) -> usize {
        self.strategy.map_or(FROZEN_CHUNK_LEN, chunk_len_for) + 1
    }

    /// A flush would need a CLEAR to fill the last byte, and some readers fail on a CLEAR that
    /// comes early or last.
    fn can_flush(&self) -> bool {
        false
    }
}

fn chunk_len_for(strategy: Strategy) -> usize {
    if let Strategy::Searched { .. } = strategy { SEARCHED_CHUNK_LEN } else { CHUNK_LEN }
}

/// Independent chunks, joined by CLEARs.
fn with_clears(
    input: &mut Input,
    settings: &Settings,
    strategy: Strategy,
    sink: impl FnMut(&[Code]) -> Result<()> + Send,
) -> Result<()> {
    #[derive(Default)]
    struct Worker {
        chunk: Chunk,
        offset: u64,
        threads: Threads,
        encoder: Encoder,
    }
    let chunk_len = chunk_len_for(strategy);
    let recipe = Recipe { width: settings.code_width, strategy, parse: Parse::at(settings.level) };
    Pipeline { threads: settings.threads, backlog: BACKLOG, memory: 8 + (chunk_len >> 20) }.run(
        |worker: &mut Worker| {
            worker.offset = input.offset();
            let flow = input.next_chunk(&mut worker.chunk, chunk_len)?;
            let len = if flow == Flow::Last { Some(input.offset()) } else { input.expected_len() };
            let chunks = len.map(|len| (len as usize).div_ceil(chunk_len).max(1));
            worker.threads = chunks.map_or(Threads::ONE, |chunks| settings.threads.share(chunks));
            Ok(flow)
        },
        |Worker { chunk, offset, threads, encoder }, emitter| {
            chunk.complete()?;
            if *offset > 0 {
                emitter.emit(&[CLEAR][..])?;
            }
            let reach = match *offset {
                0 if chunk.len() < chunk_len => EAGER_CUT,
                ..CUT_BEFORE => CUT,
                _ => Reach::End,
            };
            recipe.encode(encoder, chunk, reach, *threads, &mut |codes| emitter.emit(codes))
        },
        sink,
    )
}

#[derive(Clone, Copy)]
struct Recipe {
    width: CodeWidth,
    strategy: Strategy,
    parse: Parse,
}

impl Recipe {
    /// If the encoder stops at a cheap cut, the two halves of the rest are encoded side by side,
    /// and may be cut again. The cuts do not depend on the `threads`.
    fn encode(
        self,
        encoder: &mut Encoder,
        input: &[u8],
        reach: Reach,
        threads: Threads,
        emit: &mut (dyn FnMut(&[Code]) -> Result<()> + Send),
    ) -> Result<()> {
        let sink = &mut Helped { emit: &mut *emit, threads };
        let rest =
            &input[encoder.encode(input, self.width, self.strategy, self.parse, reach, sink)?..];
        if rest.is_empty() {
            return Ok(());
        }
        let (mut halves, mut warm) = (rest.chunks(rest.len().div_ceil(2)), Some(encoder));
        Pipeline { threads, backlog: BACKLOG, memory: 8 }.run(
            |(half, lent, _): &mut (&[u8], Option<&mut Encoder>, Encoder)| {
                (*half, *lent) = (halves.next().unwrap_or_default(), lent.take().or(warm.take()));
                Ok(Flow::last_if(halves.len() == 0))
            },
            |(half, lent, own), emitter| {
                emitter.emit(&[CLEAR][..])?;
                self.encode(
                    lent.as_deref_mut().unwrap_or(own),
                    half,
                    CUT,
                    threads.share(2),
                    &mut |codes| emitter.emit(codes),
                )
            },
            emit,
        )
    }
}

/// One table for the whole stream: it grows on one thread, then all share it.
fn with_one_table(
    input: &mut Input,
    settings: &Settings,
    table: &mut Option<OneTable>,
    sink: impl FnMut(&[Code]) -> Result<()> + Send,
) -> Result<()> {
    #[derive(Default)]
    struct Worker {
        chunk: Chunk,
        /// How much of the chunk went into growing the table.
        grown: usize,

        codes: Vec<Code>,
    }
    let (growing, frozen) = table.get_or_insert_with(|| {
        let mut growing = Dictionary::default();
        growing.reset(settings.code_width, usize::MAX);
        (growing, OnceLock::new())
    });
    let parse = Parse::at(settings.level);
    Pipeline { threads: settings.threads, backlog: 2, memory: 4 }.run(
        |Worker { chunk, grown, codes }| {
            let flow = input.next_chunk(chunk, FROZEN_CHUNK_LEN)?;
            codes.clear();

            *grown = 0;
            if frozen.get().is_some() {
                return Ok(flow);
            }
            chunk.complete()?;
            *grown = growing.grow(parse, chunk, 0..chunk.len(), codes);
            if growing.is_frozen() {
                growing.settle();
                frozen.get_or_init(|| growing.clone());
            }
            Ok(flow)
        },
        |Worker { chunk, grown, codes }, emitter| {
            chunk.complete()?;
            if let Some(table) = frozen.get() {
                table.parse(parse, chunk, *grown..chunk.len(), codes);
            }
            emitter.emit(&codes[..])
        },
        sink,
    )
}
