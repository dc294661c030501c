//! Reads a block, from its origin pointer to its last symbol.

use super::mtf::Recency;
use super::{GROUP_LEN, MAX_BLOCK_LEN, MAX_CODE_LEN, MAX_TABLES, RUN_B};
use crate::bits::{BitReader, Msb};
use crate::codec::block_sort::{Inverter, Link};
use crate::cpu;
use crate::entropy::{Codeword, Completeness, codewords, completeness};
use crate::error::Damage;

const FAST_BITS: u32 = 10;
/// Short runs are written as one vector of links.
const VECTOR: usize = 8;
/// The first room for a block, in bytes for each symbol. Only a block with many long runs needs
/// more.
const USUAL_BYTES_PER_SYMBOL: usize = 16;

struct Table {
    /// Each entry has the symbol in its high bits, and the code's length in its low six. It is 0
    /// for a longer code.
    fast: [u16; 1 << FAST_BITS],
    /// The longer codes, padded to the greatest length and in order, each with such an entry.
    slow: Vec<(u32, u16)>,
}

impl Table {
    /// A code that is never selected may be anything, so a bad one fails only when it is used.
    fn new(lengths: &[u8]) -> Self {
        let mut table = Self { fast: [0; _], slow: Vec::new() };
        if completeness(lengths) == Completeness::Oversubscribed {
            return table;
        }
        for (symbol, Codeword { bits, len }) in (0..).zip(codewords::<Msb>(lengths)) {
            let entry = symbol << 6 | len as u16;
            match FAST_BITS.checked_sub(len) {
                Some(spare) => table.fast[(bits as usize) << spare..][..1 << spare].fill(entry),
                None => table.slow.push((bits << (u32::from(MAX_CODE_LEN) - len), entry)),
            }
        }
        table.slow.sort_unstable();
        table
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<Msb>) -> Result<usize, Damage> {
        reader.refill();
        let mut entry = self.fast[reader.peek(FAST_BITS) as usize];
        if entry == 0 {
            entry =
                self.find_slowly(reader.peek(MAX_CODE_LEN.into())).ok_or(Damage::UndefinedCode)?;
        }
        reader.skip(entry.into());
        Ok(usize::from(entry >> 6))
    }

    #[cold]
    fn find_slowly(&self, bits: u32) -> Option<u16> {
        let &(code, entry) =
            self.slow[..self.slow.partition_point(|slow| slow.0 <= bits)].last()?;
        ((bits - code) >> (u16::from(MAX_CODE_LEN) - entry % 64) == 0).then_some(entry)
    }
}

/// The reusable state for decoding blocks.
#[derive(Default)]
pub struct Decoder {
    links: Vec<Link>,
    inverter: Inverter,
}

impl Decoder {
    /// Sets `block` to the bytes, their runs still shortened. If the reader overruns, the result
    /// means nothing.
    pub fn decode(
        &mut self,
        reader: &mut BitReader<Msb>,
        block: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let origin = reader.read(24) as usize;
        let used = read_byte_map(reader);
        let table_count = reader.read(3) as usize;
        if used.is_empty() || !(2..=MAX_TABLES).contains(&table_count) {
            return Err(Damage::Header);
        }
        let selectors = read_selectors(reader, table_count)?;
        let tables = (0..table_count)
            .map(|_| read_table(reader, used.len() + 2))
            .collect::<Result<Vec<_>, _>>()?;
        // Zeroing room for the longest block would take longer than decoding a short one.
        let mut room = (USUAL_BYTES_PER_SYMBOL * GROUP_LEN * selectors.len())
            .next_power_of_two()
            .min(MAX_BLOCK_LEN);
        let (len, counts) = loop {
            if self.links.len() < room + VECTOR {
                self.links = vec![0; room + VECTOR];
            }
            let (links, mut counts) = (&mut self.links[..], [0; 256]);
            let (result, after) = cpu::dispatch!(|| {
                let mut local = *reader;
                (read_symbols(&mut local, &used, &tables, &selectors, links, &mut counts), local)
            });
            if result == Err(Damage::Length) && room < MAX_BLOCK_LEN {
                room = MAX_BLOCK_LEN;
                continue;
            }
            *reader = after;
            break (result?, counts);
        };
        if origin >= len || reader.overran() {
            return Err(Damage::Header);
        }
        self.inverter.invert(&self.links[..len], &counts, origin, block);
        Ok(())
    }
}

