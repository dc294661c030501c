//! Decoders for two methods of PKZIP 1. Each step takes a few codes and appends their bytes.

mod implode;
mod shrink;

pub use implode::{Exploder, Variant};
pub use shrink::Unshrinker;
