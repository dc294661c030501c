//! Writes an archive. The chunks of all entries go through one pipeline, so threads work across
//! small entries and within large ones.

use std::fs::File;
use std::io::Read;

use crc32fast::Hasher;

use super::assemble::{Assembler, Piece, Regular, Start};
use super::entry::*;
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::Deflater;
use crate::error::Result;
use crate::format::chunker::deflate_memory;
use crate::format::chunker::{Chunker, PrimedChunk};
use crate::io::{Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Settings;

/// Where an entry's data comes from.
pub struct Content<'a> {
    pub reader: Box<dyn Read + Send + 'a>,
    /// The file behind that, if it can be read twice.
    pub file: Option<Regular>,
}

impl<'a> Content<'a> {
    pub fn stream(reader: impl Read + Send + 'a) -> Self {
        Self { reader: Box::new(reader), file: None }
    }
}

pub struct Member<'a> {
    pub entry: Entry,
    pub content: Content<'a>,
}

/// Writes an archive of one entry.
pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    let name = settings.origin.name.clone().unwrap_or(b"-".into());
    let entry = Entry { name, modified: settings.origin.modified, ..Entry::default() };
    pack(std::iter::once(Member { entry, content: Content::stream(input) }), output, None, settings)
}

/// If `output` goes to a `file` from its start, sizes are filled in afterwards rather than sent in
/// descriptors, and a large entry that has not shrunk is stored after all.
pub fn pack<'a>(
    mut members: impl Iterator<Item = Member<'a>> + Send,
    output: &mut Output,
    file: Option<&File>,
    settings: &Settings,
) -> Result<()> {
    let (mut chunker, mut open) = (Chunker::new(settings), None::<Input>);
    let mut assembler = Assembler::new(output, file);
    Pipeline { threads: settings.threads, backlog: 8, memory: 4 + deflate_memory(settings.level) }
        .run(
            |Worker { chunk, piece, .. }| {
                piece.start = None;
                let input = match &mut open {
                    Some(input) => input,
                    None => {
                        let Some(Member { entry, content }) = members.next() else {
                            piece.flow = None;
                            return Ok(Flow::Last);
                        };
                        piece.start = Some(Start { entry, source: content.file });
                        open.insert(Input::new(content.reader))
                    }
                };
                piece.flow = Some(chunker.next(input, chunk)?);
                open.take_if(|_| piece.flow == Some(Flow::Last));
                Ok(Flow::More)
            },
            |worker, emitter| {
                if worker.piece.flow.is_none() {
                    return Ok(());
                }
                worker.compress(settings);
                emitter.emit(&worker.piece)
            },
            |piece: &Piece| assembler.add(piece),
        )?;
    assembler.finish()
}

#[derive(Default)]
struct Worker {
    chunk: PrimedChunk,
    deflater: Deflater,
    writer: BitWriter<Lsb>,
    piece: Piece,
}

impl Worker {
    fn compress(&mut self, settings: &Settings) {
        let Self { chunk, deflater, writer, piece } = self;
        (piece.hasher, piece.len) = (Hasher::new(), chunk.fresh().len() as u64);
        piece.hasher.update(chunk.fresh());
        writer.drain();
        let is_whole = piece.start.is_some() && piece.flow == Some(Flow::Last);
        if piece.len > 0 || !is_whole {
            chunk.deflate(deflater, settings.level, writer);
        }
        let is_stored = is_whole && writer.bytes().len() >= chunk.fresh().len();
        piece.method = if is_stored { STORED } else { DEFLATE };
        if is_stored { chunk.fresh() } else { writer.bytes() }.clone_into(&mut piece.bytes);
    }
}
