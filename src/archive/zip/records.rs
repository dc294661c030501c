//! An entry's two headers and its descriptor, and the end of an archive: to bytes and back.

use super::fields::{Fields, to_bytes};
use super::names::{name_hash, unicode_name};
use super::storage::*;
use super::times::{self, unix_time_field};
use super::{CENTRAL_HEADER, DESCRIPTOR, END, END64, END64_LOCATOR, LOCAL_HEADER};
use crate::archive::{Entry, EntryKind, Extras, Family};
use crate::error::{Damage, Result};
use crate::format::shared::LocalTime;
use crate::io::Input;

const ZIP64_EXTRA: u16 = 1;

/// The least size or offset that needs Zip64.
pub const NARROW_LIMIT: u64 = u32::MAX as u64;

const UNIX: u64 = 3;
const MACOS: u64 = 19;
/// The field that says which system and version wrote the archive: Unix, and version 4.5.
const MADE_BY: u64 = UNIX << 8 | 45;

// The attributes: a Unix mode in the high half, and bits of MS-DOS.
const TYPE_MASK: u32 = 0o170000;
const TYPE_FILE: u32 = 0o100000;
const TYPE_DIRECTORY: u32 = 0o040000;
const TYPE_LINK: u32 = 0o120000;
const DOS_READ_ONLY: u32 = 0x01;
const DOS_DIRECTORY: u32 = 0x10;

/// The fields that both headers have, and the extra fields. `wide` are the numbers for Zip64's.
fn shared_fields(entry: &Entry, storage: &Storage, wide: &[u64]) -> (Vec<u8>, Vec<u8>) {
    let mut extra = Vec::new();
    if !wide.is_empty() {
        extra = to_bytes(&[(ZIP64_EXTRA.into(), 2), (8 * wide.len() as u64, 2)]);
        extra.extend(wide.iter().flat_map(|number| number.to_le_bytes()));
    }
    extra.extend(entry.modified.and_then(unix_time_field).unwrap_or_default());
    let is_utf8 = !entry.name.is_ascii() && str::from_utf8(&entry.name).is_ok();
    let size = |size| if wide.is_empty() { size } else { NARROW_LIMIT };
    let fields = to_bytes(&[
        (if wide.is_empty() && !storage.is_wide { 20 } else { 45 }, 2),
        ((storage.flags | if is_utf8 { HAS_UTF8_NAME } else { 0 }).into(), 2),
        (storage.method.into(), 2),
        (entry.extras.local_time.unwrap_or(LocalTime::FIRST).0.into(), 4),
        (storage.crc.into(), 4),
        (size(storage.compressed_len), 4),
        (size(storage.len), 4),
        (entry.name.len() as u64, 2),
        (extra.len() as u64, 2),
    ]);
    (fields, extra)
}

pub fn local_header(entry: &Entry, storage: &Storage) -> Vec<u8> {
    let sizes = [storage.len, storage.compressed_len];
    let (fields, extra) = shared_fields(entry, storage, if storage.is_wide { &sizes } else { &[] });
    [&LOCAL_HEADER[..], &fields, &entry.name, &extra].concat()
}

pub fn descriptor(storage: &Storage) -> Vec<u8> {
    let width = if storage.is_wide { 8 } else { 4 };
    let numbers = [(storage.crc.into(), 4), (storage.compressed_len, width), (storage.len, width)];
    [&DESCRIPTOR[..], &to_bytes(&numbers)].concat()
}

pub fn central_header(entry: &Entry, storage: &Storage, offset: u64) -> Vec<u8> {
    let numbers = [storage.len, storage.compressed_len, offset];
    let is_wide = numbers.iter().any(|&number| number >= NARROW_LIMIT);
    let (fields, extra) = shared_fields(entry, storage, if is_wide { &numbers } else { &[] });
    let attributes = match (entry.kind, entry.mode.unwrap_or(0o644)) {
        (EntryKind::Symlink, mode) => (TYPE_LINK | mode) << 16,
        (EntryKind::Directory, mode) => (TYPE_DIRECTORY | mode) << 16 | DOS_DIRECTORY,
        (_, mode) => (TYPE_FILE | mode) << 16,
    };
    let (comment, offset) = (&entry.extras.comment, if is_wide { NARROW_LIMIT } else { offset });
    // The comment's size is followed by the disk number and the text flag, which are both zero.
    let own = to_bytes(&[(comment.len() as u64, 2), (0, 4), (attributes.into(), 4), (offset, 4)]);
    let made_by = to_bytes(&[(MADE_BY, 2)]);
    [&CENTRAL_HEADER[..], &made_by, &fields, &own, &entry.name, &extra, comment].concat()
}

/// What follows a directory of `count` entries and `len` bytes at `offset`.
pub fn end_records(count: u64, len: u64, offset: u64) -> Vec<u8> {
    let end = to_bytes(&[(0, 4), (count, 2), (count, 2), (len, 4), (offset, 4), (0, 2)]);
    if count < u16::MAX.into() && len.max(offset) < NARROW_LIMIT {
        return [&END[..], &end].concat();
    }
    let versions = to_bytes(&[(44, 8), (MADE_BY, 2), (45, 2), (0, 8)]);
    let wide = to_bytes(&[count, count, len, offset].map(|number| (number, 8)));
    let locator = to_bytes(&[(0, 4), (offset + len, 8), (1, 4)]);
    [&END64[..], &versions, &wide, &END64_LOCATOR, &locator, &END, &end].concat()
}

