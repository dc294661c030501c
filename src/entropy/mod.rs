//! The parts of entropy coders: prefix codes, codes for numbers, a range coder and its models.

mod adaptive;
mod canonical;
mod estimate;
mod integers;
mod lengths;
mod prefix;
mod range;
pub mod split;
mod weights;

pub use adaptive::{ByteModel, NibbleModel};
pub use canonical::{Codeword, Completeness, codewords, completeness};
pub use estimate::{count_bytes, entropy_bits, log2};
pub use integers::{StartStepStop, read_gamma, read_phased, write_gamma, write_phased};
pub use lengths::{fano_lengths, optimal_lengths};
pub use prefix::{PrefixTable, write_lengths};
pub use range::{RangeDecoder, RangeEncoder};
pub use weights::{Weights, locate, sum_before};
