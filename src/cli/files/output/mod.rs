//! The one way in which any output file is made: claimed, staged, verified, given its attributes,
//! closed and named.

mod acl;
mod attributes;
mod nameless;
mod naming;
mod sparse;
mod staged;
mod target;
mod xattr;

pub use attributes::{Attributes, Restored, Shortfall};
pub use sparse::Sparse;
pub use staged::{Existing, Staged, scratch_file};
pub use target::{Asking, Named, Target, cannot_write, check_stream, not_overwritten};
