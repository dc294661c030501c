//! The symbols of DEFLATE, and the numbers that they stand for.

use crate::codec::lz77::{MAX_LEN, MIN_LEN, WINDOW};

pub const END_OF_BLOCK: usize = 256;
pub const FIRST_LENGTH_SYMBOL: usize = 257;
/// Both alphabets include two symbols that have a fixed code but no meaning.
pub const LITLEN_SYMBOLS: usize = 288;
pub const DISTANCE_SYMBOLS: usize = 32;
/// Both alphabets share one array, the distances last.
pub const SYMBOLS: usize = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;
pub const MAX_CODE_LEN: u8 = 15;

/// The two bits that follow a block's "last" bit.
pub const STORED: u32 = 0;
pub const FIXED: u32 = 1;
pub const DYNAMIC: u32 = 2;

/// The variants of the format that can be decoded.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Deflate,
    /// Twice the window, and a last length symbol that reaches 65,538.
    Deflate64,
}

impl Dialect {
    /// The greatest distance and the greatest length of a match.
    pub const fn limits(self) -> (usize, usize) {
        match self {
            Self::Deflate => (WINDOW, MAX_LEN),
            Self::Deflate64 => (2 * WINDOW, MIN_LEN + u16::MAX as usize),
        }
    }
}

/// A symbol's numbers are `base` plus the value of its extra bits.
#[derive(Clone, Copy)]
pub struct Bucket {
    pub base: u32,
    pub extra_bits: u32,
}

/// The bucket of the `index`th length symbol, of 29.
pub const fn length_bucket(index: usize) -> Bucket {
    let extra_bits = (index as u32 / 4).saturating_sub(1);
    match index {
        0..4 => Bucket { base: (MIN_LEN + index) as u32, extra_bits },
        28.. => Bucket { base: MAX_LEN as u32, extra_bits: 0 },
        _ => Bucket { base: MIN_LEN as u32 + ((4 + index as u32 % 4) << extra_bits), extra_bits },
    }
}

#[inline(always)]
pub const fn distance_bucket(symbol: usize) -> Bucket {
    let extra_bits = (symbol as u32 / 2).saturating_sub(1);
    let offset = if symbol < 2 { symbol as u32 } else { (2 + symbol as u32 % 2) << extra_bits };
    Bucket { base: 1 + offset, extra_bits }
}

#[inline(always)]
pub const fn distance_symbol(distance: usize) -> usize {
    let offset = distance as u32 - 1;
    let extra_bits = (offset | 2).ilog2() - 1;
    (2 * extra_bits + (offset >> extra_bits)) as usize
}

/// The symbols of the 256 literals, then those of the 256 match lengths.
pub static SYMBOL_OF_VALUE: [u16; 512] = {
    let (mut symbols, mut value, mut index) = ([0; 512], 0, 0);
    while value < 256 {
        if index < 28 && length_bucket(index + 1).base as usize == value + MIN_LEN {
            index += 1;
        }
        symbols[value] = value as u16;
        symbols[256 + value] = (FIRST_LENGTH_SYMBOL + index) as u16;
        value += 1;
    }
    symbols
};

/// The extra bits that follow each symbol.
pub static EXTRA_BITS: [u8; SYMBOLS] = {
    let (mut bits, mut index) = ([0; SYMBOLS], 0);
    while index < 30 {
        bits[FIRST_LENGTH_SYMBOL + index] = length_bucket(index).extra_bits as u8;
        bits[LITLEN_SYMBOLS + index] = distance_bucket(index).extra_bits as u8;
        index += 1;
    }
    bits
};

/// A code length for each symbol.
pub type Lengths = [u8; SYMBOLS];

pub static FIXED_LENGTHS: Lengths = {
    let (mut lengths, mut symbol) = ([0; SYMBOLS], 0);
    while symbol < SYMBOLS {
        lengths[symbol] = match symbol {
            144..256 => 9,
            256..280 => 7,
            LITLEN_SYMBOLS.. => 5,
            _ => 8,
        };
        symbol += 1;
    }
    lengths
};
