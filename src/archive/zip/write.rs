//! Writes an archive. The chunks of all entries go through one pipeline, so threads work across
//! small entries and within large ones.

use std::fs::File;

use crc32fast::Hasher;

use super::assemble::{Assembler, EntryPiece, Start};
use super::storage::*;
use crate::archive::{Entry, Extras, NewEntry};
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::Deflater;
use crate::codec::params::Level;
use crate::error::Result;
use crate::format::deflate::cutter::{Cutter, PrimedChunk, deflate_pipeline};
use crate::format::shared::{Encode, Ending, Settings, encode_chunks};
use crate::io::{Flow, Input, Output};
use crate::pipeline::Pipeline;

/// Writes an archive of one entry.
pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    let name = settings.origin.name.clone().unwrap_or(b"-".into());
    let comment = settings.origin.comment.clone().unwrap_or_default();
    let entry = Entry {
        name,
        modified: settings.origin.modified,
        extras: Extras { local_time: settings.origin.local_time, comment, ..Extras::default() },
        ..Entry::default()
    };
    let (chunker, assembler) = (Cutter::new(&settings), Assembler::new(None));
    Box::new(EntryEncoder {
        start: Some(Start { entry, source: None }),
        chunker,
        assembler,
        settings,
    })
}

struct EntryEncoder {
    /// `None` once the first chunk has taken it.
    start: Option<Start>,
    chunker: Cutter,
    assembler: Assembler<'static>,
    settings: Settings,
}

impl Encode for EntryEncoder {
    fn encode(&mut self, input: &mut Input, output: &mut Output, ending: Ending) -> Result<()> {
        let cut = |chunk: &mut Option<PrimedChunk>, start: &mut Option<Start>| {
            let flow = self.chunker.next(input, chunk.get_or_insert_default(), ending)?;
            *start = self.start.take();
            Ok(flow)
        };
        write_entries(cut, &mut self.assembler, output, &self.settings)?;
        if ending == Ending::Final { self.assembler.finish(output) } else { Ok(()) }
    }

    fn chunk_len(&self, offset: u64) -> usize {
        self.chunker.reach(offset)
    }
}

/// If `output` goes to a `file` from its start, sizes are filled in afterwards rather than sent in
/// descriptors, and a large entry that has not shrunk is stored after all.
pub fn pack<'a>(
    mut entries: impl Iterator<Item = NewEntry<'a>> + Send,
    output: &mut Output,
    file: Option<&File>,
    settings: &Settings,
) -> Result<()> {
    let (mut chunker, mut open) = (Cutter::new(settings), None::<Input>);
    let mut assembler = Assembler::new(file);
    let cut = |chunk: &mut Option<PrimedChunk>, start: &mut Option<Start>| {
        let input = match &mut open {
            Some(input) => input,
            None => {
                let Some(NewEntry { entry, reader, file, shared }) = entries.next() else {
                    *chunk = None;
                    return Ok(Flow::Last);
                };
                let len = file.as_ref().map(|file| file.len);
                *start = Some(Start { entry, source: file });
                let input = open.insert(Input::new(reader));
                input.expect(len);
                input.share(shared);
                input
            }
        };
        let flow = chunker.next(input, chunk.get_or_insert_default(), Ending::Final)?;
        open.take_if(|_| flow == Flow::Last);
        Ok(Flow::More)
    };
    write_entries(cut, &mut assembler, output, settings)?;
    assembler.finish(output)
}

/// `cut` gives the next chunk, if there is one. With the first chunk of an entry it also gives the
/// entry's start.
fn write_entries(
    mut cut: impl FnMut(&mut Option<PrimedChunk>, &mut Option<Start>) -> Result<Flow> + Send,
    assembler: &mut Assembler,
    output: &mut Output,
    settings: &Settings,
) -> Result<()> {
    // Entries may be tiny, so more chunks may wait than in one stream, and they need room.
    let usual = deflate_pipeline(settings);
    encode_chunks(
        Pipeline { backlog: 8, memory: 4 + usual.memory, ..usual },
        |(chunk, start)| cut(chunk, start),
        |(chunk, start), deflater, writer| {
            let Some(chunk) = chunk else { return Ok(None) };
            chunk.complete()?;
            Ok(Some(compress(chunk, start.take(), deflater, settings.level, writer)))
        },
        |bytes, piece| assembler.add(output, piece, bytes),
    )
}

fn compress(
    chunk: &PrimedChunk,
    start: Option<Start>,
    deflater: &mut Deflater,
    level: Level,
    writer: &mut BitWriter<Lsb>,
) -> EntryPiece {
    let (data, mut hasher) = (chunk.fresh(), Hasher::new());
    hasher.update(data);
    let is_whole = start.is_some() && chunk.is_last();
    if !data.is_empty() || !is_whole {
        chunk.deflate(deflater, level, writer);
    }
    let is_stored = is_whole && writer.bytes().len() >= data.len();
    if is_stored {
        writer.drain();
        writer.write_bytes(data);
    }
    let (flow, method) = (Flow::last_if(chunk.is_last()), if is_stored { STORED } else { DEFLATE });
    EntryPiece { start, flow, method, hasher, len: data.len() as u64 }
}
