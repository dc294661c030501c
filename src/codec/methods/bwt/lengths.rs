//! Predicts the length of a run, given its byte.
//!
//! A length is one of sixteen classes and some plain bits. Each of a few contexts has a row of
//! scores; their sum decides, and every row moves by the error, quickly while it is new.

use std::hint::select_unpredictable;

use super::bytes::ByteModel;
use super::coder::{BIT, Coder, EVEN, Forecast};
use crate::cpu::lanes::{Floats, Lanes};
use crate::cpu::zeroed::zeroable;

const CONTEXTS: usize = 7;
const LIGHT_CONTEXTS: usize = 2;
/// How fast a row learns: when it is new, and in the end.
const RATES: (f32, f32) = (0.1 * BIT, 0.012 * BIT);
/// The last class is followed by the number of its plain bits, less this.
const LONG_BITS: u32 = 9;

/// The row in each context. The third context is the byte.
type Contexts = [usize; CONTEXTS];

pub struct LengthModel {
    scores: [[Floats; 512]; CONTEXTS],
    rates: [[f32; 512]; CONTEXTS],
    by_byte: [History; 256],
    runs: u32,
    /// The classes of the last run and of the one before.
    pub classes: [usize; 2],
    /// 256 times the running mean.
    mean_class: u32,
}

zeroable!(LengthModel { scores, rates, by_byte, runs, classes, mean_class });

/// What is known of the earlier runs of one byte.
#[derive(Clone, Copy)]
struct History {
    latest_run: u32,
    class: u16,
    mean_class: u16,
}

zeroable!(History { latest_run, class, mean_class });

impl LengthModel {
    pub fn new() -> Box<Self> {
        let mut model: Box<Self> = bytemuck::zeroed_box();
        model.rates.as_flattened_mut().fill(RATES.0);
        model.scores[0].fill(Floats(std::array::from_fn(|class| EVEN - class as f32 * BIT)));
        model
    }

    /// The scores for the run of `byte`, which `bytes` has yet to count.
    #[inline(always)]
    pub fn score<L: Lanes, const HEAVY: bool>(&self, bytes: &ByteModel, byte: u8) -> (L, Contexts) {
        let (history, [last, earlier]) = (self.by_byte[usize::from(byte)], self.classes);
        let age = (self.runs + 1 - history.latest_run).ilog2().min(15) as usize;
        let contexts = [
            16 * (self.mean_class as usize / 64).min(15) + age,
            16 * usize::from(history.mean_class / 64).min(31) + bytes.frequency(byte, 0),
            byte.into(),
            0,
            16 * usize::from(history.class) + (bytes.cost as usize / 12).min(15),
            2 * (16 * last + earlier) + usize::from(usize::from(byte) == bytes.recent[1]),
            16 * bytes.frequency(byte, 1) + bytes.frequency(byte, 3),
        ];
        let mut scores = L::of(self.scores[0][contexts[0] % 512]);
        for (rows, context) in self.scores.iter().zip(used::<HEAVY>(&contexts)).skip(1) {
            scores = scores.add(L::of(rows[context % 512]));
        }
        (scores, contexts)
    }

    /// A decoded length may be up to 2^25.
    #[inline(always)]
    pub fn code<L: Lanes, const HEAVY: bool>(
        &mut self,
        coder: &mut impl Coder,
        contexts: &Contexts,
        forecast: &Forecast<L>,
        len: u32,
    ) -> u32 {
        let class = coder.choose(forecast, class_of(len - 1)) % 16;
        for (index, context) in used::<HEAVY>(contexts).iter().enumerate() {
            let rate = &mut self.rates[index][context % 512];
            self.scores[index][context % 512]
                .add_scaled(forecast.error(class), *rate * if HEAVY { 1.0 } else { 2.5 });
            *rate = *rate * 0.996 + RATES.1 * 0.004;
        }
        self.runs += 1;
        let history = &mut self.by_byte[contexts[2] % 256];
        let mean_class = history.mean_class - history.mean_class / 8 + 32 * class as u16;
        *history = History { latest_run: self.runs, class: class as u16, mean_class };
        self.mean_class = self.mean_class - self.mean_class / 8 + 32 * class as u32;
        self.classes = [class, self.classes[0]];
        1 + code_excess(coder, class as u32, len - 1)
    }
}

#[inline(always)]
fn used<const HEAVY: bool>(contexts: &Contexts) -> &[usize] {
    &contexts[..if HEAVY { CONTEXTS } else { LIGHT_CONTEXTS }]
}

/// The class of a length. For the length less one, 0 to 3 have a class each, each doubling up to 63
/// has two, and each doubling up to 511 has one.
#[inline(always)]
fn class_of(excess: u32) -> usize {
    let top = (excess | 2).ilog2();
    select_unpredictable(top < 6, 2 * (top - 1) + (excess >> (top - 1)), top.min(LONG_BITS) + 6)
        as usize
}

#[inline(always)]
fn code_excess(coder: &mut impl Coder, class: u32, excess: u32) -> u32 {
    let (head, width) = match class {
        ..4 => return class,
        4..12 => (2 + class % 2, class / 2 - 1),
        12..15 => (1, class - 6),
        _ => (1, LONG_BITS + coder.bits((excess >> LONG_BITS | 1).ilog2(), 4)),
    };
    head << width | coder.bits(excess % (1 << width), width)
}
