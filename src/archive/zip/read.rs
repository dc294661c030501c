//! Decodes the data of one entry, and checks it against its headers.

use std::fs::File;

use super::descriptor::{OpenEndedData, check_descriptor};
use super::directory::Listed;
use super::legacy::LegacyDecoder;
use super::records::{NARROW_LIMIT, read_local_header};
use super::storage::*;
use crate::archive::EntryKind;
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Result};
use crate::format::bzip2::Bzip2Decoder;
use crate::format::deflate::inflate::StreamInflater;
use crate::format::lzma::{LzmaDecoder, Wrapper};
use crate::format::shared::{Decode, Details, Extent, Policy, Step};
use crate::format::xz::XzDecoder;
use crate::format::zstd::FrameSeries;
use crate::io::{Flow, Input, Section, Sink};
use crate::pipeline::Threads;

/// Passes the data of an entry to `sink`, but never more than `Storage::max_len`.
pub fn extract(file: &File, listed: &Listed, threads: Threads, sink: &mut Sink) -> Result<()> {
    let mut section = Section { file, span: listed.span.clone() };
    let mut input = Input::at(&mut section, listed.span.start);
    if read_local_header(&mut input)?.name_hash != listed.storage.name_hash {
        return Err(Damage::EntryName.at(listed.span.start));
    }
    // Some writers flag even a directory as encrypted or compressed, and give it no data.
    if listed.entry.kind == EntryKind::Directory && listed.storage.flags & IS_ENCRYPTED != 0
        || (listed.storage.len, listed.storage.compressed_len, listed.storage.crc) == (0, 0, 0)
    {
        return Ok(());
    }
    // The directory has the sizes, so a descriptor is not needed.
    let stated = Storage { flags: listed.storage.flags & !HAS_DESCRIPTOR, ..listed.storage };
    decode_entry(&mut input, stated, Policy::default(), threads, sink).map(drop)
}

/// Decodes what follows a local header, and returns the checksum and the sizes that prove true.
pub fn decode_entry(
    input: &mut Input,
    stated: Storage,
    policy: Policy,
    threads: Threads,
    sink: &mut Sink,
) -> Result<Storage> {
    let mut decoder = EntryDecoder::new(stated, input.offset(), policy)?;
    decoder.run(input, threads, &mut Details::default(), sink).map(|()| decoder.actual)
}

pub struct EntryDecoder {
    stated: Storage,
    /// The checksum and the sizes of the data that was really decoded.
    pub actual: Storage,
    start: u64,
    /// `None` once the data has ended.
    data: Option<Box<dyn Decode>>,
    hasher: crc32fast::Hasher,
}

impl EntryDecoder {
    /// For data that starts at the offset `start`.
    pub fn new(stated: Storage, start: u64, policy: Policy) -> Result<Self> {
        let has_descriptor = stated.flags & HAS_DESCRIPTOR != 0;
        let data: Box<dyn Decode> = match stated.method {
            SHRINK | IMPLODE if has_descriptor && stated.compressed_len == 0 => {
                return Err(Damage::NeedsDirectory.at(start));
            }
            _ if stated.flags & IS_ENCRYPTED != 0 => return Err(Damage::Encrypted.at(start)),
            STORED if has_descriptor && matches!(stated.len, 0 | NARROW_LIMIT) => {
                Box::new(OpenEndedData::new(stated))
            }
            STORED => Box::new(StoredData { left: stated.len }),
            SHRINK | IMPLODE => Box::new(LegacyDecoder::new(&stated, start)),
            DEFLATE => Box::new(StreamInflater::new(Dialect::Deflate)),
            DEFLATE64 => Box::new(StreamInflater::new(Dialect::Deflate64)),
            BZIP2 => Box::new(Bzip2Decoder::new(Extent::AdjacentStreams)),
            LZMA if stated.flags & HAS_END_MARKER != 0 => {
                Box::new(LzmaDecoder::new(Wrapper::Zip(None), policy))
            }
            LZMA if has_descriptor && stated.compressed_len == 0 => {
                return Err(Damage::NeedsDirectory.at(start));
            }
            LZMA => Box::new(LzmaDecoder::new(Wrapper::Zip(Some(stated.len)), policy)),
            ZSTD => Box::new(FrameSeries::new(Extent::AdjacentStreams, policy)),
            XZ => Box::new(XzDecoder::new(Extent::OneStream, policy)),
            method => return Err(Damage::UnknownMethod(method).at(start)),
        };
        let actual = Storage { len: 0, ..stated };
        Ok(Self { stated, actual, start, data: Some(data), hasher: crc32fast::Hasher::new() })
    }
}

impl Decode for EntryDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, sink, .. }: Step) -> Result<Flow> {
        let Self { stated, actual, start, hasher, .. } = self;
        let has_descriptor = stated.flags & HAS_DESCRIPTOR != 0;
        let Some(data) = &mut self.data else {
            if has_descriptor {
                check_descriptor(input, actual)
            } else {
                check(actual, stated, input.offset())
            }?;
            return Ok(Flow::Last);
        };
        let max_len = if has_descriptor { u64::MAX } else { stated.max_len() };
        // The inflater makes the checksum itself, on its threads.
        let (is_hashed_here, mut details) =
            (!matches!(stated.method, DEFLATE | DEFLATE64), Details::default());
        let sink = &mut |bytes: &[u8]| {
            if is_hashed_here {
                hasher.update(bytes);
            }
            // What comes out before the error must not depend on the size of the pieces.
            let allowed = (max_len - actual.len).min(bytes.len() as u64);
            actual.len += allowed;
            sink(&bytes[..allowed as usize])?;
            if allowed < bytes.len() as u64 { Err(Damage::Length.at(*start)) } else { Ok(()) }
        };
        let flow = data.step(input, Step { stride, details: &mut details, sink })?;
        if flow == Flow::Last {
            actual.crc = details.crc.unwrap_or_else(|| hasher.clone().finalize());
            (actual.compressed_len, self.data) = (input.offset() - *start, None);
        }
        Ok(Flow::More)
    }
}

/// Data that is stored as it is. It counts the bytes that are left.
pub struct StoredData {
    pub left: u64,
}

impl Decode for StoredData {
    fn step(&mut self, input: &mut Input, Step { sink, .. }: Step) -> Result<Flow> {
        if self.left > 0 {
            let len = self.left.min(input.peek(1)?.len().max(1) as u64);
            sink(input.read_slice(len as usize)?)?;
            self.left -= len;
        }
        Ok(Flow::last_if(self.left == 0))
    }
}

fn check(actual: &Storage, stated: &Storage, offset: u64) -> Result<()> {
    if actual.len < stated.len
        || !(actual.len - stated.len).is_multiple_of(WRAP)
        || actual.compressed_len > stated.compressed_len
    {
        return Err(Damage::Length.at(offset));
    }
    if actual.crc == stated.crc { Ok(()) } else { Err(Damage::Checksum.at(offset)) }
}
