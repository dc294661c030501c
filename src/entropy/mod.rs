//! The parts of entropy coders: code lengths, canonical codes and their decoding.

mod canonical;
mod estimate;
mod lengths;

pub use canonical::{Codeword, Completeness, codewords, completeness};
pub use estimate::{entropy_bits, log2};
pub use lengths::optimal_lengths;
