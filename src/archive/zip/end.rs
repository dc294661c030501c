//! Finds the end of an archive in a file that may have anything before and after it.

use std::fs::File;
use std::ops::Range;

use super::fields::Fields;
use super::storage::WRAP;
use super::{CENTRAL_HEADER, END, END64, END64_LOCATOR, LOCAL_HEADER, MAGICS, SPANNED};
use crate::error::{Damage, Error, Result};
use crate::io::Section;

const END_LEN: u64 = 22;
/// The sizes of Zip64's end record without its extensible data, and of its locator.
pub const END64_LEN: u64 = 56;
pub const LOCATOR_LEN: u64 = 20;
/// Extensible data is looked for up to this size.
const MAX_EXTENSIBLE_LEN: u64 = 64 << 10;
/// How many bytes are searched at a time, from the end backwards. The first piece holds the longest
/// possible comment.
const PIECE_LEN: u64 = 66 << 10;
/// How many bytes at the end are searched if the file does not start as an archive.
const SEARCH_LEN: u64 = 16 << 20;
const TAR_BLOCK: u64 = 512;

/// Where the directory is.
pub struct Location {
    pub span: Range<u64>,
    /// The number of entries, as the end record states it.
    pub count: u64,
    /// How many bytes stand before the archive. Every stated offset is too small by that much.
    pub shift: u64,
    pub is_wide: bool,
    /// Whether entries stand before or behind the archive, which its directory does not list.
    pub has_strays: bool,
}

pub fn read_span(file: &File, span: Range<u64>) -> Result<Vec<u8>> {
    Section { file, span }.into_vec().map_err(Error::Read)
}

pub fn has_magic_at(file: &File, offset: u64, magic: [u8; 4]) -> bool {
    read_span(file, offset..offset.saturating_add(4)).is_ok_and(|bytes| bytes == magic)
}

/// `None` if the file is no archive, or has lost its end.
pub fn locate(file: &File, file_len: u64) -> Result<Option<Location>> {
    let head = read_span(file, 0..TAR_BLOCK)?;
    let starts_as_archive = MAGICS.iter().any(|magic| head.starts_with(magic));
    // A ZIP archive inside a tar, ar or cpio file is only an entry of that file.
    let is_container = head.get(257..262) == Some(b"ustar")
        || [&b"!<arch>\n"[..], b"07070"].iter().any(|magic| head.starts_with(magic));
    if !starts_as_archive && is_container {
        return Ok(None);
    }
    let first = if starts_as_archive { 0 } else { file_len.saturating_sub(SEARCH_LEN) };
    let mut end = file_len;
    while end > first {
        let start = end.saturating_sub(PIECE_LEN);
        let piece = read_span(file, start..file_len.min(end + 3))?;
        for (index, _) in piece.windows(4).enumerate().rev().filter(|(_, four)| *four == END) {
            if let Some(location) =
                examine(file, file_len, start + index as u64, starts_as_archive)?
            {
                return Ok(Some(location));
            }
        }
        end = start;
    }
    if head.starts_with(SPANNED) { Err(Damage::Split.at(file_len)) } else { Ok(None) }
}

/// The end record, with Zip64's numbers if it has them.
struct End {
    /// The offset of the first end record.
    offset: u64,
    disk: u64,
    count: u64,
    directory_len: u64,
    stated_start: u64,
    comment_end: u64,
    is_wide: bool,
}

impl End {
    /// `None` if the file ends within the record.
    fn read(file: &File, at: u64) -> Result<Option<Self>> {
        let record = read_span(file, at..at + END_LEN)?;
        if record.len() < END_LEN as usize {
            return Ok(None);
        }
        let mut fields = Fields(&record[4..]);
        let [mut disk, _, _, mut count, mut directory_len, mut stated_start, comment_len] =
            [2, 2, 2, 2, 4, 4, 2].map(|len| fields.number(len));
        let wide = read_end64(file, at)?;
        if let Some((_, record)) = &wide {
            let mut fields = Fields(&record[16..]);
            [disk, _, _, count, directory_len, stated_start] =
                [4, 4, 8, 8, 8, 8].map(|len| fields.number(len));
        }
        let (is_wide, comment_end) = (wide.is_some(), at + END_LEN + comment_len);
        let offset = wide.map_or(at, |(offset, _)| offset);
        Ok(Some(Self { offset, disk, count, directory_len, stated_start, comment_end, is_wide }))
    }
}

