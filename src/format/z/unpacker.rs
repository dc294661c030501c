//! Bytes to checked codes. The widths follow from counting codes, so no table is needed here.

use super::clears::{WideClears, find_clear};
use super::{
    BLOCK_MODE, CODES_AT_A_TIME, GROUP, MAGIC, RESERVED_FLAGS, Schedule, WIDTH_MASK, find_code,
};
use crate::bits::{BitReader, Lsb};
use crate::codec::lzw::{CLEAR, Code, CodeSpace};
use crate::codec::params::CodeWidth;
use crate::cpu;
use crate::error::{Damage, Error, Result};

pub const HEADER_LEN: usize = 3;

/// Why unpacking has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BatchEnd {
    GoesOn,
    Clear,
    EndOfStream,
}

#[derive(Clone, Copy)]
pub struct Unpacker {
    pub(super) schedule: Schedule,
}

impl Unpacker {
    /// `None` if the `flags` state a width that .Z does not have.
    pub(super) fn for_flags(flags: u8) -> Option<Self> {
        let width =
            CodeWidth::new(flags & WIDTH_MASK).filter(|width| width.bits() <= Code::BITS)?;
        let space = match flags & BLOCK_MODE {
            0 => CodeSpace::without_clear(width),
            _ => CodeSpace::with_clear(width),
        };
        Some(Self { schedule: Schedule::new(space, width) })
    }

    /// `None` unless `bytes` start with a flawless header.
    pub fn for_header(bytes: &[u8]) -> Option<Self> {
        let &flags = bytes.strip_prefix(&MAGIC)?.first()?;
        Self::for_flags(flags).filter(|_| flags & RESERVED_FLAGS == 0)
    }

    /// Replaces `codes` with those of `bytes`, up to the first error.
    pub fn unpack_all(mut self, mut bytes: &[u8], codes: &mut Vec<Code>) -> Result<()> {
        codes.clear();
        while let (len, BatchEnd::GoesOn | BatchEnd::Clear) = self.unpack_some(bytes, 0, codes)? {
            bytes = &bytes[len..];
        }
        Ok(())
    }

    /// Moves `position` over the whole groups of `bytes`, up to the first with a CLEAR. Returns
    /// whether there was one.
    pub fn skip_to_clear(
        &mut self,
        bytes: &[u8],
        position: &mut usize,
        listed: Option<&WideClears>,
    ) -> bool {
        loop {
            let (group_len, at_width) = (self.group_len(), self.schedule.codes_at_width());
            let groups = ((bytes.len() - *position) / group_len).min(at_width.div_ceil(GROUP));
            if groups == 0 {
                return false;
            }
            let span = *position..*position + groups * group_len;
            let first_clear = match listed {
                _ if self.space().first_entry <= CLEAR.into() => None,
                Some(clears) if group_len == 16 => clears.first_in(span),
                _ => cpu::dispatch!(|| find_clear(&bytes[span], group_len)),
            };
            if let Some(group) = first_clear {
                *position += (group + 1) * group_len;
                self.schedule.clear();
                return true;
            }
            *position += groups * group_len;
            self.schedule.advance(at_width.min(groups * GROUP));
        }
    }

    /// The size of the next group of codes.
    pub fn group_len(&self) -> usize {
        self.schedule.width as usize
    }

    pub fn space(&self) -> CodeSpace {
        self.schedule.space
    }

    /// Appends some codes of the `bytes` at `offset`, up to but without the next CLEAR. Returns how
    /// many bytes it has used. Less than a group ends the stream. After an error, `codes` has all
    /// the good ones.
    pub fn unpack_some(
        &mut self,
        bytes: &[u8],
        offset: u64,
        codes: &mut Vec<Code>,
    ) -> Result<(usize, BatchEnd)> {
        let Schedule { space, width, count, .. } = self.schedule;
        let group_len = width as usize;
        let is_last = bytes.len() < group_len;
        let available =
            if is_last { bytes.len() * 8 / group_len } else { bytes.len() / group_len * GROUP };
        let wanted = available.min(CODES_AT_A_TIME).min(self.schedule.codes_at_width());

        let start = codes.len();
        codes.resize(start + wanted, 0);
        let some = &mut codes[start..];
        // A code may name the entry that it completes, but none after it.
        let last_entry = (space.end - 1) as Code;
        let newest = (space.first_entry - 1 + count).min(space.end - 1) as Code;
        let has_clear = space.first_entry > CLEAR.into();
        let is_special = |index: u16, code| {
            (has_clear & (code == CLEAR)) | (code > newest.saturating_add(index).min(last_entry))
        };
        let special = cpu::dispatch!(|| {
            BitReader::<Lsb>::unpack(bytes, width, some);
            find_code(some, is_special)
        });

        let taken = special.map_or(wanted, |index| index + 1);
        let consumed = (taken.div_ceil(GROUP) * group_len).min(bytes.len());
        let end = if let Some(index) = special {
            let is_clear = has_clear && some[index] == CLEAR;
            codes.truncate(start + index);
            if !is_clear {
                return Err(Damage::UndefinedCode.at(offset + (index * group_len / 8) as u64));
            }
            self.schedule.clear();
            BatchEnd::Clear
        } else if is_last {
            let ends_in_padding = wanted == self.schedule.codes_at_width();
            if !ends_in_padding && ends_inside_code(bytes, wanted * group_len) {
                return Err(Damage::Truncated.at(offset + bytes.len() as u64));
            }
            return Ok((bytes.len(), BatchEnd::EndOfStream));
        } else {
            self.schedule.advance(wanted);
            BatchEnd::GoesOn
        };
        Ok((consumed, end))
    }

    pub(super) fn meets_undefined_code(self, sample: &[u8]) -> bool {
        let result = self.unpack_all(sample, &mut Vec::new());
        matches!(result, Err(Error::Damaged { cause: Damage::UndefinedCode, .. }))
    }
}

/// Whether a byte or more follows the last whole code, and is not the zero padding of a tape.
fn ends_inside_code(bytes: &[u8], used_bits: usize) -> bool {
    let spare_bits = bytes.len() * 8 - used_bits;
    let mut reader = BitReader::<Lsb>::new(&bytes[used_bits / 8..]);
    reader.read(used_bits as u32 % 8);
    spare_bits >= 8 && reader.read(spare_bits as u32) != 0
}
