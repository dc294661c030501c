//! The decoder's tables, which are indexed by the next bits of the input.
//!
//! A code of n bits fills every entry whose index begins with it. Codes are mostly much shorter
//! than the index, so an entry holds all that fits. With the codes `0` for `e`, `10` for `t` and
//! `110` for length 3, in the order in which they are read:
//!
//! ```text
//! 0 10 110 .....   "et", then length 3; 6 bits
//! 110 ........     length 3; 3 bits
//! ```
//!
//! Longer codes are rare. Their entries are zero, and send the decoder to [`Ranked`].

use super::alphabet::*;
use super::ranked::Ranked;
use crate::bits::{BitReader, Lsb};

pub const LITLEN_BITS: u32 = 11;
pub const DISTANCE_BITS: u32 = 10;
/// With fewer bytes than this, joining symbols takes longer than it saves.
const SHORT_BLOCK: usize = 3000;

/// All that fits into the next [`LITLEN_BITS`]: up to two literals, then perhaps a length with its
/// extra bits. An entry of zero stands for anything else.
///
/// ```text
/// 31          24 23       16 15      8 7        6 5         0
/// | length or 0 | literal 2 | literal 1 | literals | bits used |
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct LitlenEntry(u32);

impl LitlenEntry {
    pub const OTHER: Self = Self(0);

    /// A literal whose bits are taken already.
    #[inline(always)]
    pub fn of_literal(byte: u8) -> Self {
        Self(u32::from(byte) << 8 | 1 << 6)
    }

    #[inline(always)]
    pub fn skip(self, reader: &mut BitReader<Lsb>) {
        reader.skip(self.0);
    }

    #[inline(always)]
    pub fn literal_count(self) -> usize {
        usize::from(self.0 as u8 >> 6)
    }

    #[inline(always)]
    pub fn literals(self) -> [u8; 2] {
        ((self.0 >> 8) as u16).to_le_bytes()
    }

    #[inline(always)]
    pub fn has_length(self) -> bool {
        self.0 >= 1 << 24
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 >> 24) as usize
    }

    /// What this entry, of one literal at most, adds to a literal before it.
    #[inline(always)]
    fn after_literal(self) -> u32 {
        self.0 & 0xFF00_00FF | (self.0 & 0xFF00) << 8
    }
}

/// A distance code of up to [`DISTANCE_BITS`]. An entry of zero stands for anything else.
///
/// ```text
/// 31   16 15          8 7                         0
/// | base | code length | with the extra bits |
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct DistanceEntry(u32);

impl DistanceEntry {
    const OTHER: Self = Self(0);

    #[inline(always)]
    pub fn peek(self, reader: &BitReader<Lsb>) -> usize {
        (reader.peek(self.0 & 0x1F).wrapping_shr(self.0 >> 8) + (self.0 >> 16)) as usize
    }

    #[inline(always)]
    pub fn skip(self, reader: &mut BitReader<Lsb>) {
        reader.skip(self.0);
    }
}

/// What a symbol of the first alphabet means.
pub enum Symbol {
    Literal(u8),
    Length(usize),
    EndOfBlock,
}

#[derive(Clone)]
pub struct Tables {
    pub litlen_table: [LitlenEntry; 1 << LITLEN_BITS],
    pub distance_table: [DistanceEntry; 1 << DISTANCE_BITS],
    /// Scratch space for building `litlen_table`.
    tails: Vec<(u32, u32)>,
    litlen: Ranked,
    distance: Ranked,
    dialect: Dialect,
}

impl Tables {
    pub fn new(dialect: Dialect) -> Box<Self> {
        let (litlen_table, distance_table) =
            ([LitlenEntry::OTHER; 1 << LITLEN_BITS], [DistanceEntry::OTHER; 1 << DISTANCE_BITS]);
        Box::new(Self {
            litlen_table,
            distance_table,
            tails: Vec::new(),
            litlen: Ranked::new(&[]),
            distance: Ranked::new(&[]),
            dialect,
        })
    }

