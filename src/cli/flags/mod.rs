//! From the words of the command line to one plan.

pub mod args;
pub mod parse;
pub mod plan;
pub mod suffix;
pub mod tools;
