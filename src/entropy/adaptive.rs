//! Adaptive models for the range coder. Their arithmetic is part of the .rzc format.

use std::array;
use std::ops::Range;

use super::{RangeDecoder, RangeEncoder};

const TOTAL: u32 = 1 << 15;
/// The slowest rate of learning, as a shift: each symbol then moves the model by 1/128 of the way.
const SLOWEST_RATE: u32 = 7;

/// For each symbol, the starts of a model in which all other symbols have the least possible share.
static CERTAINTIES: [[i16; 16]; 16] = {
    let (mut table, mut cell) = ([[0; 16]; 16], 0);
    while cell < 256 {
        let (symbol, index) = (cell / 16, cell % 16);
        table[symbol][index] =
            if index <= symbol { index } else { TOTAL as usize - 16 + index } as i16;
        cell += 1;
    }
    table
};

/// The probabilities of 16 symbols, as running sums that fill one vector.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct NibbleModel {
    /// Where each symbol's share starts. No share is ever empty.
    starts: [i16; 16],
    seen: u32,
}

impl Default for NibbleModel {
    fn default() -> Self {
        Self { starts: array::from_fn(|symbol| (symbol as u32 * TOTAL / 16) as i16), seen: 0 }
    }
}

impl NibbleModel {
    #[inline(always)]
    pub fn encode(&mut self, symbol: u8, encoder: &mut RangeEncoder) {
        encoder.encode(self.share(symbol), TOTAL);
        self.learn(symbol);
    }

    #[inline(always)]
    pub fn decode(&mut self, decoder: &mut RangeDecoder) -> u8 {
        let symbol = decoder.decode(
            TOTAL,
            #[inline(always)]
            |value| {
                let symbol =
                    self.starts.iter().map(|&start| u8::from(start <= value as i16)).sum::<u8>()
                        - 1;
                (symbol, self.share(symbol))
            },
        );
        self.learn(symbol);
        symbol
    }

    #[inline(always)]
    fn share(&self, symbol: u8) -> Range<u32> {
        let start = |symbol: u8| self.starts[usize::from(symbol % 16)] as u32;
        // After the last symbol the index wraps to the first, whose start is 0.
        start(symbol)..start(symbol + 1).wrapping_sub(1) % TOTAL + 1
    }

    /// Moves the starts towards the certainty of `symbol`, quickly at first.
    #[inline(always)]
    fn learn(&mut self, symbol: u8) {
        let rate = (self.seen + 4).ilog2() % 16;
        self.seen += u32::from(rate < SLOWEST_RATE);
        let (starts, target) = (self.starts, CERTAINTIES[usize::from(symbol % 16)]);
        self.starts =
            array::from_fn(|index| starts[index] + ((target[index] - starts[index]) >> rate));
    }
}

/// The probabilities of the 256 bytes: those of the high half, and for each of them of the low
/// half.
#[derive(Clone, Default)]
pub struct ByteModel {
    high: NibbleModel,
    low: [NibbleModel; 16],
}

impl ByteModel {
    #[inline(always)]
    pub fn encode(&mut self, byte: u8, encoder: &mut RangeEncoder) {
        self.high.encode(byte >> 4, encoder);
        self.low[usize::from(byte >> 4)].encode(byte & 15, encoder);
    }

    #[inline(always)]
    pub fn decode(&mut self, decoder: &mut RangeDecoder) -> u8 {
        let high = self.high.decode(decoder);
        high << 4 | self.low[usize::from(high % 16)].decode(decoder)
    }
}