/// The fields that both headers have, as read.
struct Shared {
    storage: Storage,
    dos_time: u32,
    name_len: usize,
    extra_len: usize,
}

impl Shared {
    fn parse(fields: &mut Fields) -> Self {
        let [_, flags, method, dos_time, crc, compressed_len, len, name_len, extra_len] =
            [2, 2, 2, 4, 4, 4, 4, 2, 2].map(|len| fields.number(len));
        let storage = Storage {
            method: method as u16,
            flags: flags as u16,
            crc: crc as u32,
            compressed_len,
            len,
            is_wide: false,
            name_hash: 0,
        };
        Self {
            storage,
            dos_time: dos_time as u32,
            name_len: name_len as usize,
            extra_len: extra_len as usize,
        }
    }

    /// Replaces the sizes and `offset` with the values in Zip64's field, wherever they are all
    /// ones.
    fn widen(&mut self, extra: &[u8], offset: &mut u64) {
        let Some(mut field) = Fields(extra).find_extra(ZIP64_EXTRA) else { return };
        self.storage.is_wide = true;
        let numbers = [&mut self.storage.len, &mut self.storage.compressed_len, offset];
        numbers
            .into_iter()
            .filter(|number| **number == NARROW_LIMIT)
            .for_each(|number| *number = field.number(8));
    }
}

/// Reads the `N` bytes that follow `magic`.
fn read_record<const N: usize>(input: &mut Input, magic: [u8; 4]) -> Result<[u8; N]> {
    let offset = input.offset();
    if input.read_array()? == magic { input.read_array() } else { Err(Damage::Header.at(offset)) }
}

pub fn read_local_header(input: &mut Input) -> Result<Storage> {
    read_local(input, |_, _, _| ()).map(|((), storage)| storage)
}

/// Reads a local header. It tells neither the mode nor the kind of its entry.
pub fn read_local_entry(input: &mut Input) -> Result<(Entry, Storage)> {
    read_local(input, |name, extra, dos_time| Entry {
        name: unicode_name(name, extra).unwrap_or(name).into(),
        modified: times::modified(extra, dos_time),
        extras: Extras {
            family: Family::DosZip,
            local_time: Some(LocalTime(dos_time)),
            ..Extras::default()
        },
        ..Entry::default()
    })
}

/// `describe` gets the name, the extra fields and the time.
pub fn read_local<T>(
    input: &mut Input,
    describe: impl FnOnce(&[u8], &[u8], u32) -> T,
) -> Result<(T, Storage)> {
    let mut shared = Shared::parse(&mut Fields(&read_record::<26>(input, LOCAL_HEADER)?));
    let (name, extra) =
        input.read_slice(shared.name_len + shared.extra_len)?.split_at(shared.name_len);
    shared.widen(extra, &mut 0);
    shared.storage.name_hash = name_hash(name);
    Ok((describe(name, extra, shared.dos_time), shared.storage))
}

/// Returns the offset of the local header too.
pub fn read_central_header(input: &mut Input) -> Result<(Entry, Storage, u64)> {
    let fixed = read_record::<42>(input, CENTRAL_HEADER)?;
    let mut fields = Fields(&fixed);
    let family = if matches!(fields.number(2) >> 8, UNIX | MACOS) {
        Family::UnixZip
    } else {
        Family::DosZip
    };
    let mut shared = Shared::parse(&mut fields);
    let [comment_len, _, attributes, mut offset] = [2, 4, 4, 4].map(|len| fields.number(len));
    let mut rest =
        Fields(input.read_slice(shared.name_len + shared.extra_len + comment_len as usize)?);
    let (raw_name, extra) = (rest.bytes(shared.name_len), rest.bytes(shared.extra_len));
    shared.widen(extra, &mut offset);
    shared.storage.name_hash = name_hash(raw_name);

    let (name, attributes) =
        (unicode_name(raw_name, extra).unwrap_or(raw_name).into(), attributes as u32);
    let mode = Some(attributes >> 16).filter(|&mode| family == Family::UnixZip && mode != 0);
    let kind = match mode.map_or(0, |mode| mode & TYPE_MASK) {
        TYPE_DIRECTORY if shared.storage.len == 0 => EntryKind::Directory,
        TYPE_LINK => EntryKind::Symlink,
        0 if attributes & DOS_DIRECTORY != 0 && shared.storage.len == 0 => EntryKind::Directory,
        _ => EntryKind::File,
    };
    let entry = Entry {
        name,
        kind,
        mode: mode.map(|mode| mode & 0o7777),
        modified: times::modified(extra, shared.dos_time),
        extras: Extras {
            family,
            local_time: Some(LocalTime(shared.dos_time)),
            is_read_only: mode.is_none() && attributes & DOS_READ_ONLY != 0,
            is_encrypted: shared.storage.flags & IS_ENCRYPTED != 0,
            ..Extras::default()
        },
        len: Some(shared.storage.len),
        ..Entry::default()
    };
    Ok((entry, shared.storage, offset))
}
