//! Writes zstd: one frame, whose chunks are compressed side by side, or a frame for each chunk.
//!
//! ```text
//! | magic | descriptor | window | content size | blocks | low half of XXH64 |
//! ```

use std::io;

use xxhash_rust::xxh64::Xxh64;

use super::{HAS_CHECKSUM, IS_ONE_SEGMENT, MAGIC, window_size};
use crate::bits::{BitWriter, Lsb};
use crate::codec::zstd::{Compressor, Place, Recipe};
use crate::error::{Error, Result};
use crate::format::shared::{Encode, Ending, FrameIndexer, Settings, encode_chunks};
use crate::io::{Chunk, Flow, Input, Output};
use crate::pipeline::{Pipeline, Threads, job_len};

/// The first chunks have this many bytes, so that a file of a few MB has work for several threads. A
/// later one has at most half of what came before it.
const FIRST_CHUNK_LEN: usize = job_len(1 << 20);
/// The most data in a frame of a seekable file. Shorter frames are quicker to jump into, and larger in all.
const SEEKABLE_FRAME_LEN: usize = job_len(4 << 20);
/// Such a frame ends with a line, if one ends within this many bytes of its limit.
const LINE_REACH: usize = SEEKABLE_FRAME_LEN / 8;

pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    let cutter = Cutter {
        recipe: Recipe::of(settings.level),
        indexer: settings.frame_indexer.map(|new| new()),
        frame: None,
        stated_len: settings.known_len,
        history: Vec::new(),
    };
    Box::new(ZstdEncoder { cutter, threads: settings.threads, frame_sizes: Vec::new() })
}

struct ZstdEncoder {
    cutter: Cutter,
    threads: Threads,
    /// In a seekable file, the compressed size of each frame so far.
    frame_sizes: Vec<u32>,
}

struct Cutter {
    recipe: Recipe,
    /// Only for a seekable file.
    indexer: Option<Box<dyn FrameIndexer>>,
    /// The checksum of the frame that is open.
    frame: Option<Xxh64>,
    /// The offset at which the header of the only frame says that it ends.
    stated_len: Option<u64>,
    /// The overlap for the next chunk.
    history: Vec<u8>,
}

/// A chunk behind its overlap, with what goes around its blocks.
#[derive(Default)]
struct FramedChunk {
    bytes: Chunk,
    start: usize,
    header: Option<Vec<u8>>,
    checksum: Option<u32>,
}

impl Encode for ZstdEncoder {
    fn encode(&mut self, input: &mut Input, output: &mut Output, ending: Ending) -> Result<()> {
        let (recipe, is_seekable) = (self.cutter.recipe, self.cutter.indexer.is_some());
        encode_chunks(
            Pipeline { threads: self.threads, backlog: 1, memory: recipe.memory },
            |chunk| self.cutter.next(input, chunk, ending),
            |FramedChunk { bytes, start, header, checksum }: &mut _,
             compressor: &mut Compressor,
             writer: &mut BitWriter<Lsb>| {
                header.iter().for_each(|header| writer.write_bytes(header));
                let place = Place {
                    start: *start,
                    is_first: header.is_some(),
                    flow: Flow::last_if(checksum.is_some()),
                };
                compressor.compress(bytes, place, recipe, writer);
                checksum.iter().for_each(|checksum| writer.write_bytes(&checksum.to_le_bytes()));
                Ok(Some(()))
            },
            |bytes, ()| {
                self.frame_sizes.extend(is_seekable.then_some(bytes.len() as u32));
                output.write(bytes)
            },
        )?;
        match self.cutter.indexer.take_if(|_| ending == Ending::Final) {
            Some(indexer) => output.write(&indexer.finish(&self.frame_sizes)?),
            None => Ok(()),
        }
    }

    fn chunk_len(&self, offset: u64) -> usize {
        self.cutter.len_at(offset) + 1
    }
}

