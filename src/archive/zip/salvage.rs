//! Gets what it can out of a damaged archive in a stream, going from local header to local header.

use super::read::decode_entry;
use super::records::read_local_header;
use super::stream::ZipDecoder;
use super::{CENTRAL_HEADER, END, LOCAL_HEADER};
use crate::error::{Error, Result, Warning};
use crate::format::shared::{Decode, Rescued, SearchResult, ZipEntries, search, unless_damaged};
use crate::io::{Input, Tape};
use crate::pipeline::Threads;

/// Whether a sample has a local header. The magic alone occurs by chance, so a plausible version
/// and method must follow it.
pub fn has_entry(mut bytes: &[u8]) -> bool {
    while let Some(start) = find_entry(bytes) {
        bytes = &bytes[start + 4..];
        if matches!(bytes, [..=63, _, _, _, ..=99, 0, ..]) {
            return true;
        }
    }
    false
}

fn find_entry(bytes: &[u8]) -> Option<usize> {
    bytes.array_windows().position(|four| *four == LOCAL_HEADER)
}

/// Writes what decodes of every entry that can be found.
pub fn salvage(input: &mut Input, rescued: &mut Rescued) -> Result<()> {
    let policy = rescued.policy;
    loop {
        let from = input.offset();
        let is_at_directory = input.starts_with(&CENTRAL_HEADER)? || input.starts_with(&END)?;
        if is_at_directory {
            let mut sink = |bytes: &[u8]| rescued.output.write(bytes);
            match unless_damaged(
                ZipDecoder::new(ZipEntries::Any, policy).run_alone(input, &mut sink),
            )? {
                Some(()) => return Ok(()),
                None => rescued.warn(Warning::DamagedFraming { offset: from }),
            }
        }
        let from = input.offset();
        let mut tape = Tape::new(input, 0);
        let found = search(&mut tape, from, 4, |bytes, offset, _| {
            Some(offset + find_entry(bytes)? as u64)
        })?;
        // A gap of four bytes may be the marker of a spanned archive.
        let is_adjacent = matches!(found, SearchResult::Found(offset) if offset <= from + 4);
        if !is_adjacent && (!is_at_directory || matches!(found, SearchResult::Found(_))) {
            rescued.note_loss();
        }
        let SearchResult::Found(offset) = found else { return Ok(()) };
        tape.leave_at(offset);
        let start = rescued.output.written();
        let mut sink = |bytes: &[u8]| rescued.output.write(bytes);
        match read_local_header(input)
            .and_then(|stated| decode_entry(input, stated, policy, Threads::ONE, &mut sink))
        {
            Err(Error::Damaged { offset, .. }) => {
                rescued.note_unchecked(start, false);
                rescued.note_loss();
                let unconsumed = offset.saturating_sub(input.offset());
                if !rescued.reread_budget.allows(unconsumed, offset) {
                    Tape::new(input, 0).leave_at(offset);
                }
            }
            result => _ = result?,
        }
    }
}
