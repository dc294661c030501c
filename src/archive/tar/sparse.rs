//! The map of a sparse file: the offset and the size of each extent that is stored.
//!
//! | dialect | where the numbers are |
//! | --- | --- |
//! | GNU | in the header, and in blocks behind it |
//! | pax 0.0 and 0.1 | in pax records |
//! | pax 1.0 | in decimal lines before the data, after a line with the count |

use std::ops::Range;

use super::MAX_EXTENTS;
use super::header::{BLOCK_LEN, Field, size};
use crate::error::Damage;
use crate::io::Flow;

/// Where the extents are in a GNU header, and in a block behind it. The byte after them tells
/// whether another block follows.
pub const SLOTS_IN_HEADER: Field = 386..482;
pub const SLOTS_IN_BLOCK: Field = 0..504;
pub const REAL_SIZE: Field = 483..495;
const SLOT_LEN: usize = 24;

#[derive(Clone, Default, PartialEq)]
pub struct SparseMap {
    /// Offsets and sizes in turn.
    numbers: Vec<u64>,
    /// For decimal lines: how many numbers there will be, and the digits of the current line.
    stated_count: Option<usize>,
    line: Option<u64>,
}

impl SparseMap {
    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    pub fn push(&mut self, number: u64) -> Result<(), Damage> {
        self.numbers.push(number);
        if self.numbers.len() > 2 * MAX_EXTENTS { Err(Damage::TarLimit) } else { Ok(()) }
    }

    /// Takes the `slots` of a GNU block.
    pub fn read_slots(&mut self, block: &[u8; BLOCK_LEN], slots: Field) -> Result<Flow, Damage> {
        for slot in block[slots.clone()].chunks(SLOT_LEN).take_while(|slot| slot[0] != 0) {
            for field in slot.chunks(SLOT_LEN / 2) {
                self.push(size(field).ok_or(Damage::TarHeader)?)?;
            }
        }
        Ok(Flow::last_if(block[slots.end] == 0))
    }

    /// Takes a block of decimal lines. What follows the last line in its block is padding.
    pub fn read_lines(&mut self, block: &[u8; BLOCK_LEN]) -> Result<Flow, Damage> {
        for &byte in block {
            match (byte, self.line.take(), self.stated_count) {
                (b'0'..=b'9', line, _) => {
                    let shifted = line.unwrap_or(0).checked_mul(10);
                    let number = shifted.and_then(|line| line.checked_add((byte - b'0').into()));
                    self.line = Some(number.ok_or(Damage::TarHeader)?);
                }
                (b'\n', Some(count), None) if count > MAX_EXTENTS as u64 => {
                    return Err(Damage::TarLimit);
                }
                (b'\n', Some(count), None) => self.stated_count = Some(2 * count as usize),
                (b'\n', Some(number), Some(_)) => self.push(number)?,
                _ => return Err(Damage::TarHeader),
            }
            if self.stated_count == Some(self.numbers.len()) {
                return Ok(Flow::Last);
            }
        }
        Ok(Flow::More)
    }

    /// `None` unless the extents are in order, lie within the file, and have `stored_len` bytes in all.
    pub fn into_extents(self, real_len: u64, stored_len: u64) -> Option<Vec<Range<u64>>> {
        let (pairs, []) = self.numbers.as_chunks() else { return None };
        let (mut extents, mut end, mut total) = (Vec::new(), 0, 0);
        for &[start, len] in pairs.iter().filter(|[_, len]| *len > 0) {
            end = start.checked_add(len).filter(|&next| end <= start && next <= real_len)?;
            extents.push(start..end);
            total += len;
        }
        (total == stored_len).then_some(extents)
    }
}
