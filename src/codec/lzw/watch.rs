//! Judges, while encoding goes on, whether a fresh table would do better.
//!
//! A fresh table can be expected to cost what this segment has cost on average, learning included.
//! So the table is stale when recent input costs more than that average. But a table learned on
//! noise never looks worse than its own average, so now and then a fresh one is tried on a sample.

use super::{Code, CodeSpace, Dictionary, Parse, segment_bits};
use crate::codec::params::CodeWidth;

/// A fresh table is tried on this fraction of a stride. A frozen table may also cost as much above
/// the average as so many bytes do. With less, every short rough patch clears it.
const SAMPLES_PER_STRIDE: usize = 4;
/// If a fresh table costs this many times as much, the next probe comes four times as late.
const CLEAR_LEAD: f64 = 1.25;
/// Near the end of a chunk, a new table has too little input left to pay off. Its expected cost
/// rises by this share for each halving of that input, measured against what the present table took
/// to fill.
const LATE_SURCHARGE: f64 = 0.08;

/// The cost of a stretch of input.
#[derive(Clone, Copy, Default)]
struct Cost {
    bytes: usize,
    bits: usize,
}

impl Cost {
    fn rate(self) -> f64 {
        self.bits as f64 / self.bytes as f64
    }
}

/// The record of one segment.
pub struct Watch {
    width: CodeWidth,
    codes: usize,
    total: Cost,
    latest: Cost,
    growth_bytes: usize,
    /// A running sum of what recent strides cost above the average, in bytes of input.
    loss: f64,
    /// How many bytes the segment must have for the next probe.
    next_probe: usize,
}

/// The table that is tried on samples.
#[derive(Default)]
pub struct Probe {
    dictionary: Dictionary,
    codes: Vec<Code>,
}

impl Watch {
    pub fn new(width: CodeWidth) -> Self {
        let none = Cost::default();
        Self {
            width,
            codes: 0,
            total: none,
            latest: none,
            growth_bytes: 0,
            loss: 0.0,
            next_probe: 0,
        }
    }

    /// How many bytes to encode between checks, unless the table has proven to last. Small tables
    /// go stale sooner.
    pub fn stride(&self) -> usize {
        self.width.code_count().clamp(1024, 8192)
    }

    /// Takes note of one stride.
    pub fn record(&mut self, bytes: usize, codes: usize) {
        let bits = segment_bits(self.codes + codes, self.width);
        self.latest = Cost { bytes, bits: bits - self.total.bits };
        self.total = Cost { bytes: self.total.bytes + bytes, bits };
        if !self.is_frozen() {
            self.growth_bytes = self.total.bytes;
        }
        self.codes += codes;
    }

    /// Whether to clear the table at `position`, where the last stride ended.
    pub fn is_stale(
        &mut self,
        input: &[u8],
        position: usize,
        strides_per_probe: usize,
        probe: &mut Probe,
    ) -> bool {
        let remaining = input.len() - position;
        if self.total.bytes == self.growth_bytes || remaining < self.stride() {
            return false;
        }
        let halvings = (self.growth_bytes / remaining).max(1).ilog2();
        let expected = self.total.rate() * (1.0 + LATE_SURCHARGE * f64::from(halvings));
        let loss = (self.latest.rate() / expected - 1.0) * self.latest.bytes as f64;
        self.loss = (self.loss + loss).max(0.0);
        if self.loss > self.sample_len() as f64 {
            return true;
        }
        if self.total.bytes < self.next_probe {
            return false;
        }
        let sample = &input[position - self.latest.bytes.min(self.sample_len())..position];
        let ratio = probe.cost(sample, self.width).rate() / self.latest.rate();
        let strides = strides_per_probe * if ratio > CLEAR_LEAD { 4 } else { 1 };
        self.next_probe = self.total.bytes + strides * self.stride();
        ratio < 1.0
    }

    fn sample_len(&self) -> usize {
        self.stride() / SAMPLES_PER_STRIDE
    }

    fn is_frozen(&self) -> bool {
        self.codes >= CodeSpace::with_clear(self.width).growth_len()
    }
}

impl Probe {
    fn cost(&mut self, sample: &[u8], width: CodeWidth) -> Cost {
        self.dictionary.reset(width, sample.len());
        self.codes.clear();
        self.dictionary.advance(Parse::GREEDY, sample, 0..sample.len(), &mut self.codes);
        Cost { bytes: sample.len(), bits: segment_bits(self.codes.len(), width) }
    }
}
