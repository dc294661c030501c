//! The engines that only the methods for study are built on.

pub mod lz78;
pub mod tokens;
pub mod trim;
