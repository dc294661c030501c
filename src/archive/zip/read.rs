//! Decodes entries: one of a directory, or all in the order in which a stream has them.

use std::fs::File;

use super::descriptor::{check_descriptor, copy_to_descriptor};
use super::directory::Listed;
use super::end::{END64_LEN, LOCATOR_LEN, agrees_with_count};
use super::fields::Fields;
use super::records::{NARROW_LIMIT, read_central_header, read_local, read_local_header};
use super::storage::*;
use super::{
    CENTRAL_HEADER, END, END64, END64_LOCATOR, LOCAL_HEADER, SIGNATURE, SPANNED, UNSPANNED, legacy,
};
use crate::archive::EntryKind;
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Error, Result};
use crate::format::bzip2;
use crate::format::foreign::is_text;
use crate::format::inflate::StreamInflater;
use crate::io::{Input, Section, Sink};
use crate::settings::Threads;

/// Passes the data of an entry to `sink`, but never more than [`Storage::max_len`].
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
    let actual = decode_data(&mut input, &listed.storage, listed.storage.max_len(), threads, sink)?;
    check(&actual, &listed.storage, input.offset())
}

/// Which entries of an archive in a stream are joined to one output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Entries {
    #[default]
    Any,
    /// All but the `__MACOSX` folder, in which Finder keeps the attributes of the other entries.
    WithoutFinders,
    One,
    NoMore,
}

impl Entries {
    fn take_one(&mut self) -> Result<()> {
        match self {
            Self::Any | Self::WithoutFinders => {}
            Self::One => *self = Self::NoMore,
            Self::NoMore => return Err(Error::SeveralEntries),
        }
        Ok(())
    }
}

/// Passes the data of all entries to `sink`, going by their local headers. Returns how many of them
/// had any.
pub fn decode(
    input: &mut Input,
    allowed: &mut Entries,
    threads: Threads,
    sink: &mut Sink,
) -> Result<u64> {
    let mut listed = *allowed;
    let (mut local, mut central) = (Tally::default(), Tally::default());
    let (mut wide_count, mut joined) = (None, 0);
    if input.starts_with(SPANNED)? || input.starts_with(UNSPANNED)? {
        input.consume(4);
    }
    loop {
        match input.peek(4)?.first_chunk().copied() {
            Some(LOCAL_HEADER) => {
                allowed.take_one()?;
                let (is_finders, stated) =
                    read_local(input, |name, _, _| name.starts_with(b"__MACOSX/"))?;
                local.add(&stated);
                if is_finders && *allowed == Entries::WithoutFinders {
                    decode_entry(input, stated, threads, &mut |_| Ok(()))?;
                } else {
                    joined += u64::from(decode_entry(input, stated, threads, sink)?.len > 0);
                }
            }
            Some(CENTRAL_HEADER) => {
                listed.take_one()?;
                central.add(&read_central_header(input)?.2);
            }
            Some(SIGNATURE) => {
                let len = Fields(&input.read_slice(6)?[4..]).number(2);
                input.pass_on(len, |_| Ok(()))?;
            }
            Some(END64) => {
                let mut fields = Fields(&input.read_slice(END64_LEN as usize)?[4..]);
                let [len, _, _, _, count] = [8, 4, 8, 8, 8].map(|len| fields.number(len));
                wide_count = Some(count);
                input.pass_on(len.saturating_sub(END64_LEN - 12), |_| Ok(()))?;
            }
            Some(END64_LOCATOR) => _ = input.read_slice(LOCATOR_LEN as usize)?,
            Some(END) => {
                let (offset, mut fields) = (input.offset(), Fields(&input.read_slice(22)?[10..]));
                let [count, _, comment_len] = [2, 8, 2].map(|len| fields.number(len));
                if !agrees_with_count(central.count, wide_count.unwrap_or(count)) {
                    return Err(Damage::EntryCount.at(offset));
                }
                // A directory may leave out entries on purpose.
                if local.count == central.count && local.name_sum != central.name_sum {
                    return Err(Damage::EntryName.at(offset));
                }
                return skip_comment(input, comment_len as usize).map(|()| joined);
            }
            Some(_) => skip_signing_block(input)?,
            None => return input.read_slice(4).map(|_| joined),
        }
    }
}

