//! Finding and opening inputs, and the one way in which an output is finished.

pub mod operands;
pub mod origin;
pub mod output;
pub mod paths;
pub mod source;
