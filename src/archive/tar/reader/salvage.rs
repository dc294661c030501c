//! Goes on after damage at the next valid header, at whatever offset that is.

use std::ops::Range;

use super::{Reader, State, is_zeros};
use crate::archive::Visitor;
use crate::archive::tar::extended::Overrides;
use crate::archive::tar::header::{BLOCK_LEN, NAME, starts_with_header};
use crate::error::{Error, Result, Warning};
use crate::format::shared::add_warning;
use crate::io::{Flow, GapCount};

/// How many new bytes are searched for a header at a time.
const STRIDE: u64 = 4 << 10;

pub struct HeaderSearch {
    start: u64,
    /// The entry before an invalid header. If bytes were inserted or removed, the damage is in that
    /// entry.
    suspect: Option<Range<u64>>,
    /// Whether the search has met only zeros. They are the ordinary end of an archive if nothing
    /// follows.
    may_be_end: bool,
}

impl<V: Visitor> Reader<V> {
    /// Starts a search if the decoder has lost data since its last bytes.
    pub(super) fn notice_gap(&mut self) {
        if self.gaps.as_ref().is_some_and(GapCount::take) {
            self.search_after_gap();
        }
    }

    pub(super) fn search_after_gap(&mut self) {
        self.gathered.clear();
        self.state =
            State::Searching(HeaderSearch { start: self.offset, suspect: None, may_be_end: false });
    }

    pub(super) fn search_after_damage(&mut self) {
        let start = self.offset - self.gathered.len() as u64;
        let suspect = self.entry.as_ref().map(|entry| entry.extras.span.clone());
        let may_be_end = !self.gathered.is_empty() && is_zeros(&self.gathered);
        self.gathered.drain(..self.gathered.len().saturating_sub(BLOCK_LEN - 1));
        self.state = State::Searching(HeaderSearch { start, suspect, may_be_end });
    }

    /// Looks for a header. The bytes before it still go to the file that the damage has hit.
    pub(super) fn search(&mut self, bytes: &mut &[u8]) -> Result<()> {
        let (fresh, carried) = (&bytes[..bytes.len().min(STRIDE as usize)], self.gathered.len());
        self.gathered.extend_from_slice(fresh);
        let found = self.gathered.windows(BLOCK_LEN).position(starts_with_header);
        let passed = found.unwrap_or(self.gathered.len().saturating_sub(BLOCK_LEN - 1));
        self.take(bytes, found.map_or(fresh.len(), |start| start + BLOCK_LEN - carried) as u64);
        self.pass_over(passed)?;
        if found.is_none() {
            return Ok(());
        }
        self.gathered.truncate(BLOCK_LEN);
        self.end_search(Flow::More)?;
        (self.state, self.overrides) = (State::Header, Overrides::default());
        self.next_start = self.offset - BLOCK_LEN as u64;
        // The header with the entry's real name and size may be among the lost bytes.
        let name = &self.gathered[NAME];
        if name[NAME.len() - 2] != 0 || memchr::memmem::find(name, b"GNUSparseFile").is_some() {
            self.note_unchecked(self.next_start..self.offset);
        }
        self.read_gathered_block()
    }

    fn pass_over(&mut self, len: usize) -> Result<()> {
        let passed = self.gathered.drain(..len);
        if let State::Searching(search) = &mut self.state {
            search.may_be_end &= is_zeros(passed.as_slice());
        }
        let Some(body) = &mut self.body else { return Ok(()) };
        body.pass_on(passed.as_slice(), &mut self.visitor).map_err(Error::Write)
    }

    /// `flow` tells whether a header was found.
    pub(super) fn end_search(&mut self, flow: Flow) -> Result<()> {
        if flow == Flow::Last {
            self.pass_over(self.gathered.len())?;
        }
        if let State::Searching(HeaderSearch { start, suspect, may_be_end }) = &self.state
            && (flow == Flow::More || !may_be_end)
        {
            let start = *start;
            self.has_met_damage |= !may_be_end;
            suspect.clone().into_iter().for_each(|span| self.note_unchecked(span));
            add_warning(&mut self.warnings, Warning::Lost { start, len: None }, start);
        }
        self.body.take().map_or(Ok(()), |_| self.visitor.end_damaged().map_err(Error::Write))
    }

    fn note_unchecked(&mut self, Range { start, end }: Range<u64>) {
        if start < end {
            let warning =
                Warning::Unchecked { start, len: Some(end - start), has_placeholders: false };
            add_warning(&mut self.warnings, warning, start);
        }
    }
}
