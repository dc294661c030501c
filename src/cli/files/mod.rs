//! Finding and opening inputs, and the one way in which an output is finished.

pub mod operands;
pub mod origin;
pub mod source;
pub mod staged;
pub mod target;
pub mod verify;
