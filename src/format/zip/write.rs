//! Writes an archive. The chunks of all entries go through one pipeline, so threads work across
//! small entries and within large ones.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use crc32fast::Hasher;

use super::directory::Section;
use super::entry::*;
use super::records::{NARROW_LIMIT, central_header, descriptor, end_records, local_header};
use crate::bits::{BitWriter, Lsb};
use crate::codec::deflate::Deflater;
use crate::error::{Error, Result};
use crate::format::chunker::{Chunker, PrimedChunk};
use crate::io::{Flow, Input, Output};
use crate::pipeline::Pipeline;
use crate::settings::Settings;

/// Where an entry's data comes from.
pub struct Content<'a> {
    pub reader: Box<dyn Read + Send + 'a>,
    /// If a regular file is behind that, the file and its size.
    pub file: Option<(Arc<File>, u64)>,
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
    let mut assembler = Assembler { output, file, open: None, directory: Vec::new(), count: 0 };
    Pipeline { threads: settings.threads, backlog: 8 }.run(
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
        |worker, outlet| {
            if worker.piece.flow.is_none() {
                return Ok(());
            }
            worker.compress(settings);
            outlet.emit(&worker.piece)
        },
        |piece: &Piece| assembler.add(piece),
    )?;
    let Assembler { output, directory, count, .. } = assembler;
    let end = end_records(count, directory.len() as u64, output.written());
    output.write(&[directory, end].concat())
}

#[derive(Clone)]
struct Start {
    entry: Entry,
    source: Option<(Arc<File>, u64)>,
}

#[derive(Clone, Default)]
struct Piece {
    /// With an entry's first piece.
    start: Option<Start>,
    /// Whether the entry goes on; `None` after the last entry.
    flow: Option<Flow>,
    method: u16,
    bytes: Vec<u8>,
    hasher: Hasher,
    len: u64,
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

/// The entry whose pieces are coming in.
struct Open {
    start: Start,
    storage: Storage,
    offset: u64,
    hasher: Hasher,
    /// Whether its header lacks the sizes.
    is_provisional: bool,
}

struct Assembler<'a, 'o> {
    output: &'a mut Output<'o>,
    file: Option<&'a File>,
    open: Option<Open>,
    directory: Vec<u8>,
    count: u64,
}

impl Assembler<'_, '_> {
    fn add(&mut self, piece: &Piece) -> Result<()> {
        let mut open = match &piece.start {
            Some(start) => self.begin(start, piece)?,
            None => self.open.take().expect("an entry's first piece comes first"),
        };
        self.output.write(&piece.bytes)?;
        open.hasher.combine(&piece.hasher);
        open.storage.len += piece.len;
        open.storage.compressed_len += piece.bytes.len() as u64;
        if piece.flow == Some(Flow::More) {
            self.open = Some(open);
            return Ok(());
        }
        open.storage.crc = open.hasher.clone().finalize();
        if open.is_provisional {
            self.settle(&mut open)?;
        }
        self.directory.extend(central_header(&open.start.entry, &open.storage, open.offset));
        self.count += 1;
        Ok(())
    }

    fn begin(&mut self, start: &Start, piece: &Piece) -> Result<Open> {
        if start.entry.name.len() > u16::MAX.into() {
            return Err(Error::InvalidOption(
                "a name in a ZIP archive has at most 65,535 bytes".into(),
            ));
        }
        let is_provisional = piece.flow == Some(Flow::More);
        let mut storage = Storage { method: piece.method, ..Storage::default() };
        let mut stated = Storage {
            crc: piece.hasher.clone().finalize(),
            len: piece.len,
            compressed_len: piece.bytes.len() as u64,
            ..storage
        };
        if is_provisional {
            // With room for what DEFLATE may add.
            storage.is_wide =
                start.source.as_ref().is_none_or(|&(_, len)| len + len / 1000 >= NARROW_LIMIT);
            storage.flags = if self.file.is_none() { HAS_DESCRIPTOR } else { 0 };
            stated = storage;
        }
        let offset = self.output.written();
        self.output.write(&local_header(&start.entry, &stated))?;
        Ok(Open { start: start.clone(), storage, offset, hasher: Hasher::new(), is_provisional })
    }

    /// Tells the sizes that the header had to leave open.
    fn settle(&mut self, Open { start, storage, offset, .. }: &mut Open) -> Result<()> {
        if !storage.is_wide && storage.len.max(storage.compressed_len) >= NARROW_LIMIT {
            return Err(Error::Read(std::io::Error::other(
                "a file grew past 4 GiB while it was read",
            )));
        }
        let Some(mut file) = self.file else { return self.output.write(&descriptor(storage)) };
        if let Some((source, _)) =
            start.source.as_ref().filter(|_| storage.compressed_len >= storage.len)
        {
            let data_start = self.output.written() - storage.compressed_len;
            file.set_len(data_start)
                .and(file.seek(SeekFrom::Start(data_start)))
                .map_err(Error::Write)?;
            self.output.forget(storage.compressed_len);
            let mut hasher = Hasher::new();
            Input::new(Section { file: source, span: 0..storage.len }).drain(|bytes| {
                hasher.update(bytes);
                self.output.write(bytes)
            })?;
            let len = self.output.written() - data_start;
            *storage = Storage {
                method: STORED,
                crc: hasher.finalize(),
                len,
                compressed_len: len,
                ..*storage
            };
        }
        file.write_all_at(&local_header(&start.entry, storage), *offset).map_err(Error::Write)
    }
}
