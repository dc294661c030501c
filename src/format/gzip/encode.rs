//! Writes one ordinary member on all threads. Each chunk sees the window before it and ends on a
//! byte boundary, so the results need only be joined.

use super::member::{self, Digest};
use crate::error::Result;
use crate::format::chunker::deflate_memory;
use crate::format::chunker::{Chunker, PrimedChunk};
use crate::format::chunks::encode_chunks;
use crate::io::{Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Settings;

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    let header = member::header(&settings.origin, settings.level);
    output.framing += header.len() as u64 + 8;
    let (mut chunker, mut digest) = (Chunker::new(settings), Digest::default());
    encode_chunks(
        Pipeline { threads: settings.threads, backlog: 2, memory: deflate_memory(settings.level) },
        |chunk| chunker.next(input, chunk),
        |chunk: &mut PrimedChunk, deflater, writer| {
            chunk.complete()?;
            let is_first = chunk.is_first();
            writer.write_bytes(if is_first { &header } else { &[] });
            let digest = Digest::of(chunk.fresh());
            chunk.deflate(deflater, settings.level, writer);
            // A small file takes one write.
            let is_whole = is_first && chunk.is_last();
            if is_whole {
                writer.write_bytes(&digest.clone().trailer());
            }
            Ok(Some((digest, chunk.is_last() && !is_whole)))
        },
        |bytes, (part, lacks_trailer)| {
            digest.append(part);
            output.write(bytes)?;
            if *lacks_trailer { output.write(&digest.clone().trailer()) } else { Ok(()) }
        },
    )
}
