//! Reads a stream of xz: a header, blocks, and an index that must list them all.

mod block;
mod check;
mod index;
mod lzma2;
mod seek;
mod threads;

use super::shared::{
    Decode, Extent, LongBlocks, Place, Policy, Rescued, Setup, Unit, require, salvage_units,
};
use crate::error::{Damage, Result, Warning};
use crate::format::shared::Step;
use crate::io::{Flow, Input};
use block::{BlockDecoder, Header};
use check::CheckId;
use index::{END_LEN, IndexReader, Records, parse_header};
pub use seek::{hop_to, long_blocks};

pub const MAGIC: [u8; 6] = *b"\xFD7zXZ\0";

pub struct XzDecoder {
    extent: Extent,
    policy: Policy,
    check: CheckId,
    /// The records of the blocks so far.
    records: Records,
    phase: Phase,
    /// Known only if the input is a file.
    long_blocks: Option<LongBlocks>,
}

enum Phase {
    AtHeader,
    BetweenBlocks,
    InBlock(Box<BlockDecoder>),
    InIndex(IndexReader),
    /// Salvage has taken the blocks one by one, and knows at most the size of all together.
    InSalvagedIndex(IndexReader, Option<u64>),
    /// Zeros may follow a stream, in fours.
    InPadding,
}

impl XzDecoder {
    pub fn new(extent: Extent, policy: Policy) -> Self {
        let (check, records) = (CheckId::USUAL, Records::default());
        Self { extent, policy, check, records, phase: Phase::AtHeader, long_blocks: None }
    }

    pub fn with(setup: &Setup) -> Self {
        Self { long_blocks: setup.long_blocks.clone(), ..Self::new(setup.extent, setup.policy) }
    }
}

impl Decode for XzDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        let offset = input.offset();
        match &mut self.phase {
            Phase::AtHeader => {
                self.check =
                    parse_header(input.read_slice(END_LEN)?).ok_or(Damage::Header.at(offset))?;
                if !self.check.is_known() {
                    details.warn_once(Warning::UnknownChecksum);
                }
                self.phase = Phase::BetweenBlocks;
            }
            Phase::BetweenBlocks => {
                if let Some(threads) = stride.parallel() {
                    threads::decode_blocks(self, input, threads, sink)?;
                }
                self.phase = if input.starts_with(&[0])? {
                    Phase::InIndex(IndexReader::default())
                } else {
                    Phase::InBlock(Box::new(BlockDecoder::new(self.check, self.policy)))
                };
            }
            Phase::InBlock(block) => {
                if block.step(input, Step { stride, details, sink })? == Flow::Last {
                    self.records.push(block.record);
                    self.phase = Phase::BetweenBlocks;
                }
            }
            Phase::InIndex(index) => {
                if let Some(check) = index.step(input)? {
                    require(
                        check == self.check && index.records == self.records,
                        Damage::BlockOrder,
                        offset,
                    )?;
                    self.phase = Phase::InPadding;
                }
            }
            Phase::InSalvagedIndex(index, len) => {
                if index.step(input)?.is_some() {
                    require(
                        len.is_none_or(|len| len == index.records.total.coded_len),
                        Damage::BlockOrder,
                        offset,
                    )?;
                    self.phase = Phase::InPadding;
                }
            }
            Phase::InPadding if self.extent == Extent::OneStream => return Ok(Flow::Last),
            Phase::InPadding if input.starts_with(&[0; 4])? => input.consume(4),
            Phase::InPadding => {
                let ends_in_odd_zeros = matches!(input.buffered(), [0] | [0, 0] | [0, 0, 0]);
                return require(!ends_in_odd_zeros, Damage::Padding, offset).map(|()| Flow::Last);
            }
        }
        Ok(Flow::More)
    }
}

/// Writes every intact block. Its header has a checksum, by which it is found.
pub fn salvage(input: &mut Input, rescued: &mut Rescued) -> Result<()> {
    let (mut check, mut blocks_start, policy) = (CheckId::USUAL, None, rescued.policy);
    salvage_units(input, rescued, |bytes, Place { offset, is_expected }| {
        if let Some(stated) = parse_header(bytes) {
            (check, blocks_start) = (stated, Some(offset + END_LEN as u64));
            Some(Unit::Header(END_LEN))
        } else if is_expected && bytes.first() == Some(&0) {
            let phase = Phase::InSalvagedIndex(
                IndexReader::default(),
                blocks_start.map(|start| offset - start),
            );
            Some(Unit::Last(Box::new(XzDecoder {
                phase,
                ..XzDecoder::new(Extent::AdjacentStreams, policy)
            })))
        } else {
            Header::parse(bytes)
                .ok()
                .map(|_| Unit::Inner(Box::new(BlockDecoder::new(check, policy))))
        }
    })?;
    if !check.is_known() {
        rescued.warn(Warning::UnknownChecksum);
    }
    Ok(())
}

/// Whether a block starts somewhere in the `sample`.
pub fn has_block(sample: &[u8]) -> bool {
    (0..sample.len()).any(|start| Header::parse(&sample[start..]).is_ok())
}
