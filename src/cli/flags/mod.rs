//! The flags as they are typed, and the values that they take.

pub mod args;
pub mod encoding;
pub mod excerpt;
