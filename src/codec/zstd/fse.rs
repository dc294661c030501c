//! Finite state entropy. A state names a symbol, and some bits of the input lead to the next state.
//! A symbol has as many states as its share of the probability, and the rarer it is, the more bits
//! follow it.

use crate::bits::{BitReader, Lsb};
use crate::error::Damage;

pub const MAX_STATES: usize = 512;
pub const MAX_SYMBOLS: usize = 64;
/// The share of a symbol whose probability is less than that of one state.
pub const TINY: i16 = -1;

/// The next state is `base` plus so many `bits` of the input.
#[derive(Clone, Copy)]
pub struct State {
    pub symbol: u8,
    pub bits: u8,
    pub base: u16,
}

/// How the `1 << log` states are shared among the symbols.
#[derive(Clone)]
pub struct Distribution {
    pub log: u32,
    pub shares: [i16; MAX_SYMBOLS],
}

impl Distribution {
    /// From runs of symbols with one share, each as `(count, share)`.
    pub fn of_runs(log: u32, runs: &[(usize, i16)]) -> Self {
        let mut each = runs.iter().flat_map(|&(count, share)| std::iter::repeat_n(share, count));
        Self { log, shares: std::array::from_fn(|_| each.next().unwrap_or(0)) }
    }

    /// Takes a description off the start of `bytes`.
    pub fn read(bytes: &mut &[u8], max_log: u32, symbol_count: usize) -> Result<Self, Damage> {
        let mut reader = BitReader::<Lsb>::new(bytes);
        let (log, mut shares, mut symbol) = (5 + reader.read(4), [0; MAX_SYMBOLS], 0);
        let mut left = 1u32 << log;
        while left > 0 {
            if symbol >= symbol_count || log > max_log {
                return Err(Damage::CodeLengths);
            }
            // The values 0 to left + 1 are in a truncated binary code: the lowest save a bit.
            let width = (left + 1).ilog2();
            let short_count = (2 << width) - (left + 2);
            let mut value = reader.read(width);
            if value >= short_count && reader.take(1) == 1 {
                value += (1 << width) - short_count;
            }
            shares[symbol] = value as i16 - 1;
            (left, symbol) = (left - value.abs_diff(1), symbol + 1);
            let mut has_more_zeros = value == 1;
            while has_more_zeros {
                let count = reader.read(2) as usize;
                (symbol, has_more_zeros) = (symbol + count, count == 3);
            }
        }
        *bytes = bytes.get(reader.position().div_ceil(8)..).ok_or(Damage::CodeLengths)?;
        Ok(Self { log, shares })
    }

    pub fn has(&self, symbol: usize) -> bool {
        self.shares[symbol] != 0
    }

    /// The symbol of each state.
    pub fn spread(&self) -> [u8; MAX_STATES] {
        let (count, mut symbols) = (1 << self.log, [0u8; MAX_STATES]);
        // The tiny symbols get the last states. The others are scattered over the rest.
        let (mut end, mut place) = (count, 0);
        for (symbol, _) in (0..).zip(self.shares).filter(|&(_, share)| share == TINY) {
            end -= 1;
            symbols[end] = symbol;
        }
        let next = |place: usize| (place + count / 2 + count / 8 + 3) & (count - 1);
        for (symbol, share) in (0..).zip(self.shares) {
            for _ in 0..share {
                symbols[place] = symbol;
                place = next(place);
                while place >= end {
                    place = next(place);
                }
            }
        }
        symbols
    }

    /// All states, in order.
    pub fn states(&self) -> impl Iterator<Item = State> {
        let (count, symbols) = (1 << self.log, self.spread());
        let (mut ranks, log) = (self.shares.map(i16::unsigned_abs), self.log);
        (0..count).map(move |place| {
            let rank = &mut ranks[usize::from(symbols[place]) % MAX_SYMBOLS];
            let bits = log - rank.ilog2();
            *rank += 1;
            State {
                symbol: symbols[place],
                bits: bits as u8,
                base: ((*rank - 1) << bits) - count as u16,
            }
        })
    }
}
