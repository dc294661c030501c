//! Writes one DEFLATE stream between a header and a checksum, on all threads, for gzip and zlib.
//! Each chunk ends on a byte boundary, so the results need only be joined.

use super::cutter::{Cutter, PrimedChunk, deflate_pipeline};
use crate::error::Result;
use crate::format::shared::{Encode, Ending, Settings, encode_chunks};
use crate::io::{Input, Output};

/// A checksum that can be made in parts.
pub trait Trailer: Clone + Default + Send {
    type Bytes: AsRef<[u8]>;

    fn of(data: &[u8]) -> Self;
    fn append(&mut self, later: &Self);
    fn to_bytes(&self) -> Self::Bytes;
}

/// What the writer must know of a chunk.
#[derive(Clone)]
struct Note<T> {
    trailer: T,
    lacks_trailer: bool,
    plain_offset: u64,
    /// This field and the next are only for an indexer.
    history: Vec<u8>,
    data: Vec<u8>,
}

/// Raw DEFLATE has no trailer.
impl Trailer for () {
    type Bytes = [u8; 0];

    fn of(_: &[u8]) {}
    fn append(&mut self, (): &()) {}
    fn to_bytes(&self) -> [u8; 0] {
        []
    }
}

pub fn encoder<T: Trailer + 'static>(header: Vec<u8>, settings: Settings) -> Box<dyn Encode> {
    Box::new(WrappedEncoder {
        header,
        chunker: Cutter::new(&settings),
        whole: T::default(),
        settings,
    })
}

struct WrappedEncoder<T> {
    header: Vec<u8>,
    chunker: Cutter,
    /// The checksum of all data so far.
    whole: T,
    settings: Settings,
}

impl<T: Trailer> Encode for WrappedEncoder<T> {
    fn chunk_len(&self, offset: u64) -> usize {
        self.chunker.reach(offset)
    }

    fn encode(&mut self, input: &mut Input, output: &mut Output, ending: Ending) -> Result<()> {
        let Self { header, chunker, whole, settings } = self;
        output.framing = (header.len() + size_of::<T::Bytes>()) as u64;
        encode_chunks(
            deflate_pipeline(settings),
            |chunk| chunker.next(input, chunk, ending),
            |chunk: &mut PrimedChunk, deflater, writer| {
                chunk.complete()?;
                writer.write_bytes(if chunk.is_first() { header } else { &[] });
                let trailer = T::of(chunk.fresh());
                chunk.deflate(deflater, settings.level, writer);
                // A small file takes one write.
                let is_whole = chunk.is_first() && chunk.is_last();
                if is_whole {
                    writer.write_bytes(trailer.to_bytes().as_ref());
                }
                let [history, data] = [chunk.history(), chunk.fresh()]
                    .map(|bytes| if settings.indexer.is_some() { bytes } else { &[] }.into());
                let lacks_trailer = chunk.is_last() && !is_whole;
                Ok(Some(Note { trailer, lacks_trailer, plain_offset: chunk.offset, history, data }))
            },
            |bytes, Note { trailer, lacks_trailer, plain_offset, history, data }| {
                if let Some(indexer) = &settings.indexer {
                    indexer.block(
                        8 * output.written().max(header.len() as u64),
                        *plain_offset,
                        history,
                    );
                    indexer.data(data);
                }
                whole.append(trailer);
                output.write(bytes)?;
                if *lacks_trailer { output.write(whole.to_bytes().as_ref()) } else { Ok(()) }
            },
        )
    }
}
