//! Writes a block, from its origin pointer to its last symbol.

use super::tables::Tables;
use super::{GROUP_LEN, MAX_BLOCK_LEN, MAX_CODE_LEN, mtf};
use crate::bits::{BitWriter, Msb};
use crate::codec::block_sort::Sorter;
use crate::cpu;
use crate::entropy::{Codeword, codewords, count_bytes};

type NarrowSorter = Sorter<20>;
const _: () = assert!(MAX_BLOCK_LEN <= NarrowSorter::MAX_LEN);

/// The reusable state for encoding blocks.
#[derive(Default)]
pub struct Encoder {
    sorter: NarrowSorter,
    symbols: Vec<u16>,
}

impl Encoder {
    /// `block` has its runs shortened, and is not empty. It is left transformed.
    pub fn encode(&mut self, block: &mut [u8], writer: &mut BitWriter<Msb>) {
        let Self { sorter, symbols } = self;
        let counts = count_bytes(block);
        writer.write(sorter.transform(block, &counts) as u64, 24);
        let is_used = counts.map(|count| count > 0);
        write_byte_map(&is_used, writer);
        let used: Vec<_> = (0..=u8::MAX).filter(|&byte| is_used[usize::from(byte)]).collect();
        cpu::dispatch!(|| mtf::encode(block, &used, symbols));
        symbols.push(used.len() as u16 + 1);
        let tables = cpu::dispatch!(|| Tables::choose(symbols, used.len() + 2));
        write_tables(&tables, writer);
        cpu::dispatch!(|| write_symbols(symbols, &tables, writer));
    }
}

/// Sixteen bits for which rows of sixteen bytes are in use, then those rows.
fn write_byte_map(is_used: &[bool; 256], writer: &mut BitWriter<Msb>) {
    let rows = is_used
        .as_chunks::<16>()
        .0
        .iter()
        .map(|row| row.iter().fold(0, |bits, &used| bits << 1 | u64::from(used)));
    rows.clone().for_each(|row| writer.write((row != 0).into(), 1));
    rows.filter(|&row| row != 0).for_each(|row| writer.write(row, 16));
}

fn write_tables(Tables { lengths, selectors }: &Tables, writer: &mut BitWriter<Msb>) {
    writer.write(lengths.len() as u64, 3);
    writer.write(selectors.len() as u64, 15);
    let mut recency = mtf::Recency::new(&[0, 1, 2, 3, 4, 5]);
    for &selector in selectors {
        let place = recency.find(selector);
        recency.promote(place, selector);
        writer.write((2 << place) - 2, place as u32 + 1);
    }
    for lengths in lengths {
        let mut current = lengths[0];
        writer.write(current.into(), 5);
        for &len in lengths {
            (0..len.abs_diff(current))
                .for_each(|_| writer.write(if len > current { 0b10 } else { 0b11 }, 2));
            writer.write(0, 1);
            current = len;
        }
    }
}

#[inline(always)]
fn write_symbols(symbols: &[u16], tables: &Tables, writer: &mut BitWriter<Msb>) {
    let codes: Vec<Vec<Codeword>> =
        tables.lengths.iter().map(|lengths| codewords::<Msb>(lengths).collect()).collect();
    writer.burst(
        symbols.len() * usize::from(MAX_CODE_LEN),
        #[inline(always)]
        |burst| {
            for (group, &selector) in symbols.chunks(GROUP_LEN).zip(&tables.selectors) {
                let codes = &codes[usize::from(selector)][..];
                for pair in group.chunks(2) {
                    pair.iter()
                        .map(|&symbol| codes[usize::from(symbol)])
                        .for_each(|code| burst.push(code.bits.into(), code.len));
                    burst.spill();
                }
            }
        },
    );
}