impl Cutter {
    fn len_at(&self, offset: u64) -> usize {
        if self.indexer.is_some() {
            return SEEKABLE_FRAME_LEN;
        }
        // The slow levels are there for the size, so they do not start with short chunks.
        let (most, ramp) = (
            job_len(self.recipe.chunk_len),
            (offset as usize / 2).next_multiple_of(FIRST_CHUNK_LEN),
        );
        if self.recipe.overlap > 1 << 20 { most } else { ramp.clamp(FIRST_CHUNK_LEN, most) }
    }

    fn next(&mut self, input: &mut Input, chunk: &mut FramedChunk, ending: Ending) -> Result<Flow> {
        let offset = input.offset();
        // A file may not have the size that it states, as in /proc. That shows in its first chunk.
        let stated_len = self.stated_len.filter(|&len| {
            self.indexer.is_none() && len > offset && (offset > 0 || len > self.len_at(0) as u64)
        });
        let len = stated_len.map_or(u64::MAX, |len| len - offset).min(self.len_at(offset) as u64)
            as usize;
        input.require_beyond(len)?;
        chunk.bytes.clear();
        chunk.bytes.extend(&self.history);
        chunk.start = self.history.len();
        input.read_into(&mut chunk.bytes, len)?;
        let flow = input.flow()?;
        if let Some(indexer) = &mut self.indexer {
            let line_end = memchr::memrchr(b'\n', &chunk.bytes)
                .filter(|&at| flow == Flow::More && len - at <= LINE_REACH);
            let end = line_end.map_or(chunk.bytes.len(), |at| at + 1);
            input.unread(&chunk.bytes[end..]);
            chunk.bytes.truncate(end);
            indexer.frame(&chunk.bytes);
        }

        let is_final = flow == Flow::Last && ending == Ending::Final;
        // If the file has grown since its size was stated, the rest goes into a second frame.
        let ends_frame = is_final || self.indexer.is_some() || stated_len == Some(input.offset());
        if is_final && self.frame.is_some() && stated_len.is_some_and(|len| len != input.offset()) {
            return Err(Error::Read(io::Error::other("the file shrank while it was read")));
        }
        let data = &chunk.bytes[chunk.start..];
        chunk.header = self.frame.is_none().then(|| {
            header(
                if ends_frame { Some(data.len() as u64) } else { stated_len },
                self.recipe.window(),
            )
        });
        self.frame.get_or_insert_default().update(data);
        chunk.checksum = self.frame.take_if(|_| ends_frame).map(|hasher| hasher.digest() as u32);

        self.stated_len = stated_len;
        self.history.clear();
        if !ends_frame {
            self.history.extend(
                &chunk.bytes[chunk.bytes.len().saturating_sub(job_len(self.recipe.overlap))..],
            );
        }

        Ok(flow)
    }
}

/// The header of a frame of `len` bytes, if that is known.
fn header(len: Option<u64>, window: usize) -> Vec<u8> {
    // In a frame of one segment, the window is the whole content.
    let is_one_segment = len.is_some_and(|len| len <= window.max(SEEKABLE_FRAME_LEN) as u64);
    let (size_kind, size) = match len {
        None => (0, Vec::new()),
        Some(len @ ..0x100) => (0, vec![len as u8]),
        Some(len @ ..0x1_0100) => (1, ((len - 0x100) as u16).to_le_bytes().into()),
        Some(len @ ..0x1_0000_0000) => (2, (len as u32).to_le_bytes().into()),
        Some(len) => (3, len.to_le_bytes().into()),
    };
    let descriptor =
        size_kind << 6 | HAS_CHECKSUM | if is_one_segment { IS_ONE_SEGMENT } else { 0 };
    let window_code =
        (0..=u8::MAX).find(|&code| window_size(code) >= window as u64).filter(|_| !is_one_segment);
    MAGIC.into_iter().chain([descriptor]).chain(window_code).chain(size).collect()
}