fn read_byte_map(reader: &mut BitReader<Msb>) -> Vec<u8> {
    let set_bits = |bits: u32| (0..16).filter(move |index| bits >> (15 - index) & 1 == 1);
    set_bits(reader.read(16))
        .flat_map(|row: u8| set_bits(reader.read(16)).map(move |column| 16 * row + column))
        .collect()
}

/// Some writers list more selectors than they use.
fn read_selectors(reader: &mut BitReader<Msb>, table_count: usize) -> Result<Vec<u8>, Damage> {
    let mut recency = Recency::new(&[0, 1, 2, 3, 4, 5]);
    let count = reader.read(15);
    let read = |_| {
        reader.refill();
        let place = (reader.peek(8) as u8).leading_ones() as usize;
        reader.skip(place as u32 + 1);
        let selector = recency.byte_at(place);
        recency.promote(place, selector);
        if place < table_count && !reader.overran() { Ok(selector) } else { Err(Damage::Header) }
    };
    (0..count).map(read).collect()
}

fn read_table(reader: &mut BitReader<Msb>, alphabet_len: usize) -> Result<Table, Damage> {
    let (mut lengths, mut len) = (Vec::new(), reader.read(5) as u8);
    while lengths.len() < alphabet_len {
        match reader.read(1) {
            _ if !(1..=MAX_CODE_LEN).contains(&len) => return Err(Damage::CodeLengths),
            0 => lengths.push(len),
            _ => len = len + 1 - 2 * reader.take(1) as u8,
        }
    }
    Ok(Table::new(&lengths))
}

/// Undoes the codes, the zero runs and move-to-front in one pass. Returns the number of links.
#[inline(always)]
fn read_symbols(
    reader: &mut BitReader<Msb>,
    used: &[u8],
    tables: &[Table],
    selectors: &[u8],
    links: &mut [Link],
    counts: &mut [u32; 256],
) -> Result<usize, Damage> {
    let room = links.len() - VECTOR;
    let (mut recency, mut len, mut digit) = (Recency::new(used), 0, 0);
    for &selector in selectors {
        let table = &tables[usize::from(selector)];
        for _ in 0..GROUP_LEN {
            let symbol = table.read(reader)?;
            if symbol > used.len() {
                return Ok(len);
            }
            // A digit of a run counts as moving the front byte to the front, so both kinds of
            // symbol take the same path.
            let is_run = symbol <= RUN_B.into();
            let place = symbol.saturating_sub(1);
            let repeats = std::hint::select_unpredictable(is_run, (symbol + 1) << digit, 1);
            digit = std::hint::select_unpredictable(is_run, digit + 1, 0);
            if len + repeats > room {
                return Err(Damage::Length);
            }
            let byte = recency.byte_at(place);
            recency.promote(place, byte);
            let count = &mut counts[usize::from(byte)];
            let first = *count << 8 | Link::from(byte);
            *count += repeats as u32;
            let ranked = |start: Link| -> [Link; VECTOR] {
                std::array::from_fn(|index| start + ((index as Link) << 8))
            };
            links[len..len + VECTOR].copy_from_slice(&ranked(first));
            for done in (VECTOR..repeats).step_by(VECTOR) {
                links[len + done..][..VECTOR]
                    .copy_from_slice(&ranked(first + ((done as Link) << 8)));
            }
            len += repeats;
        }
        if reader.overran() {
            break;
        }
    }
    Err(Damage::Length)
}
