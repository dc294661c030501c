//! The first section of a block: all its literals.

use std::ops::Range;
use std::sync::Arc;

use super::huffman::HuffmanTable;
use super::{MAX_BLOCK_LEN, PADDING};
use crate::bits::{BackwardReader, BitReader, Lsb};
use crate::error::Damage;

/// The sizes of the first three of four streams.
const JUMP_TABLE_LEN: usize = 6;

#[derive(Clone, Copy)]
enum Coding {
    Stored,
    Run,
    OneStream,
    FourStreams,
}

#[derive(Clone)]
pub struct Literals {
    coding: Coding,
    /// Their number.
    pub len: usize,
    /// In the block, behind the header and the table.
    pub span: Range<usize>,
}

impl Literals {
    /// Reads the header, and a new `table` if there is one.
    pub fn read(padded: &[u8], table: &mut Option<Arc<HuffmanTable>>) -> Result<Self, Damage> {
        let mut reader = BitReader::<Lsb>::new(padded);
        let kind = reader.read(2);
        let (coding, len, coded_len) = if kind < 2 {
            let width = if reader.take(1) == 0 { 5 } else { 12 + 8 * reader.take(1) };
            let len = reader.take(width);
            if kind == 0 { (Coding::Stored, len, len) } else { (Coding::Run, len, 1) }
        } else {
            let form = reader.take(2);
            let width = [10, 10, 14, 18][form as usize];
            (
                if form == 0 { Coding::OneStream } else { Coding::FourStreams },
                reader.take(width),
                reader.take(width),
            )
        };
        let mut span = reader.position() / 8..reader.position() / 8 + coded_len as usize;
        if span.end > padded.len() - PADDING || len as usize > MAX_BLOCK_LEN {
            return Err(Damage::Length);
        }
        if kind == 2 {
            let read = HuffmanTable::read(&padded[span.start..]);
            let (new, len) =
                read.filter(|(_, len)| *len < span.len()).ok_or(Damage::CodeLengths)?;
            (*table, span.start) = (Some(new.into()), span.start + len);
        }
        Ok(Self { coding, len: len as usize, span })
    }

    pub fn decode(
        &self,
        padded: &[u8],
        table: Option<&HuffmanTable>,
        literals: &mut [u8],
    ) -> Option<()> {
        let (bytes, len) = (&padded[self.span.start..], self.span.len());
        match self.coding {
            Coding::Stored => literals.copy_from_slice(&bytes[..len]),
            Coding::Run => literals.fill(bytes[0]),
            Coding::OneStream => table?.decode([BackwardReader::new(bytes, len)?], [literals])?,
            Coding::FourStreams => {
                let (jumps, mut start) =
                    (bytes[..len].get(..JUMP_TABLE_LEN)?.as_chunks().0, JUMP_TABLE_LEN);
                let mut stream = |index: usize| {
                    let end = jumps
                        .get(index)
                        .map_or(len, |&jump| start + usize::from(u16::from_le_bytes(jump)));
                    let start = std::mem::replace(&mut start, end);
                    BackwardReader::new(bytes.get(start..)?, end.checked_sub(start)?)
                };
                let quarter = literals.len().div_ceil(4);
                let (front, back) = literals.split_at_mut_checked(2 * quarter)?;
                let ((first, second), (third, fourth)) =
                    (front.split_at_mut(quarter), back.split_at_mut_checked(quarter)?);
                table?.decode(
                    [stream(0)?, stream(1)?, stream(2)?, stream(3)?],
                    [first, second, third, fourth],
                )?
            }
        }
        Some(())
    }
}
