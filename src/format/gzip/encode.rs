//! Writes one ordinary member on all threads. Each chunk sees the window before it and ends on a
//! byte boundary, so the results need only be joined.

use super::member::{self, Digest};
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::Deflater;
use crate::error::Result;
use crate::format::chunker::deflate_memory;
use crate::format::chunker::{Chunker, PrimedChunk};
use crate::io::{Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Settings;

#[derive(Default)]
struct Worker {
    chunk: PrimedChunk,
    header: Vec<u8>,
    trailer: Option<[u8; 8]>,
    deflater: Deflater,
    writer: BitWriter<Lsb>,
}

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    let mut header = member::header(&settings.origin, settings.level);
    output.framing += header.len() as u64 + 8;
    let (mut chunker, mut digest) = (Chunker::new(settings), Digest::default());
    Pipeline { threads: settings.threads, backlog: 2, memory: deflate_memory(settings.level) }.run(
        |worker: &mut Worker| {
            let flow = chunker.next(input, &mut worker.chunk)?;
            // Here the bytes are still in the cache, and in order.
            digest.update(worker.chunk.fresh());
            worker.header = std::mem::take(&mut header);
            worker.trailer = (flow == Flow::Last).then(|| digest.clone().trailer());
            Ok(flow)
        },
        |Worker { chunk, header, trailer, deflater, writer }, emitter| {
            writer.drain();
            writer.write_bytes(header);
            chunk.deflate(deflater, settings.level, writer);
            trailer.iter().for_each(|trailer| writer.write_bytes(trailer));
            emitter.emit(writer.bytes())
        },
        |bytes| output.write(bytes),
    )
}
