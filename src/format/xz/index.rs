//! The two ends of a stream. The index lists the sizes of all blocks, and the footer that of the index.
//!
//! ```text
//! header   magic | flags: 2 | CRC-32
//! index    0 | count | for each block: its size without padding, the size of its data | zeros | CRC-32
//! footer   CRC-32 | the index's size / 4 − 1: 4 | flags: 2 | "YZ"
//! ```

use crc32fast::{Hasher, hash};

use super::MAGIC;
use super::check::CheckId;
use super::lzma2::Sizes;
use crate::bits::{MAX_VARINT_LEN, take_varint};
use crate::error::{Damage, Result};
use crate::format::shared::require;
use crate::io::Input;

/// The size of a stream's header, and of its footer.
pub const END_LEN: usize = 12;

pub fn parse_header(bytes: &[u8]) -> Option<CheckId> {
    let (&[0, id @ ..16], crc) = bytes.strip_prefix(&MAGIC)?.split_first_chunk()? else {
        return None;
    };
    crc.starts_with(&hash(&[0, id]).to_le_bytes()).then_some(CheckId(id))
}

/// The kind of checksum, and the size of the index.
pub fn parse_footer(bytes: [u8; END_LEN]) -> Option<(CheckId, u64)> {
    let [.., a, b, c, d, 0, id @ ..16, b'Y', b'Z'] = bytes else { return None };
    let index_len = 4 * (u64::from(u32::from_le_bytes([a, b, c, d])) + 1);
    bytes.starts_with(&hash(&bytes[4..10]).to_le_bytes()).then_some((CheckId(id), index_len))
}

/// Takes a number, which must be in its shortest form.
pub fn take_number(bytes: &mut &[u8]) -> Result<u64, Damage> {
    let before = *bytes;
    let number = take_varint(bytes).ok_or(Damage::Header)?;
    if matches!(before[..before.len() - bytes.len()], [_, .., 0]) {
        Err(Damage::Header)
    } else {
        Ok(number)
    }
}

/// The sizes of a block.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Record {
    /// The block's size without its padding.
    pub coded_len: u64,
    pub plain_len: u64,
}

impl Record {
    pub fn add(&mut self, chunk: Sizes) {
        self.coded_len += chunk.coded_len as u64;
        self.plain_len += chunk.plain_len as u64;
    }
}

/// A list of records in constant memory, enough to compare it with another.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Records {
    /// The sums over all blocks, with their padding.
    pub total: Record,
    crc: u32,
}

impl Records {
    pub fn push(&mut self, Record { coded_len, plain_len }: Record) {
        self.total.coded_len = self.total.coded_len.saturating_add(coded_len.next_multiple_of(4));
        self.total.plain_len = self.total.plain_len.saturating_add(plain_len);
        let mut hasher = Hasher::new_with_initial(self.crc);
        hasher.update([coded_len, plain_len].map(u64::to_le_bytes).as_flattened());
        self.crc = hasher.finalize();
    }
}

/// Reads an index and the footer behind it.
#[derive(Clone, Default)]
pub struct IndexReader {
    /// How many records are left; `None` at the start.
    left: Option<u64>,
    pub records: Records,
    hasher: Hasher,
    len: u64,
}

impl IndexReader {
    /// Reads one record. After the last it reads the footer, and returns its kind of checksum.
    pub fn step(&mut self, input: &mut Input) -> Result<Option<CheckId>> {
        let mut next = self.clone();
        let result = input.atomically(|input| next.advance(input))?;
        *self = next;
        Ok(result)
    }

    fn advance(&mut self, input: &mut Input) -> Result<Option<CheckId>> {
        let offset = input.offset();
        self.left = Some(match self.left {
            None => {
                require(self.read_number(input)? == 0, Damage::Header, offset)?;
                self.read_number(input)?
            }
            Some(0) => return self.read_end(input).map(Some),
            Some(left) => {
                let record = Record {
                    coded_len: self.read_number(input)?,
                    plain_len: self.read_number(input)?,
                };
                self.records.push(record);
                left - 1
            }
        });
        Ok(None)
    }

    /// Reads a number. A footer always follows, so peeking at the longest number never waits in
    /// vain.
    fn read_number(&mut self, input: &mut Input) -> Result<u64> {
        let (offset, ahead) = (input.offset(), input.peek_whole(MAX_VARINT_LEN)?);
        let mut rest = ahead;
        let number = take_number(&mut rest).map_err(|damage| damage.at(offset))?;
        let len = ahead.len() - rest.len();
        self.hasher.update(input.read_slice(len)?);
        self.len += len as u64;
        Ok(number)
    }

    fn read_end(&mut self, input: &mut Input) -> Result<CheckId> {
        let (offset, padding) = (input.offset(), &[0; 3][..self.len.wrapping_neg() as usize % 4]);
        self.hasher.update(padding);
        let expected = [padding, &self.hasher.clone().finalize().to_le_bytes()].concat();
        require(input.read_slice(expected.len())? == expected, Damage::Checksum, offset)?;
        let footer = parse_footer(input.read_array()?)
            .filter(|&(_, len)| len == self.len + expected.len() as u64);
        footer.map(|(check, _)| check).ok_or(Damage::Header.at(offset))
    }
}
