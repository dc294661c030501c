//! Codes a sorted column as runs: a byte that differs from the last, and a length.

use super::bytes::ByteModel;
use super::coder::{Backlog, Coder, Forecast};
use super::lengths::LengthModel;
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::cpu::lanes;
use crate::cpu::lanes::{Kernel, Lanes};
use crate::cpu::simd::run_len;
use crate::entropy::{RangeDecoder, RangeEncoder};
use crate::error::Damage;

/// How much the predictions take into account.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Light,
    Heavy,
}

pub fn encode(model: Model, column: &[u8]) -> BitWriter<Lsb> {
    match model {
        Model::Light => lanes::dispatch(Encode::<false>(column)),
        Model::Heavy => lanes::dispatch(Encode::<true>(column)),
    }
}

pub fn decode(model: Model, coded: &[u8], column: &mut [u8]) -> Result<(), Damage> {
    match model {
        Model::Light => lanes::dispatch(Decode::<false>(coded, column)),
        Model::Heavy => lanes::dispatch(Decode::<true>(coded, column)),
    }
}

struct Runs<const HEAVY: bool> {
    bytes: Box<ByteModel>,
    lengths: Box<LengthModel>,
}

impl<const HEAVY: bool> Runs<HEAVY> {
    fn new() -> Self {
        Self { bytes: ByteModel::new::<HEAVY>(), lengths: LengthModel::new() }
    }

    /// Codes the `len` of the run of `byte` between the halves of the `next` byte, even after the last
    /// run. The length and the halves do not need each other's outcome, so their steps overlap.
    #[inline(always)]
    fn code<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        byte: u8,
        len: usize,
        next: u8,
    ) -> (usize, u8) {
        let Self { bytes, lengths } = self;
        let (length_scores, contexts) = lengths.score::<L, HEAVY>(bytes, byte);
        bytes.count::<L, HEAVY>(byte, lengths.classes[0]);
        let (high_scores, high_inputs) = bytes.score::<L, HEAVY>(None);
        let mut high = usize::from(next >> 4);
        let (for_length, for_high, for_low, low_scores, low_inputs);
        if C::KNOWS_VALUES {
            (low_scores, low_inputs) = bytes.score::<L, HEAVY>(Some(high));
            [for_length, for_high, for_low] =
                Forecast::of([length_scores, high_scores, low_scores]);
            coder.choose(&for_high, high);
        } else {
            [for_length, for_high] = Forecast::of([length_scores, high_scores]);
            high = coder.choose(&for_high, high);
            (low_scores, low_inputs) = bytes.score::<L, HEAVY>(Some(high));
            [for_low] = Forecast::of([low_scores]);
        }
        bytes.learn::<L, HEAVY>(high_inputs, &for_high, high);
        let len = lengths.code::<L, HEAVY>(coder, &contexts, &for_length, len as u32);
        let low = coder.choose(&for_low, usize::from(next & 15));
        bytes.learn::<L, HEAVY>(low_inputs, &for_low, low);
        (len as usize, (16 * high + low) as u8)
    }
}

struct Encode<'a, const HEAVY: bool>(&'a [u8]);

impl<const HEAVY: bool> Kernel for Encode<'_, HEAVY> {
    type Output = BitWriter<Lsb>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (Self(mut column), mut runs, mut coder) =
            (self, Runs::<HEAVY>::new(), RangeEncoder::new());
        let mut backlog = Backlog::new();
        backlog.bits(column[0].into(), 8);
        while !column.is_empty() {
            for _ in 0..Backlog::RUNS {
                let Some(&byte) = column.first() else { break };
                let len = run_len(column);
                column = &column[len..];
                runs.code::<L, _>(
                    &mut backlog,
                    byte,
                    len,
                    column.first().copied().unwrap_or(!byte),
                );
            }
            backlog.flush(&mut coder);
        }
        let mut coded = BitWriter::default();
        coder.finish(&mut coded);
        coded
    }
}

struct Decode<'a, const HEAVY: bool>(&'a [u8], &'a mut [u8]);

impl<const HEAVY: bool> Kernel for Decode<'_, HEAVY> {
    type Output = Result<(), Damage>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (Self(coded, mut column), mut runs) = (self, Runs::<HEAVY>::new());
        let mut coder = RangeDecoder::new(BitReader::new(coded));
        let mut byte = coder.bits(0, 8) as u8;
        while !column.is_empty() {
            let (len, next) = runs.code::<L, _>(&mut coder, byte, 1, 0);
            match column.first_chunk_mut::<32>() {
                Some(ahead) if len <= 32 => *ahead = [byte; 32],
                _ => column.get_mut(..len).ok_or(Damage::Length)?.fill(byte),
            }
            (column, byte) = (&mut column[len..], next);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::InstructionSet;

    #[test]
    fn all_lanes_code_every_class_of_length_alike() {
        fn check<const HEAVY: bool>(column: &[u8]) {
            let coded = lanes::dispatch_up_to(InstructionSet::Portable, Encode::<HEAVY>(column));
            for set in [InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Avx512] {
                assert!(
                    lanes::dispatch_up_to(set, Encode::<HEAVY>(column)).bytes() == coded.bytes()
                );
                let mut decoded = vec![0; column.len()];
                lanes::dispatch_up_to(set, Decode::<HEAVY>(coded.bytes(), &mut decoded)).unwrap();
                assert!(decoded == column);
            }
        }
        let (mut rng, mut column) = (fastrand::Rng::with_seed(1), Vec::new());
        for run in 0..100_000 {
            let len =
                if run % 500 == 0 { rng.usize(..1 << 18) >> rng.u8(..18) } else { rng.usize(..3) };
            column.resize(column.len() + len, rng.u8(..) >> (run / 1000 % 8));
        }
        check::<false>(&column);
        check::<true>(&column);
    }
}
