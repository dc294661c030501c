//! Keeps count of a stream's blocks, so that none can be lost, swapped or changed unseen.

use crc32fast::Hasher;

use super::record::{BlockHeader, Header, Record};
use crate::error::{Damage, Result};
use crate::io::Input;

/// Follows a stream's records, and knows what must come next.
#[derive(Clone)]
pub struct Ledger {
    hasher: Hasher,
    pub blocks: u64,
    pub data_len: u64,
}

impl Ledger {
    pub fn new(header: &Header) -> Self {
        let mut hasher = Hasher::new();
        hasher.update(&header.to_bytes());
        Self { hasher, blocks: 0, data_len: 0 }
    }

    pub fn add(&mut self, block: &BlockHeader) {
        self.hasher.update(&block.fields());
        self.blocks += 1;
        self.data_len += block.data_len as u64;
    }

    pub fn checksum(&self) -> u32 {
        self.hasher.clone().finalize()
    }

    pub fn end_record(&self) -> Vec<u8> {
        Record::end_bytes(self.data_len, self.checksum())
    }

    /// Reads the next block's header, or the end record, and checks that it belongs here.
    pub fn read_next(&mut self, input: &mut Input) -> Result<Option<BlockHeader>> {
        let offset = input.offset();
        // A short record must not wait for bytes that are no part of it.
        let mut len = input.peek(1)?.len();
        while matches!(Record::parse(input.peek(len)?), Err(Damage::Truncated))
            && input.peek(len + 1)?.len() > len
        {
            len += 1;
        }
        let ahead = input.peek(len)?;
        let (record, len) = Record::parse(ahead).map_err(|damage| match damage {
            Damage::Truncated => damage.in_block(self.blocks, offset + ahead.len() as u64),
            _ => damage.in_block(self.blocks, offset),
        })?;
        input.consume(len);
        match record {
            Record::Block(block) if block.position == self.data_len => {
                self.add(&block);
                Ok(Some(block))
            }
            Record::Block(_) => Err(Damage::BlockOrder),
            Record::End { data_len, .. } if data_len != self.data_len => Err(Damage::Length),
            Record::End { checksum, .. } if checksum != self.checksum() => Err(Damage::Checksum),
            Record::End { .. } => Ok(None),
        }
        .map_err(|damage| damage.in_block(self.blocks, offset))
    }
}