/// The headers of one kind in a stream. A sum compares their names in any order and in no memory.
#[derive(Default)]
struct Tally {
    count: u64,
    name_sum: u32,
}

impl Tally {
    fn add(&mut self, header: &Storage) {
        self.count += 1;
        self.name_sum = self.name_sum.wrapping_add(header.name_hash);
    }
}

/// Some writers state more than there is. Then only text counts, so that no data is swallowed.
fn skip_comment(input: &mut Input, stated_len: usize) -> Result<()> {
    let ahead = input.peek(stated_len)?;
    let text_len = || ahead.iter().take_while(|&&byte| is_text(&[byte])).count();
    let len = if ahead.len() >= stated_len { stated_len } else { text_len() };
    input.read_slice(len).map(drop)
}

/// Between its entries and its directory, a signed APK has zeros and a block that ends with its own
/// size and a magic.
fn skip_signing_block(input: &mut Input) -> Result<()> {
    const MAGIC: &[u8; 16] = b"APK Sig Block 42";
    const LONGEST: u64 = 16 << 20;
    let (start, mut zeros) = (input.offset(), 0);
    while input.offset() - start < LONGEST
        && let Some(ahead) = input.peek(24)?.first_chunk::<24>().copied()
    {
        let passed = input.offset() - start;
        if ahead.ends_with(MAGIC)
            && (passed + 16)
                .checked_sub(Fields(&ahead).number(8))
                .is_some_and(|padding| padding <= zeros)
        {
            return input.read_slice(24).map(drop);
        }
        zeros += u64::from(zeros == passed && ahead[0] == 0);
        input.consume(1);
    }
    Err(Damage::Header.at(start))
}

/// Decodes what follows a local header, and returns the checksum and the sizes that prove true.
pub fn decode_entry(
    input: &mut Input,
    stated: Storage,
    threads: Threads,
    sink: &mut Sink,
) -> Result<Storage> {
    if stated.flags & HAS_DESCRIPTOR == 0 {
        let actual = decode_data(input, &stated, stated.max_len(), threads, sink)?;
        return check(&actual, &stated, input.offset()).map(|()| actual);
    }
    if matches!(stated.method, SHRINK | IMPLODE) && stated.compressed_len == 0 {
        return Err(Damage::NeedsDirectory.at(input.offset()));
    }
    let is_open_ended = stated.method == STORED
        && matches!(stated.len, 0 | NARROW_LIMIT)
        && stated.flags & IS_ENCRYPTED == 0;
    let actual = if is_open_ended {
        copy_to_descriptor(input, stated, sink)?
    } else {
        decode_data(input, &stated, u64::MAX, threads, sink)?
    };
    check_descriptor(input, &actual).map(|()| actual)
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
        // What comes out before the error must not depend on the size of the pieces.
        let allowed = (max_len - len).min(bytes.len() as u64);
        len += allowed;
        sink(&bytes[..allowed as usize])?;
        if allowed < bytes.len() as u64 { Err(Damage::Length.at(start)) } else { Ok(()) }
    };
    let mut hashing = |bytes: &[u8]| {
        hasher.update(bytes);
        sink(bytes)
    };
    match stated.method {
        _ if stated.flags & IS_ENCRYPTED != 0 => return Err(Damage::Encrypted.at(start)),
        STORED => input.pass_on(stated.len, hashing)?,
        SHRINK | IMPLODE => legacy::decode(input, stated, &mut hashing)?,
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
    if actual.len < stated.len
        || !(actual.len - stated.len).is_multiple_of(WRAP)
        || actual.compressed_len > stated.compressed_len
    {
        return Err(Damage::Length.at(offset));
    }
    if actual.crc == stated.crc { Ok(()) } else { Err(Damage::Checksum.at(offset)) }
}