/// Zip64's end record with its offset, if a locator stands before the ordinary one `at` this offset.
/// The locator's own offset is wrong in a shifted archive, so the record is found by its size.
fn read_end64(file: &File, at: u64) -> Result<Option<(u64, Vec<u8>)>> {
    let locator = at.checked_sub(LOCATOR_LEN);
    let Some(end) = locator.filter(|&offset| has_magic_at(file, offset, END64_LOCATOR)) else {
        return Ok(None);
    };
    for reach in [END64_LEN, END64_LEN + MAX_EXTENSIBLE_LEN] {
        let bytes = read_span(file, end.saturating_sub(reach)..end)?;
        let tails = (END64_LEN as usize..=bytes.len()).map(|len| &bytes[bytes.len() - len..]);
        let mut records = tails.filter(|tail| tail.starts_with(&END64));
        let fits = |record: &&[u8]| {
            reach == END64_LEN || Fields(&record[4..]).number(8) == record.len() as u64 - 12
        };
        if let Some(record) = records.find(fits) {
            return Ok(Some((end - record.len() as u64, record.into())));
        }
    }
    Ok(None)
}

/// Whether the magic `at` some offset is the archive's end. A comment or stored data may hold one too.
fn examine(
    file: &File,
    file_len: u64,
    at: u64,
    starts_as_archive: bool,
) -> Result<Option<Location>> {
    let Some(End {
        offset: end,
        disk,
        count,
        directory_len: len,
        stated_start: stated,
        comment_end,
        is_wide,
    }) = End::read(file, at)?
    else {
        return Ok(None);
    };
    let is_last = comment_end == file_len;
    let has_directory_at = |start: &u64| len > 0 && has_magic_at(file, *start, CENTRAL_HEADER);
    let adjacent = end.checked_sub(len);
    if !matches!(disk, 0 | 0xFFFF) {
        let is_meant = is_last && disk < 1000 || adjacent.filter(has_directory_at).is_some();
        return if is_meant { Err(Damage::Split.at(at)) } else { Ok(None) };
    }
    let as_stated =
        || adjacent.filter(|&latest| stated <= latest).map(|_| stated).filter(has_directory_at);
    let found = adjacent.filter(has_directory_at).or_else(as_stated);
    let start = match found {
        Some(start) => start,
        None if len == 0 && (is_last && !starts_as_archive || end == 0) => end,
        None => return Ok(None),
    };
    let shift = start.checked_sub(stated).ok_or(Damage::Header.at(end))?;
    // An end record inside an archive that was cut short, or inside an old tar file, belongs to an
    // entry.
    let has_tar_end = || {
        file_len - at > 2 * TAR_BLOCK
            && read_span(file, file_len - 2 * TAR_BLOCK..file_len)
                .is_ok_and(|end| end.iter().all(|&byte| byte == 0))
    };
    let is_member = !is_last
        && !shift.is_multiple_of(WRAP)
        && (starts_as_archive || shift.is_multiple_of(TAR_BLOCK) && has_tar_end());
    // The marker of a spanned archive may shift the offsets by four bytes.
    let has_strays =
        starts_as_archive && shift % WRAP > 4 || has_magic_at(file, comment_end, LOCAL_HEADER);
    Ok((!is_member).then_some(Location {
        span: start..start + len,
        count,
        shift,
        is_wide,
        has_strays,
    }))
}

/// Whether `actual` entries fit an end record. Without Zip64, its count wraps or stops at 65,535.
pub fn agrees_with_count(actual: u64, stated: u64) -> bool {
    [actual, actual % (1 << 16), actual.min(u16::MAX.into())].contains(&stated)
}