    /// `lengths` must not be oversubscribed. The block is expected to have `input_len` bytes.
    #[inline(always)]
    pub fn build(&mut self, lengths: &Lengths, input_len: usize) {
        let (litlen, distance) = lengths.split_at(LITLEN_SYMBOLS);
        (self.litlen, self.distance) = (Ranked::new(litlen), Ranked::new(distance));
        self.build_litlen(if input_len < SHORT_BLOCK { 0 } else { LITLEN_BITS as usize });
        self.distance_table[0] = DistanceEntry::OTHER;
        for len in 1..=DISTANCE_BITS {
            self.distance_table.copy_within(..1 << (len - 1), 1 << (len - 1));
            for &(symbol, bits) in self.distance.of_length(len as usize).0 {
                if let Some(Bucket { base, extra_bits }) = self.distance_bucket(symbol.into()) {
                    self.distance_table[usize::from(bits)] =
                        DistanceEntry(base << 16 | len << 8 | (len + extra_bits));
                }
            }
        }
    }

    /// Grows the table a bit at a time: the table for `width` bits is two copies of the one before,
    /// and the entries that take exactly `width` bits. Symbols are joined within `joined_bits`.
    #[inline(always)]
    fn build_litlen(&mut self, joined_bits: usize) {
        // The entries with room for a literal in front, each with its bits, in order of their widths.
        let Self { litlen_table, tails, litlen, .. } = self;
        let mut tails_up_to = [0; LITLEN_BITS as usize + 1];
        let by_length: [_; LITLEN_BITS as usize + 1] =
            std::array::from_fn(|len| litlen.of_length(len.max(1)));
        tails.clear();
        litlen_table[0] = LitlenEntry::OTHER;
        for width in 1..=LITLEN_BITS as usize {
            litlen_table.copy_within(..1 << (width - 1), 1 << (width - 1));
            let mut add = |tails: &mut Vec<_>, bits: usize, entry: LitlenEntry| {
                litlen_table[bits % (1 << LITLEN_BITS)] = entry;
                if width < joined_bits && entry.literal_count() < 2 {
                    tails.push((bits as u32, entry.after_literal()));
                }
            };
            for (len, &(literals, lengths)) in by_length.iter().enumerate().take(width + 1).skip(1)
            {
                let rest = tails_up_to[(width - len).saturating_sub(1)]..tails_up_to[width - len];
                let literal = |symbol: u16| u32::from(symbol) << 8 | 1 << 6 | len as u32;
                for index in if literals.is_empty() { 0..0 } else { rest } {
                    let (tail_bits, tail) = tails[index];
                    for &(symbol, bits) in literals {
                        add(
                            tails,
                            usize::from(bits) | (tail_bits as usize) << len,
                            LitlenEntry(literal(symbol) + tail),
                        );
                    }
                }
                if len == width {
                    literals.iter().for_each(|&(symbol, bits)| {
                        add(tails, bits.into(), LitlenEntry(literal(symbol)))
                    });
                }
                for &(symbol, bits) in lengths {
                    let Bucket { base, extra_bits } =
                        length_bucket(usize::from(symbol).wrapping_sub(FIRST_LENGTH_SYMBOL));
                    if len + extra_bits as usize == width {
                        for length in base..(base + (1 << extra_bits)).min(256) {
                            add(
                                tails,
                                usize::from(bits) | ((length - base) as usize) << len,
                                LitlenEntry(length << 24 | width as u32),
                            );
                        }
                    }
                }
            }
            tails_up_to[width] = tails.len();
        }
    }

    /// Reads one symbol with its extra bits, at most 31 buffered bits.
    #[inline(always)]
    pub fn take_symbol(&self, reader: &mut BitReader<Lsb>) -> Option<Symbol> {
        let Bucket { base, extra_bits } = match self.litlen.take(reader)? {
            byte @ ..END_OF_BLOCK => return Some(Symbol::Literal(byte as u8)),
            END_OF_BLOCK => return Some(Symbol::EndOfBlock),
            285 if self.dialect == Dialect::Deflate64 => Bucket { base: 3, extra_bits: 16 },
            symbol @ ..=285 => length_bucket(symbol - FIRST_LENGTH_SYMBOL),
            _ => return None,
        };
        Some(Symbol::Length((base + reader.take(extra_bits)) as usize))
    }

    /// Reads one distance, at most 29 buffered bits.
    #[inline(always)]
    pub fn take_distance(&self, reader: &mut BitReader<Lsb>) -> Option<usize> {
        let Bucket { base, extra_bits } = self.distance_bucket(self.distance.take(reader)?)?;
        Some((base + reader.take(extra_bits)) as usize)
    }

    #[inline(always)]
    fn distance_bucket(&self, symbol: usize) -> Option<Bucket> {
        (symbol < 30 || self.dialect == Dialect::Deflate64).then(|| distance_bucket(symbol))
    }
}
