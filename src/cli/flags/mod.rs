//! From the words of the command line to one plan.

pub mod args;
pub mod encoding;
pub mod excerpt;
pub mod parse;
pub mod plan;
pub mod selection;
pub mod suffix;
pub mod tools;
