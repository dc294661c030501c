//! Writes .Z: workers turn chunks into codes, which are packed in order.

use std::sync::OnceLock;

use super::helpers::Helped;
use super::packer::Packer;
use crate::codec::lzw::{CLEAR, Code, Dictionary, Encoder, Node, Parse, Strategy};
use crate::error::Result;
use crate::format::encoder::{Encode, Ending};
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::{Settings, TablePolicy, Threads};

/// Each chunk starts with an empty table, which costs about 1% on even text at this size.
const CHUNK_LEN: usize = 4 << 20;
/// The search is after the last percent.
const SEARCHED_CHUNK_LEN: usize = 8 << 20;
/// Chunks that share a frozen table cost one code each.
const FROZEN_CHUNK_LEN: usize = 256 << 10;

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

    /// Only a CLEAR could fill the last byte, and some readers fail on one that comes early or last.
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
        follows_another: bool,
        threads: Threads,
        encoder: Encoder,
    }
    let chunk_len = chunk_len_for(strategy);
    let parse = Parse::at(settings.level);
    Pipeline { threads: settings.threads, backlog: 96, memory: 8 + (chunk_len >> 20) }.run(
        |worker: &mut Worker| {
            worker.follows_another = input.offset() > 0;
            let flow = input.next_chunk(&mut worker.chunk, chunk_len)?;
            let len = if flow == Flow::Last { Some(input.offset()) } else { input.expected_len() };
            let chunks = len.map(|len| (len as usize).div_ceil(chunk_len).max(1));
            worker.threads = chunks.map_or(Threads::ONE, |chunks| settings.threads.share(chunks));
            Ok(flow)
        },
        |Worker { chunk, follows_another, threads, encoder }, emitter| {
            chunk.complete()?;
            if *follows_another {
                emitter.emit(&[CLEAR][..])?;
            }
            let mut sink = Helped { emit: |codes: &[Code]| emitter.emit(codes), threads: *threads };
            encoder.encode(chunk, settings.code_width, strategy, parse, &mut sink)
        },
        sink,
    )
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
        parsed: Vec<Node>,
        codes: Vec<Code>,
    }
    let (growing, frozen) = table.get_or_insert_with(|| {
        let mut growing = Dictionary::default();
        growing.reset(settings.code_width, usize::MAX);
        (growing, OnceLock::new())
    });
    let parse = Parse::at(settings.level);
    Pipeline { threads: settings.threads, backlog: 2, memory: 4 }.run(
        |Worker { chunk, grown, parsed, codes }| {
            let flow = input.next_chunk(chunk, FROZEN_CHUNK_LEN)?;
            codes.clear();
            parsed.clear();
            *grown = 0;
            if frozen.get().is_some() {
                return Ok(flow);
            }
            chunk.complete()?;
            *grown = growing.grow(parse, chunk, 0..chunk.len(), parsed);
            growing.number_entries();
            growing.translate(parsed, codes);
            if growing.is_frozen() {
                frozen.get_or_init(|| growing.clone());
            }
            Ok(flow)
        },
        |Worker { chunk, grown, parsed, codes }, emitter| {
            chunk.complete()?;
            if let Some(table) = frozen.get() {
                table.parse(parse, chunk, *grown..chunk.len(), parsed);
                table.translate(parsed, codes);
            }
            emitter.emit(&codes[..])
        },
        sink,
    )
}
