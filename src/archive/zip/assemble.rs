//! Puts compressed pieces between the records that describe them.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use crc32fast::Hasher;

use super::records::{NARROW_LIMIT, central_header, descriptor, end_records, local_header};
use super::storage::*;
use crate::archive::{Entry, RegularFile};
use crate::error::{Error, Result};
use crate::io::{Flow, Input, Output, Section};

#[derive(Clone)]
pub struct Start {
    pub entry: Entry,
    pub source: Option<RegularFile>,
}

/// What is known of some bytes of an entry.
#[derive(Clone)]
pub struct EntryPiece {
    /// Set for the first piece of an entry.
    pub start: Option<Start>,
    /// Whether the entry goes on.
    pub flow: Flow,
    pub method: u16,

    pub hasher: Hasher,
    pub len: u64,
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

pub struct Assembler<'a> {
    file: Option<&'a File>,
    open: Option<Open>,
    directory: Vec<u8>,
    count: u64,
}

impl<'a> Assembler<'a> {
    pub fn new(file: Option<&'a File>) -> Self {
        Self { file, open: None, directory: Vec::new(), count: 0 }
    }

    pub fn finish(&mut self, output: &mut Output) -> Result<()> {
        let end = end_records(self.count, self.directory.len() as u64, output.written());
        self.directory.extend(end);
        output.write(&self.directory)
    }

    pub fn add(&mut self, output: &mut Output, piece: &EntryPiece, bytes: &[u8]) -> Result<()> {
        let mut open = match &piece.start {
            Some(start) => self.begin(output, start, piece, bytes)?,
            None => self.open.take().expect("an entry's first piece comes first"),
        };
        output.write(bytes)?;
        open.hasher.combine(&piece.hasher);
        open.storage.len += piece.len;
        open.storage.compressed_len += bytes.len() as u64;
        if piece.flow == Flow::More {
            self.open = Some(open);
            return Ok(());
        }
        open.storage.crc = open.hasher.clone().finalize();
        if open.is_provisional {
            self.settle(output, &mut open)?;
        }
        self.directory.extend(central_header(&open.start.entry, &open.storage, open.offset));
        self.count += 1;
        Ok(())
    }

    fn begin(
        &mut self,
        output: &mut Output,
        start: &Start,
        piece: &EntryPiece,
        bytes: &[u8],
    ) -> Result<Open> {
        if start.entry.name.len().max(start.entry.extras.comment.len()) > u16::MAX.into() {
            return Err(Error::InvalidOption(
                "a name or a comment in a ZIP archive has at most 65,535 bytes".into(),
            ));
        }
        let is_provisional = piece.flow == Flow::More;
        let mut storage = Storage { method: piece.method, ..Storage::default() };
        let mut stated = Storage {
            crc: piece.hasher.clone().finalize(),
            len: piece.len,
            compressed_len: bytes.len() as u64,
            ..storage
        };
        if is_provisional {
            // The test leaves room for the bytes that DEFLATE may add.
            storage.is_wide = start
                .source
                .as_ref()
                .is_none_or(|&RegularFile { len, .. }| len + len / 1000 >= NARROW_LIMIT);
            storage.flags = HAS_DESCRIPTOR;
            stated = storage;
        }
        let offset = output.written();
        output.write(&local_header(&start.entry, &stated))?;
        Ok(Open { start: start.clone(), storage, offset, hasher: Hasher::new(), is_provisional })
    }

    /// Writes the sizes that the header had to leave open.
    fn settle(
        &mut self,
        output: &mut Output,
        Open { start, storage, offset, .. }: &mut Open,
    ) -> Result<()> {
        if !storage.is_wide && storage.len.max(storage.compressed_len) >= NARROW_LIMIT {
            return Err(Error::Read(io::Error::other("a file grew past 4 GiB while it was read")));
        }
        let settled = Storage { flags: 0, ..*storage };
        let rewrite = |file: &File, storage: &Storage| {
            file.write_all_at(&local_header(&start.entry, storage), *offset)
        };
        // Some file systems take a file only from front to back, like a pipe.
        self.file = self.file.filter(|file| rewrite(file, &settled).is_ok());
        let Some(file) = self.file else { return output.write(&descriptor(storage)) };
        *storage = settled;
        if storage.compressed_len >= storage.len
            && let Some(Ok(source)) = start.source.as_ref().map(|source| (source.reopen)())
            && file.set_len(output.written() - storage.compressed_len).is_ok()
        {
            *storage = self.store_instead(output, file, &source, settled)?;
            rewrite(file, storage).map_err(Error::Write)?;
        }
        Ok(())
    }

    /// Writes the data of `source` uncompressed, in the place of the compressed data that was cut
    /// off `file`.
    fn store_instead(
        &mut self,
        output: &mut Output,
        mut file: &File,
        source: &File,
        old: Storage,
    ) -> Result<Storage> {
        let start = output.written() - old.compressed_len;
        file.seek(SeekFrom::Start(start)).map_err(Error::Write)?;
        output.forget(old.compressed_len);
        let mut hasher = Hasher::new();
        Input::new(Section { file: source, span: 0..old.len }).drain(|bytes| {
            hasher.update(bytes);
            output.write(bytes)
        })?;
        let len = output.written() - start;
        if len < old.len {
            return Err(Error::Read(io::Error::other("a file shrank while it was read")));
        }
        Ok(Storage { method: STORED, crc: hasher.finalize(), len, compressed_len: len, ..old })
    }
}
