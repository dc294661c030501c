//! Reads the directory of an archive in a file.

use std::collections::HashSet;
use std::fs::File;
use std::ops::Range;

use super::end::{Location, agrees_with_count, has_magic_at, locate};
use super::records::read_central_header;
use super::storage::{STORED, Storage, WRAP};
use super::{LOCAL_HEADER, SIGNATURE};
use crate::archive::Entry;
use crate::error::{Damage, Result};
use crate::io::{Input, Section};

const LOCAL_HEADER_LEN: u64 = 30;

/// An entry, as the directory has it.
pub struct Listed {
    /// Its name is not decoded yet.
    pub entry: Entry,
    /// How its data is kept.
    pub storage: Storage,
    /// From the entry's local header to the next one. No byte outside this span is read for the
    /// entry.
    pub(super) span: Range<u64>,
}

/// The list of an archive's entries.
pub struct Directory {
    /// In the order in which they are listed.
    pub entries: Vec<Listed>,
    /// Whether the file has more before or behind the archive, as when two are joined.
    pub has_strays: bool,
}

impl Directory {
    /// Reads the directory of a file that starts as an archive, and so must have one.
    pub fn read_expected(file: &File, file_len: u64) -> Result<Self> {
        Self::read(file, file_len)?.ok_or(Damage::Truncated.at(file_len))
    }

    /// `None` if the file has no end of an archive.
    pub fn read(file: &File, file_len: u64) -> Result<Option<Self>> {
        let Some(Location { span, count, shift, is_wide, has_strays }) = locate(file, file_len)?
        else {
            return Ok(None);
        };
        let (start, has_wrapped) = (span.start, !is_wide && shift >= WRAP);
        let shift = if has_wrapped { shift % WRAP } else { shift };
        let mut section = Section { file, span };
        let (mut input, mut entries) = (Input::at(&mut section, start), Vec::new());
        while !input.is_at_end()? && !input.starts_with(&SIGNATURE)? {
            let (entry, storage, offset) = read_central_header(&mut input)?;
            entries.push(Listed { entry, storage, span: offset.saturating_add(shift)..start });
        }
        if !agrees_with_count(entries.len() as u64, count) {
            return Err(Damage::EntryCount.at(input.offset()));
        }
        // Some writers list one entry twice.
        let mut seen = HashSet::new();
        entries.retain(|Listed { entry, storage, span, .. }| {
            seen.insert((span.start, storage.crc, storage.name_hash, entry.name.len()))
        });
        if has_wrapped {
            unwrap_offsets(file, &mut entries);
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
            if has_wrapped {
                let lost = (next_start - span.start - storage.compressed_len) / WRAP * WRAP;
                storage.compressed_len += lost;
                storage.len =
                    storage.len.saturating_add(if storage.method == STORED { lost } else { 0 });
            }
            (span.end, next_start) = (next_start, span.start);
        }
        Ok(Some(Self { entries, has_strays }))
    }
}

/// Restores the offsets of an archive over 4 GiB without Zip64, whose entries are listed in order.
fn unwrap_offsets(file: &File, entries: &mut [Listed]) {
    let mut least = 0;
    for Listed { span, storage, .. } in entries {
        let mut starts = (span.start..span.end).step_by(WRAP as usize);
        span.start = starts
            .find(|&start| start >= least && has_magic_at(file, start, LOCAL_HEADER))
            .unwrap_or(span.start);
        least = span.start.saturating_add(LOCAL_HEADER_LEN).saturating_add(storage.compressed_len);
    }
}
