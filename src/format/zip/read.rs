//! Decodes entries: one of a directory, or all in the order in which a stream has them.

use std::fs::File;

use super::directory::Listed;
use super::entry::*;
use super::fields::Fields;
use super::records::{NARROW_LIMIT, read_central_header, read_descriptor, read_local_header};
use super::{CENTRAL_HEADER, END, END64, END64_LOCATOR, LOCAL_HEADER};
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Error, Result};
use crate::format::bzip2;
use crate::format::inflate::StreamInflater;
use crate::io::{Input, Section, Sink};
use crate::settings::Threads;

/// Passes the data of an entry to `sink`, but never more than it declares.
pub fn extract(file: &File, listed: &Listed, threads: Threads, sink: &mut Sink) -> Result<()> {
    let mut section = Section { file, span: listed.span.clone() };
    let mut input = Input::at(&mut section, listed.span.start);
    read_local_header(&mut input)?;
    let actual = decode_data(&mut input, &listed.storage, listed.storage.len, threads, sink)?;
    check(&actual, &listed.storage, input.offset())
}

/// How many entries of an archive in a stream may be joined to one output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Entries {
    #[default]
    Any,
    One,
    NoMore,
}

impl Entries {
    fn take_one(&mut self) -> Result<()> {
        match self {
            Self::Any => {}
            Self::One => *self = Self::NoMore,
            Self::NoMore => return Err(Error::SeveralEntries),
        }
        Ok(())
    }
}

/// Passes the data of all entries to `sink`, going by their local headers.
pub fn decode(
    input: &mut Input,
    allowed: &mut Entries,
    threads: Threads,
    sink: &mut Sink,
) -> Result<()> {
    let mut listed = *allowed;
    loop {
        let offset = input.offset();
        match input.peek(4)?.first_chunk().copied() {
            Some(LOCAL_HEADER) => {
                allowed.take_one().and_then(|()| decode_entry(input, threads, sink))?
            }
            Some(CENTRAL_HEADER) => {
                _ = listed.take_one().and_then(|()| read_central_header(input))?
            }
            Some(END64) => _ = input.read_slice(56)?,
            Some(END64_LOCATOR) => _ = input.read_slice(20)?,
            Some(END) => {
                let comment_len = Fields(&input.read_slice(22)?[20..]).number(2);
                return input.read_slice(comment_len as usize).map(drop);
            }
            Some(_) => return Err(Damage::Header.at(offset)),
            None => return input.read_slice(4).map(drop),
        }
    }
}

fn decode_entry(input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
    let mut stated = read_local_header(input)?;
    let has_descriptor = stated.flags & HAS_DESCRIPTOR != 0;
    // Stored data has no end of its own, so the descriptor must follow at once.
    if has_descriptor
        && (stated.method, stated.len) == (STORED, 0)
        && input.peek(16)?.get(4..12) != Some(&[0; 8])
    {
        return Err(Damage::NeedsDirectory.at(input.offset()));
    }
    let actual = decode_data(
        input,
        &stated,
        if has_descriptor { u64::MAX } else { stated.len },
        threads,
        sink,
    )?;
    if has_descriptor {
        stated.is_wide |= actual.len.max(actual.compressed_len) > NARROW_LIMIT;
        read_descriptor(input, &mut stated)?;
    }
    check(&actual, &stated, input.offset())
}

/// Returns the checksum and the sizes that the data really has.
fn decode_data(
    input: &mut Input,
    stated: &Storage,
    max_len: u64,
    threads: Threads,
    sink: &mut Sink,
) -> Result<Storage> {
    let (start, mut hasher, mut len) = (input.offset(), crc32fast::Hasher::new(), 0);
    let mut sink = |bytes: &[u8]| {
        len += bytes.len() as u64;
        if len > max_len { Err(Damage::Length.at(start)) } else { sink(bytes) }
    };
    let mut hashing = |bytes: &[u8]| {
        hasher.update(bytes);
        sink(bytes)
    };
    match stated.method {
        _ if stated.flags & IS_ENCRYPTED != 0 => return Err(Damage::Encrypted.at(start)),
        STORED => {
            while let left @ 1.. = stated.len - (input.offset() - start) {
                let len = left.min(input.peek(1)?.len().max(1) as u64);
                hashing(input.read_slice(len as usize)?)?;
            }
        }
        DEFLATE => {
            hasher = StreamInflater::new(Dialect::Deflate).decode(input, threads, &mut sink)?
        }
        DEFLATE64 => {
            hasher =
                StreamInflater::new(Dialect::Deflate64).decode(input, Threads::ONE, &mut sink)?
        }
        BZIP2 => bzip2::decode(input, threads, &mut hashing)?,
        method => return Err(Damage::UnknownMethod(method).at(start)),
    }
    Ok(Storage { crc: hasher.finalize(), len, compressed_len: input.offset() - start, ..*stated })
}

fn check(actual: &Storage, stated: &Storage, offset: u64) -> Result<()> {
    if actual.len != stated.len || actual.compressed_len > stated.compressed_len {
        return Err(Damage::Length.at(offset));
    }
    if actual.crc == stated.crc { Ok(()) } else { Err(Damage::Checksum.at(offset)) }
}
