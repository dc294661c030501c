//! The one way in which any output file is made: claimed, staged, verified, given its attributes,
//! closed and named.

mod attributes;
mod nameless;
mod naming;
mod restored;
mod sparse;
mod staged;
mod target;

pub use attributes::{Attributes, Shortfall};
pub use restored::{Preserved, Restored};
pub use sparse::Sparse;
pub use staged::{Existing, Staged, scratch_file};
pub use target::{Asking, Named, Target, cannot_write, check_stream, not_overwritten};
