//! The three kinds of record, to bytes and back.

use super::MAGIC;
use crate::bits::{MAX_VARINT_LEN, push_varint, take_varint};
use crate::error::{Damage, Result};
use crate::format::shared::Origin;
use crate::io::Input;

const VERSION: u8 = 1;
const HAS_TIME: u8 = 1;
const HAS_NAME: u8 = 2;
pub const END_TAG: u8 = 0xFF;

/// Every block starts at a multiple of this in the data.
pub const POSITION_UNIT: u64 = 64 << 10;
pub const MAX_HEADER_LEN: usize = 18 + Origin::MAX_NAME_LEN;
/// No block header or end record is longer.
pub const MAX_RECORD_LEN: usize = 14 + MAX_VARINT_LEN;

/// A method's number in the format. It is never given to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MethodId(pub u8);

impl MethodId {
    pub const STORED: Self = Self(0);
}

/// What was asked for when the stream was written. Decoding goes by the blocks alone.
pub struct Header {
    pub method: MethodId,
    /// The table's width, or the logarithm of the word size; 0 where there is none.
    pub parameter: u8,
    pub origin: Origin,
}

impl Header {
    pub fn to_bytes(&self) -> Vec<u8> {
        let Origin { name, modified, .. } = &self.origin;
        let flags = modified.map_or(0, |_| HAS_TIME) | name.as_ref().map_or(0, |_| HAS_NAME);
        let mut bytes = [MAGIC, [VERSION, self.method.0, self.parameter, flags]].concat();
        bytes.extend(modified.iter().flat_map(|seconds| seconds.to_le_bytes()));
        if let Some(name) = name {
            bytes.extend((name.len() as u16).to_le_bytes());
            bytes.extend(name);
        }
        bytes
    }

    /// More than a thread needs for blocks of `block_len` bytes with any method, in MiB.
    pub fn memory(&self, block_len: usize) -> usize {
        let tables = if self.parameter > 0 { 64 << self.parameter.min(22) } else { 0 };
        // Without a table, large blocks are sorted.
        let per_byte = if self.parameter > 0 { 6 } else { 11 };
        (24 * block_len.min(1 << 20) + per_byte * block_len + tables).div_ceil(1 << 20)
    }

    pub fn read(input: &mut Input) -> Result<Self> {
        let offset = input.offset();
        let [_, _, _, _, version, method, parameter, flags] = input.read_array()?;
        if version > VERSION {
            return Err(Damage::NewerVersion(version).at(offset + 4));
        }
        if version == 0 || flags > HAS_TIME | HAS_NAME {
            return Err(Damage::Header.at(offset + 4));
        }
        let mut origin = Origin::default();
        if flags & HAS_TIME != 0 {
            origin.modified = Some(i64::from_le_bytes(input.read_array()?));
        }
        if flags & HAS_NAME != 0 {
            let len = u16::from_le_bytes(input.read_array()?).into();
            if len > Origin::MAX_NAME_LEN {
                return Err(Damage::Header.at(input.offset() - 2));
            }
            origin.name = Some(input.read_slice(len)?.to_vec());
        }
        Ok(Self { method: MethodId(method), parameter, origin })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BlockHeader {
    pub method: MethodId,
    /// The position of the block's data in the stream's data.
    pub position: u64,
    /// This size and the next are 1 to 2^24, and the payload is never the larger.
    pub data_len: usize,
    pub payload_len: usize,
    pub data_crc: u32,
}

#[derive(Clone, Copy)]
pub enum Record {
    Block(BlockHeader),
    End { data_len: u64, checksum: u32 },
}

fn varint(value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    push_varint(&mut bytes, value);
    bytes
}

fn take_number<const LEN: usize>(bytes: &mut &[u8]) -> Result<u32, Damage> {
    let field = bytes.split_off(..LEN).ok_or(Damage::Truncated)?;
    Ok(field.iter().rfold(0, |number, &byte| number << 8 | u32::from(byte)))
}

impl BlockHeader {
    pub fn of_stored(data: &[u8], position: u64) -> Self {
        let (len, data_crc) = (data.len(), crc32fast::hash(data));
        Self { method: MethodId::STORED, position, data_len: len, payload_len: len, data_crc }
    }

    /// The position of the next block.
    pub fn data_end(&self) -> u64 {
        self.position.saturating_add(self.data_len as u64)
    }

    /// All but the header's own check.
    pub fn fields(&self) -> Vec<u8> {
        let [data_len, payload_len] =
            [self.data_len, self.payload_len].map(|len| (len as u32 - 1).to_le_bytes());
        let position = varint(self.position / POSITION_UNIT);
        [
            &[self.method.0][..],
            &position,
            &data_len[..3],
            &payload_len[..3],
            &self.data_crc.to_le_bytes(),
        ]
        .concat()
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = self.fields();
        bytes.extend_from_slice(&crc32fast::hash(&bytes).to_le_bytes()[..3]);
        bytes
    }
}

impl Record {
    pub fn end_bytes(data_len: u64, checksum: u32) -> Vec<u8> {
        [&[END_TAG][..], &varint(data_len), &checksum.to_le_bytes()].concat()
    }

    /// Whether `bytes` start with a block, and a record that goes on from it.
    pub fn starts_chain(bytes: &[u8]) -> bool {
        let Ok((Self::Block(block), len)) = Self::parse(bytes) else { return false };
        let end = block.data_end();
        match bytes.get(len + block.payload_len..).map(Self::parse) {
            Some(Ok((Self::Block(next), _))) => next.position == end,
            Some(Ok((Self::End { data_len, .. }, _))) => data_len == end,
            _ => false,
        }
    }

    /// The record at the start of `bytes`, and its length.
    pub fn parse(bytes: &[u8]) -> Result<(Self, usize), Damage> {
        let mut rest = bytes;
        let tag = take_number::<1>(&mut rest)? as u8;
        let cause = if rest.len() < MAX_VARINT_LEN { Damage::Truncated } else { Damage::Header };
        let number = take_varint(&mut rest).ok_or(cause)?;
        if tag == END_TAG {
            let checksum = take_number::<4>(&mut rest)?;
            return Ok((Self::End { data_len: number, checksum }, bytes.len() - rest.len()));
        }
        let header = BlockHeader {
            method: MethodId(tag),
            position: number.saturating_mul(POSITION_UNIT),
            data_len: 1 + take_number::<3>(&mut rest)? as usize,
            payload_len: 1 + take_number::<3>(&mut rest)? as usize,
            data_crc: take_number::<4>(&mut rest)?,
        };
        let fields = &bytes[..bytes.len() - rest.len()];
        let check = take_number::<3>(&mut rest)?;
        let sizes_fit = match header.method {
            MethodId::STORED => header.payload_len == header.data_len,
            _ => header.payload_len <= header.data_len,
        };
        if sizes_fit && check == crc32fast::hash(fields) & 0xFF_FFFF {
            Ok((Self::Block(header), fields.len() + 3))
        } else {
            Err(Damage::Header)
        }
    }
}
