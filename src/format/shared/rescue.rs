//! What the salvage of all formats has in common.

use super::decoder::Policy;
use crate::error::{Error, Result, Warning};
use crate::io::{Input, Output, Tape};

/// After this many warnings, one last warning stands for all the rest.
const MAX_WARNINGS: usize = 1000;
/// A gap of more bytes than this is not filled, but reported as a loss of unknown size.
const MAX_GAP: u64 = 4 << 30;

/// The output of a salvage, and the warnings about it.
pub struct Rescued<'a, 'o> {
    pub output: &'a mut Output<'o>,
    pub warnings: &'a mut Vec<Warning>,
    pub reread_budget: &'a mut RereadBudget,
    pub policy: Policy,
}

impl Rescued<'_, '_> {
    /// Something is missing at the present end of the output.
    pub fn note_loss(&mut self) {
        self.output.note_gap();
        self.warn(Warning::Lost { start: self.output.written(), len: None });
    }

    /// Writes zeros in the place of `len` bytes that are lost.
    pub fn fill_gap(&mut self, len: u64) -> Result<()> {
        static ZEROS: [u8; 16 << 10] = [0; _];
        let start = self.output.written();
        match (len, self.warnings.last_mut()) {
            (0, _) => return Ok(()),
            (MAX_GAP.., _) => {
                self.note_loss();
                return Ok(());
            }
            (_, Some(Warning::Lost { start: first, len: Some(so_far) }))
                if *first + *so_far == start =>
            {
                *so_far += len
            }
            _ => self.warn(Warning::Lost { start, len: Some(len) }),
        }
        self.output.note_gap();
        let mut pieces = (0..len).step_by(ZEROS.len());
        pieces.try_for_each(|done| {
            self.output.write(&ZEROS[..(len - done).min(ZEROS.len() as u64) as usize])
        })
    }

    /// No checksum vouches for what was written from `start` on.
    pub fn note_unchecked(&mut self, start: u64, has_placeholders: bool) {
        match (self.output.written() - start, self.warnings.last_mut()) {
            (0, _) => {}
            (
                len,
                Some(Warning::Unchecked { start: first, len: Some(so_far), has_placeholders: had }),
            ) if (*first + *so_far, *had) == (start, has_placeholders) => *so_far += len,
            (len, _) => self.warn(Warning::Unchecked { start, len: Some(len), has_placeholders }),
        }
    }

    pub fn warn(&mut self, warning: Warning) {
        let start = match warning {
            Warning::Unchecked { start, .. } => start,
            _ => self.output.written(),
        };
        add_warning(self.warnings, warning, start);
    }

    /// Keeps what `decode` writes before the damage. This is for a format in which nothing can be
    /// found after it.
    pub fn keep_front(
        &mut self,
        input: &mut Input,
        decode: impl FnOnce(&mut Input, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let start = self.output.written();
        if unless_damaged(decode(input, self.output))?.is_none() {
            self.note_unchecked(start, false);
            self.note_loss();
            input.drain(|_| Ok(()))?;
        }
        Ok(())
    }
}

/// Adds a `warning` about the output from `start` on, unless there are too many.
pub fn add_warning(warnings: &mut Vec<Warning>, warning: Warning, start: u64) {
    match warnings.len() {
        _ if warnings.last() == Some(&warning) => {}
        ..MAX_WARNINGS => warnings.push(warning),
        MAX_WARNINGS => {
            warnings.push(Warning::Unchecked { start, len: None, has_placeholders: false })
        }
        _ => {}
    }
}

/// Turns damage into `None`. Any other error ends a salvage too.
pub fn unless_damaged<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Damaged { .. }) => Ok(None),
        result => result.map(Some),
    }
}

/// Limits how much input is read again after failed attempts, to a few times its size. That keeps
/// the time linear.
#[derive(Default)]
pub struct RereadBudget {
    spent: u64,
}

impl RereadBudget {
    /// Whether `len` bytes may be read again, when the work has come to `offset`.
    pub fn allows(&mut self, len: u64, offset: u64) -> bool {
        let allows = self.spent + len <= 4 * offset + (16 << 20);
        self.spent += if allows { len } else { 0 };
        allows
    }
}

pub enum SearchResult<T> {
    Found(T),
    /// Up to the end there are only zeros, as tapes and tar pad with.
    Padding,
    Nothing,
}

/// Searches from `offset` on. If it finds nothing, it uses up the input. `find` gets some bytes,
/// their offset, and how many of them a find may start at. Behind those it gets `lookahead` more,
/// if there are that many.
pub fn search<T>(
    tape: &mut Tape,
    mut offset: u64,
    lookahead: usize,
    mut find: impl FnMut(&[u8], u64, usize) -> Option<T>,
) -> Result<SearchResult<T>> {
    let mut is_padding = true;
    loop {
        let bytes = tape.read_at(offset, 2 * lookahead)?;
        let is_last = bytes.len() < 2 * lookahead;
        let len = if is_last { bytes.len() } else { bytes.len() - lookahead };
        if let Some(found) = find(bytes, offset, len) {
            return Ok(SearchResult::Found(found));
        }
        is_padding = is_padding && bytes[..len].iter().all(|&byte| byte == 0);
        offset += len as u64;
        if is_last {
            tape.leave_at(offset);
            return Ok(if is_padding { SearchResult::Padding } else { SearchResult::Nothing });
        }
    }
}
