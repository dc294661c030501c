//! Finds and reads the directory of an archive in a file.

use std::fs::File;
use std::io::Read;
use std::ops::Range;

use super::entry::{Entry, Storage};
use super::fields::Fields;
use super::records::read_central_header;
use super::{END, END64, END64_LOCATOR};
use crate::error::{Damage, Error, Result};
use crate::io::{Input, Section};

const END_LEN: usize = 22;
/// Zip64's end record, and its locator.
const END64_LEN: usize = 56 + 20;
const LOCAL_HEADER_LEN: u64 = 30;

pub struct Listed {
    pub entry: Entry,
    pub storage: Storage,
    /// From its local header to the next one. It is read from nowhere else.
    pub(super) span: Range<u64>,
}

pub struct Directory {
    pub entries: Vec<Listed>,
}

impl Directory {
    /// `None` if the file does not end as an archive does.
    pub fn read(file: &File, file_len: u64) -> Result<Option<Self>> {
        let tail_start =
            file_len.saturating_sub((END64_LEN + END_LEN + usize::from(u16::MAX)) as u64);
        let mut tail = Vec::new();
        Section { file, span: tail_start..file_len }.read_to_end(&mut tail).map_err(Error::Read)?;
        let Some(End { at: end, len, stated_start, is_padded }) =
            (0..tail.len()).rev().find_map(|at| parse_end(&tail, at))
        else {
            return Ok(None);
        };
        // With data in front of the archive, everything stands later than is stated.
        let end = tail_start + end as u64;
        let shift =
            len.checked_add(stated_start).and_then(|stated_end| end.checked_sub(stated_end));
        let shift = shift.ok_or(Damage::Header.at(end))?;
        // With data before it and padding after it, this is the last member of a tar file.
        if shift > 0 && is_padded {
            return Ok(None);
        }
        let start = end - len;

        let mut section = Section { file, span: start..end };
        let (mut input, mut entries) = (Input::at(&mut section, start), Vec::new());
        while !input.is_at_end()? {
            let (entry, storage, offset) = read_central_header(&mut input)?;
            entries.push(Listed { entry, storage, span: offset.saturating_add(shift)..start });
        }
        let mut by_offset: Vec<_> = entries.iter_mut().collect();
        by_offset.sort_by_key(|listed| listed.span.start);
        let mut next_start = start;
        for Listed { storage, span, .. } in by_offset.into_iter().rev() {
            if span.start.saturating_add(LOCAL_HEADER_LEN).saturating_add(storage.compressed_len)
                > next_start
            {
                return Err(Damage::Overlap.at(span.start.min(start)));
            }
            (span.end, next_start) = (next_start, span.start);
        }
        Ok(Some(Self { entries }))
    }
}

/// What the end records say.
struct End {
    /// Where they start, which is where the directory ends.
    at: usize,
    len: u64,
    stated_start: u64,
    is_padded: bool,
}

fn parse_end(tail: &[u8], at: usize) -> Option<End> {
    let mut fields = Fields(tail[at..].strip_prefix(&END).filter(|_| at + END_LEN <= tail.len())?);
    let [disk, _, _, _, len, start, comment_len] =
        [2, 2, 2, 2, 4, 4, 2].map(|len| fields.number(len));
    // A comment may hold the magic too, but hardly with a comment that fits.
    let padding = fields.0.get(comment_len as usize..)?;
    if !matches!(disk, 0 | 0xFFFF) || padding.iter().any(|&byte| byte != 0) {
        return None;
    }
    let wide = at.checked_sub(END64_LEN).filter(|&wide| {
        tail[wide..].starts_with(&END64) && tail[wide + 56..].starts_with(&END64_LOCATOR)
    });
    let end = End { at, len, stated_start: start, is_padded: !padding.is_empty() };
    let Some(at) = wide else { return Some(end) };
    let mut fields = Fields(&tail[at + 40..]);
    Some(End { at, len: fields.number(8), stated_start: fields.number(8), ..end })
}
