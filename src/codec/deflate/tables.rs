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

use std::sync::OnceLock;

use super::alphabet::*;
use super::ranked::Ranked;
use crate::bits::{BitReader, Lsb};
use crate::cpu;

pub const LITLEN_BITS: u32 = 11;
pub const DISTANCE_BITS: u32 = 10;
/// The distance of an empty match: far enough back that its copy does not wait for the latest stores.
pub const IDLE_DISTANCE: u16 = 512;
/// The index at which the table of distances has [`IDLE_DISTANCE`], with a width of no bits.
pub const IDLE_INDEX: usize = 1 << DISTANCE_BITS;
/// In a block of fewer input bytes than this, joining symbols into one entry takes longer than it
/// saves.
const SHORT_BLOCK: usize = 3000;

/// All that fits into the next [`LITLEN_BITS`]: up to two literals, then perhaps a length with its
/// extra bits. An entry of zero stands for anything else.
///
/// ```text
/// | head: 2 bits count the literals, 6 the width | literal 1 | literal 2 | length or 0 |
/// ```
///
/// The hot loops load each field by itself: a core has more ports for loads than for shifts.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub struct LitlenEntry([u8; 4]);

impl LitlenEntry {
    const OTHER: Self = Self([0; 4]);

    /// The entry's first byte. Its low six bits are the width, as the readers' `skip` takes it.
    #[inline(always)]
    pub fn head(&self) -> u32 {
        self.0[0].into()
    }

    #[inline(always)]
    pub fn literals(&self) -> Literals {
        self.literals_by(self.head())
    }

    /// As many of its literals as `head` counts.
    #[inline(always)]
    pub fn literals_by(&self, head: u32) -> Literals {
        Literals { bytes: [self.0[1], self.0[2]], count: head as usize >> 6 }
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.0[3].into()
    }
}

/// The first `count` of these `bytes`.
#[derive(Clone, Copy)]
pub struct Literals {
    pub bytes: [u8; 2],
    pub count: usize,
}

impl Literals {
    pub const NONE: Self = Self { bytes: [0; 2], count: 0 };

    #[inline(always)]
    pub fn one(byte: u8) -> Self {
        Self { bytes: [byte, 0], count: 1 }
    }
}

/// A distance code of up to [`DISTANCE_BITS`]. An entry of zero stands for anything else.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub struct DistanceEntry {
    width: u8,
    code_len: u8,
    base: u16,
}

impl DistanceEntry {
    const OTHER: Self = Self { width: 0, code_len: 0, base: 0 };
    const IDLE: Self = Self { base: IDLE_DISTANCE, ..Self::OTHER };

    /// The width of the code with its extra bits.
    #[inline(always)]
    pub fn width(&self) -> u32 {
        u32::from(self.width) % 64
    }

    /// `bits` has the entry's width. An entry of zero gives 0.
    #[inline(always)]
    pub fn distance(&self, bits: u32) -> usize {
        bits.wrapping_shr(self.code_len.into()) as usize + usize::from(self.base)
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
    pub distance_table: [DistanceEntry; IDLE_INDEX + 1],
    /// The heads of `litlen_table`, but 0 where an entry has a length. See [`Self::list_literal_heads`].
    pub literal_heads: [u8; 1 << LITLEN_BITS],
    has_literal_heads: bool,
    /// Scratch space for building `litlen_table`.
    tails: Vec<(u32, u32)>,
    litlen: Ranked,
    distance: Ranked,
    dialect: Dialect,
}

impl Tables {
    pub fn new(dialect: Dialect) -> Box<Self> {
        Box::new(Self {
            litlen_table: [LitlenEntry::OTHER; _],
            distance_table: [DistanceEntry::IDLE; _],
            literal_heads: [0; _],
            has_literal_heads: false,
            tails: Vec::new(),
            litlen: Ranked::EMPTY,
            distance: Ranked::EMPTY,
            dialect,
        })
    }

    /// Takes the fixed codes. Short messages often have them, so they are built only once.
    pub fn build_fixed(&mut self) {
        static FIXED: [OnceLock<Box<Tables>>; 2] = [const { OnceLock::new() }; 2];
        let fixed = FIXED[self.dialect as usize].get_or_init(|| {
            let mut tables = Self::new(self.dialect);
            tables.build(&FIXED_LENGTHS, usize::MAX);
            tables
        });
        self.litlen_table = fixed.litlen_table;
        self.distance_table = fixed.distance_table;
        self.litlen = fixed.litlen;
        self.distance = fixed.distance;
        self.has_literal_heads = false;
    }

    /// `lengths` must not be oversubscribed. The block is expected to have `input_len` bytes.
    pub fn build(&mut self, lengths: &Lengths, input_len: usize) {
        cpu::dispatch!(|| self.build_both(lengths, input_len));
    }

    #[inline(always)]
    fn build_both(&mut self, lengths: &Lengths, input_len: usize) {
        let (litlen, distance) = lengths.split_at(LITLEN_SYMBOLS);
        self.litlen.assign(litlen);
        self.distance.assign(distance);
        self.build_litlen(if input_len < SHORT_BLOCK { 0 } else { LITLEN_BITS as usize });
        self.has_literal_heads = false;
        self.distance_table[0] = DistanceEntry::OTHER;
        for len in 1..=DISTANCE_BITS {
            self.distance_table.copy_within(..1 << (len - 1), 1 << (len - 1));
            for &(symbol, bits) in self.distance.of_length(len as usize).0 {
                if let Some(Bucket { base, extra_bits }) = self.distance_bucket(symbol.into()) {
                    self.distance_table[usize::from(bits)] = DistanceEntry {
                        base: base as u16,
                        code_len: len as u8,
                        width: (len + extra_bits) as u8,
                    };
                }
            }
        }
    }

    /// Brings `literal_heads` up to date, which only the interleaved loop needs.
    pub fn list_literal_heads(&mut self) {
        if std::mem::replace(&mut self.has_literal_heads, true) {
            return;
        }
        cpu::dispatch!(|| {
            for (head, entry) in self.literal_heads.iter_mut().zip(&self.litlen_table) {
                let word = u32::from_le_bytes(entry.0);
                *head = if word >> 24 == 0 { word as u8 } else { 0 };
            }
        });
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
            let mut add = |tails: &mut Vec<_>, bits: usize, entry: u32| {
                litlen_table[bits % (1 << LITLEN_BITS)] = LitlenEntry(entry.to_le_bytes());
                if width < joined_bits && (entry as u8) >> 6 < 2 {
                    // If another literal goes in front, the entry's own literal becomes the second.
                    tails.push((bits as u32, entry & 0xFF00_00FF | (entry & 0xFF00) << 8));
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
                            literal(symbol) + tail,
                        );
                    }
                }
                if len == width {
                    literals
                        .iter()
                        .for_each(|&(symbol, bits)| add(tails, bits.into(), literal(symbol)));
                }
                for &(symbol, bits) in lengths {
                    let Bucket { base, extra_bits } =
                        length_bucket(usize::from(symbol).wrapping_sub(FIRST_LENGTH_SYMBOL));
                    if len + extra_bits as usize == width {
                        for length in base..(base + (1 << extra_bits)).min(256) {
                            add(
                                tails,
                                usize::from(bits) | ((length - base) as usize) << len,
                                length << 24 | width as u32,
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
